"""docs/api.md, from the docstrings, and from the `#:` comments above fields and constants."""

import dataclasses
import enum
import importlib
import inspect
import re
from functools import cached_property

import xbtwin_rtl.catalogue
import xbtwin_rtl.ports
from xbtwin.results.makers import ByMaker
from xbtwin.results.outlook import Dependence, Outlook
from xbtwin.results.records import Extreme, FetPeaks, Final
from xbtwin.tolerance.margins import Boundary, Case
from xbtwin.tolerance.verdicts import PartSweep

PUBLIC = (
    "xbtwin",
    "xbtwin.bench",
    "xbtwin.captures",
    "xbtwin.characterize",
    "xbtwin.cli",
    "xbtwin.fitting",
    "xbtwin.tolerance",
    "xbtwin_rtl",
    "xbtwin_rtl.export",
)
#: Records that public names return, and that nobody needs to import.
RETURNED = {
    "xbtwin": (ByMaker, Dependence, Extreme, FetPeaks, Final, Outlook),
    "xbtwin.tolerance": (Boundary, Case, PartSweep),
}
#: Members that only xbtwin itself uses.
INTERNAL = {
    "Result": {"observed", "loads", "adviser"},
    "Scenario": {"curve", "curve_notes"},
    "PartSweep": {"names", "corners", "samples", "first_connection"},
    "Part": {"derivations"},
    "Protector": {"elaborate"},
}
_SECTION = re.compile(r"(?m)^(\w+)\n-{3,}\n")


def table(headings, rows):
    lines = [f"| {' | '.join(row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _line(text):
    return " ".join(text.split())


def _parse(member):
    """The prose of a NumPy-style docstring, and each section's text by its entries' headings."""
    text = inspect.cleandoc(member.__doc__ or "")
    if text.startswith(f"{member.__name__}("):  # what Python makes up for a bare record
        text = ""
    prose, *rest = _SECTION.split(text)
    paragraphs, sections = [prose], {}
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        body, _, after = body.partition("\n\n")
        paragraphs.append(after)
        entries = re.findall(r"(?m)^(\S.*)((?:\n    .*)*)", body)
        sections[title] = {heading: _line(meaning) for heading, meaning in entries}
    return "\n\n".join(each.strip() for each in paragraphs if each.strip()), sections


def _comments(owner):
    found = re.findall(r"(?m)((?:^ *#: .*\n)+) *(\w+)(?::| =)", inspect.getsource(owner))
    return {name: _line(comment.replace("#:", "")) for comment, name in found}


def _is_record(member):
    return dataclasses.is_dataclass(member) or hasattr(member, "_fields")


def _arguments(member):
    if inspect.isclass(member) and issubclass(member, (Exception, enum.Enum)):
        return []
    hidden = {"self", "cls", *INTERNAL.get(member.__name__, ())}
    return [p for p in inspect.signature(member).parameters.values() if p.name not in hidden]


def _call(name, member):
    bare = [each.replace(annotation=each.empty) for each in _arguments(member)]
    return f"{name}{inspect.Signature(bare)}"


def _meanings(member):
    """What the Parameters section, or a record's comments, say of each argument."""
    meanings = _comments(member) if _is_record(member) else {}
    for heading, text in _parse(member)[1].get("Parameters", {}).items():
        meanings |= dict.fromkeys(re.findall(r"\w+", heading.partition(" : ")[0]), text)
    return meanings


def _members(owner):
    """Each public property and method of a class: its name, function and whether it is called."""
    if not inspect.isclass(owner) or issubclass(owner, enum.Enum):
        return
    for name, value in vars(owner).items():
        if name.startswith("_") or name in INTERNAL.get(owner.__name__, ()):
            continue
        if isinstance(value, property | cached_property):
            yield name, getattr(value, "fget", None) or value.func, False
        elif inspect.isfunction(function := getattr(value, "__func__", value)):
            yield name, function, True


def undocumented(member):
    """What lacks a description. In a short docstring, an argument's name in backticks will do."""
    name, prose, meanings = member.__qualname__, _parse(member)[0], _meanings(member)
    arguments = [each.name for each in _arguments(member)]
    missing = [] if prose else [name]
    missing += [
        f"{name}({each})"
        for each in arguments
        if not meanings.get(each) and f"`{each}`" not in prose
    ]
    if not _is_record(member):
        missing += [f"{name} has no {each}" for each in meanings if each not in arguments]
    return missing + [each for _, inner, _ in _members(member) for each in undocumented(inner)]


def entries(package):
    """Functions first, then classes, then constants."""
    module = importlib.import_module(package)
    found = [(name, getattr(module, name)) for name in module.__all__]
    found.sort(key=lambda each: (not inspect.isfunction(each[1]), not inspect.isclass(each[1])))
    return found + [(each.__name__, each) for each in RETURNED.get(package, ())]


def _default(member, argument):
    if argument.default is argument.empty:
        return ""
    if repr(argument.default) == "<factory>":
        return f"`{member.__dataclass_fields__[argument.name].default_factory()!r}`"
    return f"`{argument.default!r}`"


def _entry(name, member):
    if not callable(member):
        homes = _comments(xbtwin_rtl.catalogue) | _comments(xbtwin_rtl.ports)
        return [homes[name]]
    (prose, sections), meanings, arguments = _parse(member), _meanings(member), _arguments(member)
    blocks = [f"`{_call(name, member)}`"] if arguments and not _is_record(member) else []
    blocks.append(prose)
    rows = [(f"`{p.name}`", _default(member, p), meanings.get(p.name, "")) for p in arguments]
    if _is_record(member) and any(default for _, default, _ in rows):
        blocks.append(table(("Field", "Default", "Meaning"), rows))
    elif meanings:
        kind = "Field" if _is_record(member) else "Argument"
        blocks.append(table((kind, "Meaning"), [row[::2] for row in rows]))
    for title in [each for each in sections if each != "Parameters"]:
        rows = [(f"`{h}`" if text else h, text) for h, text in sections[title].items()]
        blocks.append(table((title, "Meaning"), rows))
    if isinstance(member, enum.EnumMeta):
        rows = re.findall(r"(\w+) = (\d+) +#: (.*)", inspect.getsource(member))
        blocks.append(table(("Name", "Code", "Meaning"), [(f"`{n}`", *more) for n, *more in rows]))
    rows = []
    for inner, function, called in _members(member):
        said = [f"`{argument}`: {text}" for argument, text in _meanings(function).items()]
        shown = _call(inner, function) if called else inner
        rows.append((f"`{shown}`", " ".join([_line(_parse(function)[0]), *said])))
    return blocks + [table(("Property or method", "Meaning"), rows)] * bool(rows)


def api():
    links, blocks = [], []
    for package in PUBLIC:
        blocks.append(f"## Module {package}")
        names = []
        for name, member in entries(package):
            kind = "class " * inspect.isclass(member)  # so `Sweep` and `sweep` get two anchors
            blocks += [f"### {kind}`{name}`", *_entry(name, member)]
            if member in RETURNED.get(package, ()):
                blocks.append("You get this from a result. It is not imported by name.")
            else:
                names.append(f"[`{name}`](#{kind.replace(' ', '-')}{name.lower()})")
        links.append((f"`{package}`", ", ".join(names)))
    return "\n\n".join([table(("Module", "Names"), links), *blocks])
