"""The names, rules and claims of the properties, read from the SystemVerilog that states them."""

import re
from importlib import resources
from typing import NamedTuple

SOURCES = {
    name: (resources.files(__package__) / name).read_text(encoding="utf-8")
    for name in ("harness.sv", "stopwatch.sv", "rules.svh", "covers.svh")
}


class Property(NamedTuple):
    """One thing that is proved. `rules` names the rules of which it is evidence, if any."""

    name: str
    rules: tuple[str, ...]
    claim: str


ASSERTIONS = tuple(
    Property(name, tuple(re.findall(r"\w+", rules)), claim)
    for rules, claim, name in re.findall(r"//: (.*?): (.*)\n *(\w+): assert", SOURCES["rules.svh"])
)
#: Those of ports that an export lacks.
CORE_ONLY = frozenset(
    name
    for block in re.findall(r"(?s)`ifndef EXPORTED(.*?)`endif", SOURCES["rules.svh"])
    for name in re.findall(r"(\w+): assert", block)
)
#: Two more for an export, which tie its assertions to the part and to the engines' core.
MATCHES_TABLE = Property(
    "delays_match_table", (), "Each delay is the nearest to typical that the part's limits allow."
)
EQUALS_AMARANTH = Property(
    "equals_amaranth", (), "The export is equivalent to the Amaranth design."
)
PROPERTIES = (*ASSERTIONS, MATCHES_TABLE, EQUALS_AMARANTH)
#: The names of the covers.
COVERS = tuple(
    by_macro or plain
    for by_macro, plain in re.findall(
        r"(?m)^  (?:`\w+\((\w+),|(\w+): cover)", SOURCES["covers.svh"]
    )
)
