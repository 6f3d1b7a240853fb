"""The docs' tables that restate data. `make docs` writes them, and test_docs.py checks them.

To write only some pages, give their paths as arguments.
"""

import json
import re
import runpy
import subprocess
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])  # as under pytest, so that `docs` is found

import xbtwin
from docs.reference import api, table
from xbtwin import limits
from xbtwin.bench.suite import CHECKS
from xbtwin.characterize.table import is_specified
from xbtwin.cli.parts import COMPARISON_HEADINGS, FAMILY_HEADINGS, comparison
from xbtwin.cli.parts import families as family_rows
from xbtwin.elements.converter import MAX_CONVERTERS
from xbtwin.elements.fet_types import FET_TYPES
from xbtwin.examples import examples
from xbtwin.reports.terminal import render
from xbtwin.scenario.spec import json_schema
from xbtwin_rtl import CATALOGUE, PARTS, Adc, Wishbone
from xbtwin_rtl.catalogue import FAMILIES
from xbtwin_rtl.export.software import register_table
from xbtwin_rtl.formal.properties import COVERS, PROPERTIES
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import OPTIONS, options_of
from xbtwin_rtl.parameters import PARAMETERS
from xbtwin_rtl.rows import ACROSS_MAKERS
from xbtwin_rtl.soc.plan import Plan

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = ROOT / "sim" / "xbtwin" / "scenario.schema.json"
_COUNT = re.compile(r"(<!-- count: (\w+) -->).*?(<!-- /count -->)")
_MARKED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)


def _names(names):
    return ", ".join(f"`{name}`" for name in names)


def demo():
    return f"```text\n{render(xbtwin.simulate(examples()['inrush']), 100)}\n```"


def parts():
    headings = [COMPARISON_HEADINGS[0], *(f"`{name}`" for name in COMPARISON_HEADINGS[1:])]
    return table(headings, comparison(PARTS.values()))


def parameters():
    rows = [(f"`{name}`", each.unit, each.meaning) for name, each in PARAMETERS.items()]
    return table(("Name", "Unit", "Meaning"), rows)


def families():
    return table([heading.capitalize() for heading in FAMILY_HEADINGS], family_rows())


def options():
    def share(option, family):
        on = {options_of(part.values())[option] for part in family.parts.values()}
        return "some" if len(on) > 1 else "yes" if True in on else "no"

    rows = [
        (f"`{name}`", PARAMETERS[name].meaning, *(share(name, f) for f in FAMILIES.values()))
        for name in OPTIONS
    ]
    return table(("Option", "When it is on", *FAMILIES), rows)


def _some_parts(names):
    """Whole families and series go by one name."""
    if len(names) == len(CATALOGUE):
        return "All"
    groups = {f"all {name}": list(family.parts) for name, family in FAMILIES.items()}
    for series in ("XB6096", "AP9101CA"):
        groups[series] = [name for name in CATALOGUE if name.startswith(series)]
    words = []
    for word, members in groups.items():
        if set(members) <= set(names):
            words.append(word)
            names = [name for name in names if name not in members]
    for family in FAMILIES.values():
        if len(some := [name for name in names if name in family.parts]) > 7:
            words.append(f"{len(some)} of the {family.name} parts")
            names = [name for name in names if name not in some]
    return ", ".join(words + names)


def assumed():
    guessed, derived = defaultdict(list), defaultdict(list)
    for name, (unit, *_) in PARAMETERS.items():
        for part in CATALOGUE.values():
            row = part.rows.get(name)
            if row and row.source == "derived":
                derived[f"`{name}`", row.note].append(part.name)
            elif row and row.source == "assumed" and row.note != ACROSS_MAKERS:
                value = format_si(row.typ, unit) if unit else str(row.typ).lower()
                span = None not in row[:3:2] and " to ".join(format_si(x, unit) for x in row[:3:2])
                guessed[f"`{name}`", value, span or "", row.note].append(part.name)
    return "\n\n".join(
        table((*headings, "Parts"), [(*key, _some_parts(names)) for key, names in rows.items()])
        for headings, rows in (
            (("Assumed", "Value", "Range", "Basis"), guessed),
            (("Derived", "As"), derived),
        )
    )


def _units(field, definitions):
    """The units of a key's plain numbers. For a value or a ramp, only the value's."""
    if "$ref" in field:
        field = definitions[field["$ref"].rpartition("/")[2]]
    if "x-unit" in field:
        return [{"C": "mAh, Ah or C"}.get(field["x-unit"], field["x-unit"])]
    choices = field.get("anyOf", field.get("oneOf", []))
    inner = [each for each in choices if "x-unit" in each] or choices
    inner = [*inner, *field.get("prefixItems", ()), *field.get("properties", {}).values()]
    inner += [field["items"]] if field.get("items") else []
    return list(dict.fromkeys(u for each in inner for u in _units(each, definitions) if u))


def keys():
    schema = json_schema()
    tables = {"At the top": schema}
    for key, field in schema["properties"].items():
        if ref := field.get("items", field).get("$ref"):
            title = f"`[[{key}]]`" if "items" in field else f"`[{key}]`"
            tables[title] = schema["$defs"][ref.rpartition("/")[2]]
    sections = []
    for title, section in tables.items():
        rows = []
        for key, field in section["properties"].items():
            default = f"`{json.dumps(field['default'])}`" if "default" in field else ""
            if "description" in field and not (section is schema and "$ref" in field):
                required = key in section.get("required", ())
                default = "required" if required else default
                unit = "" if key == "override" else ", ".join(_units(field, schema["$defs"]))
                rows.append((f"`{key}`", unit, default, field["description"]))
        lead = "" if section is schema else f"{section['description']}\n\n"
        headings = ("Key", "Unit", "Default", "Meaning")
        sections.append(f"### {title}\n\n{lead}{table(headings, rows)}")
    return "\n\n".join(sections)


def size_limits():
    rows = {
        "Duration, in years": round(limits.MAX_DURATION / 365.25 / 86400),
        "Loads": limits.MAX_LOADS,
        "Capacitors with an `esr`": limits.MAX_ESR_CAPACITORS,
        "Converters": MAX_CONVERTERS,
        "Chargers": limits.MAX_CHARGERS,
        "Bypasses": limits.MAX_BYPASSES,
        "`rc` branches": limits.MAX_RC_BRANCHES,
        "Points in a curve or ramp": limits.MAX_POINTS,
        "Pulse edges and capture samples in a run": limits.MAX_JUMPED_EDGES,
        "The same with `--no-jump`": limits.MAX_LOAD_EDGES,
        "Solver steps, where it cannot jump": limits.MAX_STEPS,
        "Events": limits.MAX_EVENTS,
        "Clock cycles with `--no-skip`": limits.MAX_UNSKIPPED_CYCLES,
        "Bytes in the file": limits.MAX_FILE_SIZE,
    }
    return table(("Of", "At most"), [(name, f"{most:,}") for name, most in rows.items()])


def fets():
    rows = []
    for name, fet in FET_TYPES.items():
        ohms = [2 * fet.channel.resistance(gate) for gate in (3.0, 3.6, 4.2)]
        ratings = [f"{amps:g} A" if amps else "" for amps in fet.ratings[:3]]
        cells = [format_si(each, "Ω", 3) for each in ohms]
        rows.append(
            (f"`{name}`", *cells, f"+{fet.worst - 1:.0%}", f"{fet.diode.drop:.2f} V", *ratings)
        )
    gates = ("At 3.0 V", "At 3.6 V", "At 4.2 V", "Maximum", "Diode at 1 A")
    return table(("`fet`", *gates, "Continuous", "Pulsed", "Through a diode"), rows)


def silicon():
    return runpy.run_path(str(ROOT / "benchmarks" / "silicon.py"))["table"]()


def stated_rules():
    return re.findall(r"(?m)^\| ([ACDT]\d+) \|", (ROOT / "docs" / "theory.md").read_text("utf-8"))


def marked_tests():
    """The folders of tests/ whose tests name each rule, from a collection of the whole suite."""
    command = [sys.executable, "-m", "pytest", "--collect-only", "-qq", "--list-rules"]
    listing = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    folders = defaultdict(set)
    for rule, folder in re.findall(r"(?m)^rule (\S+) tests/(\w+)/", listing):
        folders[rule].add(folder)
    return folders


def evidence():
    folders, rows = marked_tests(), []
    for rule in stated_rules():
        stories = sum(rule in check.rules for check in CHECKS)
        proofs = [each.name for each in PROPERTIES if rule in each.rules]
        # The conformance suite tests a core, on a constant switch: not the board's FETs or R2.
        of_the_board = rule in ("A14", "A15", "A16", "A17")
        assert (stories or of_the_board) and folders[rule], f"rule {rule} has no test"
        assert proofs or rule.startswith("A"), f"rule {rule} has no proof"
        rows.append((rule, str(stories), _names(proofs), ", ".join(sorted(folders.pop(rule)))))
    assert not folders, f"tests name rules that the theory lacks: {list(folders)}"
    return table(("Rule", "Conformance tests", "Proofs", "Other tests, in `tests/`"), rows)


def registers():
    return register_table(Plan(PARTS["XB3306D"], 125e6, 200e3, Adc(), Wishbone()).registers)


TABLES = {each.__name__: each for each in (demo, parts, parameters, assumed, keys, evidence)}
TABLES |= {"limits": size_limits, "families": families, "options": options, "registers": registers}
TABLES |= {"fets": fets, "silicon": silicon, "api": api}


@cache
def counts():
    """What the pages may quote, as `<!-- count: NAME -->12<!-- /count -->`."""
    rows = sum(is_specified(part, name) for part in CATALOGUE.values() for name in part.rows)
    return {
        "parts": len(CATALOGUE),
        "rows": rows,
        "properties": len(PROPERTIES),
        "covers": len(COVERS),
        "conformance_tests": len(CHECKS),
    }


def regenerated(path):
    """What the file should hold."""
    if path == SCHEMA:
        return json.dumps(json_schema(), indent=1) + "\n"
    text = _COUNT.sub(lambda m: f"{m[1]}{counts()[m[2]]:,}{m[3]}", path.read_text("utf-8"))
    return _MARKED.sub(lambda m: f"{m[1]}{TABLES[m[2]]()}\n{m[3]}", text)


if __name__ == "__main__":
    for path in [Path(each).resolve() for each in sys.argv[1:]] or (*PAGES, SCHEMA):
        path.write_text(regenerated(path), "utf-8")
