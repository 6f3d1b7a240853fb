"""The names, rules and claims of the properties, read from the SystemVerilog that states them."""

import re
from importlib import resources
from typing import NamedTuple

SOURCES = {
    name: (resources.files(__package__) / name).read_text(encoding="utf-8")
    for name in ("harness.sv", "stopwatch.sv", "rules.svh", "covers.svh")
}


class Property(NamedTuple):
    """An assertion of rules.svh. `rules` names the rules of which it is evidence, if any."""

    name: str
    rules: tuple[str, ...]
    claim: str


PROPERTIES = tuple(
    Property(name, tuple(re.findall(r"\w+", rules)), claim)
    for rules, claim, name in re.findall(r"//: (.*?): (.*)\n *(\w+): assert", SOURCES["rules.svh"])
)
#: The names of the covers.
COVERS = tuple(
    by_macro or plain
    for by_macro, plain in re.findall(
        r"(?m)^  (?:`\w+\((\w+),|(\w+): cover)", SOURCES["covers.svh"]
    )
)
