"""Serial logs, in which each value has a label: "Current: 10 mA", "I=0.01", "volts:3.7,mA:10".

Each label becomes a column. One sample is a line, or a block of lines.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from xbtwin_rtl.errors import InputError

from .headings import Heading, find_unit, parse_heading, quoted
from .layout import Layout, name_columns
from .notes import count
from .source import Source
from .stamps import BARE_STAMP, CLOCK, DAY, MARKED_STAMP, split_stamp, stamp_heading
from .values import kind_of, unit_beside

_NUMBER = r"[-+−]?(?:\d+(?:[.,]\d+)*|\.\d+)(?:[eE][-+]?\d+)?"
# A word is the next label, and no unit, if a colon or an equals sign follows it.
_UNIT = r"\[?([A-Za-zµμ°%Ω]+(?: DC)?)\]?(?![\w(]|\"? ?[:=])"
_ITEM = re.compile(
    rf"(?:(?P<mark>[:=])[\s\"]*|(?<![\w.:(/#-]))(?P<value>{CLOCK}|{DAY}|{_NUMBER})(?![\d:]|[.,]\d)"
    rf"(?:[ \t]*(?P<unit>{_UNIT}))?"
    r"|[:=][ \"]*(?P<word>[^\W\d][\w-]*+)(?! ?[:=])"
)
_ENDS = re.compile(r"\"? *([,;|}\t]|$|[mu]?A\b)")
_EDGES = " \t,;|\"'{}<>*-"
_LIMIT = re.compile(r"\b(max|maximum|min|peak|avg|average|mean|limit|range|set|lsb)\b")
_MOST_LINE = 2000
_MOST_COLUMNS = 200


class _Line(NamedTuple):
    number: int
    text: str
    stamp: str
    #: Each label's value, with its unit.
    items: dict[str, str]


@lru_cache(maxsize=4096)
def _quantity(unit: str) -> str | None:
    found = find_unit(unit)
    return found.quantity if found else None


def _items(text: str) -> dict[str, str]:
    items: dict[str, str] = {}
    at = 0
    for found in _ITEM.finditer(text[:_MOST_LINE]):
        label, unit = text[at : found.start()].strip(_EDGES), found[4] or ""
        value, end = found["value"] or found["word"], found.end()
        if found["word"] and not (_ENDS.match(text, end) or re.search("(?i)(state|mode)$", label)):
            continue  # the start of a longer label, as in "INA219: Bus voltage: 3.7"
        if unit and not _quantity(unit) and unit != "ADC":
            if not re.match(r" *([,;|\t]|$)", text[end:]) and found.start("unit") > found.end(
                "value"
            ):
                # The first word of the next label, as in "t=5 Bus voltage=3.7".
                unit, end = "", found.end("value")
            elif not found["mark"]:
                unit = ""
        if not (found["mark"] or found["word"]):
            if not (_quantity(unit) or found.start() == 0):
                continue  # a number inside a label, as in "Channel 1 current"
            label = label or _quantity(unit) or "first value"
        name, repeat = label or "value", 1
        while name in items:
            repeat += 1
            name = f"{label} {repeat}"
        items[name], at = f"{value} {unit}".strip(), end
    return items


def _read_line(number: int, text: str) -> _Line:
    stamp, rest = split_stamp(text, MARKED_STAMP)
    if not stamp:
        stamp, rest = split_stamp(rest, BARE_STAMP)
    return _Line(number, text, stamp, _items(rest.strip()))


def _heading(label: str, cells: list[str]) -> Heading:
    heading = parse_heading(0, label)
    return heading._replace(unit=heading.unit or unit_beside(cells))


@dataclass(frozen=True)
class _Plan:
    """How the lines of one log make up samples."""

    name: str
    labels: list[str]
    #: The label of the load. A sample has the line number and the stamp of its line.
    main: str
    #: The label that starts a sample.
    leader: str
    #: Labels that stand on several kinds of line, and so need their line's first label too.
    shared: frozenset[str]

    def rows(self, lines: Iterator[_Line], texts: list[tuple[int, str]]) -> Iterator[list[object]]:
        """Each sample's line number, cells and stamp. Other lines are added to `texts`."""
        known, started = set(self.labels), False
        cells: dict[str, str] = {}
        place = (0, "")
        for line in lines:
            items = _qualified(line.items, self.shared)
            stray = self._has_stray_current(items, known)
            if started and stray:
                raise InputError(
                    f"{self.name}, line {line.number}: {quoted(line.text)} gives a current under "
                    f"another label than {quoted(self.main)}, and it may be the peak. Label it "
                    "like the others, or delete the line."
                )
            if known.isdisjoint(items):
                if stray or (started and items):
                    texts.append((line.number, line.text))
                continue
            started = True
            if cells and (self.leader in items or (self.main in items and self.main in cells)):
                yield [place[0], *map(cells.get, self.labels), place[1]]
                cells = {}
            if self.main in items or not cells:
                place = line.number, line.stamp
            cells |= items
        if cells:
            yield [place[0], *map(cells.get, self.labels), place[1]]

    def _has_stray_current(self, items: dict[str, str], known: set[str]) -> bool:
        headings = (_heading(label, [items[label]]) for label in items.keys() - known)
        return self.main not in items and any(
            heading.quantity == "current" and not _LIMIT.search(heading.name)
            for heading in headings
        )


def _qualified(items: dict[str, str], shared: frozenset[str]) -> dict[str, str]:
    if shared.isdisjoint(items):
        return items
    first = next(iter(items))
    return {
        f"{first}: {label}" if label in shared and label != first else label: value
        for label, value in items.items()
    }


def open_labelled(
    name: str, head: list[str], blocks: Callable[[], Iterator[bytes]]
) -> Source | None:
    """`None` if the lines are not such a log."""
    lines = [_read_line(number, text) for number, text in enumerate(head, 1)]
    planned = _plan(name, lines)
    if planned is None:
        return None
    plan, doubts = planned
    rows = list(plan.rows(iter(lines), []))
    sample = [[str(cell or "") for cell in row[1:]] for row in rows[:: 1 + len(rows) // 60]]
    headings = name_columns(plan.labels, [row[:-1] for row in sample])
    if any(stamps := [row[-1] for row in sample]):
        headings.append(stamp_heading(len(headings), stamps))
    first = next(line.number for line in lines if not set(plan.labels).isdisjoint(line.items))
    above = [[line] for line in head[: first - 1]]
    layout = Layout(",", headings, first, 0, [], sample, len(plan.labels), above)
    schema = {"line": pl.Int32, **{str(i): pl.String for i in range(len(plan.labels) + 1)}}

    def frames(wanted: list[int]) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        text = (
            line for block in blocks() for line in block.decode().removesuffix("\n").split("\n")
        )
        texts: list[tuple[int, str]] = []
        rows = plan.rows((_read_line(*each) for each in enumerate(text, 1)), texts)
        while piece := [row for _, row in zip(range(20_000), rows, strict=False)]:
            cells = pl.DataFrame(piece, schema, orient="row")
            yield cells, pl.DataFrame(texts, ["line", "text"], orient="row")
            texts.clear()

    about = f"The file is a log of {count(len(plan.labels), 'labelled value')}, from line {first}."
    return Source(layout, frames, about, doubts)


def _plan(name: str, lines: list[_Line]) -> tuple[_Plan, tuple[str, ...]] | None:
    firsts = Counter(next(iter(line.items)) for line in lines if line.items)
    usual = {label for label, n in firsts.items() if n >= max(2, max(firsts.values()) / 2)}
    kinds: defaultdict[str, set[str]] = defaultdict(set)
    for line in lines:
        for label in line.items:
            kinds[label] |= {next(iter(line.items))} & usual
    shared = frozenset(label for label, starts in kinds.items() if len(starts) > 1)
    items = [_qualified(line.items, shared) for line in lines]
    cells = defaultdict(list)
    for label, value in (pair for each in items for pair in each.items()):
        cells[label].append(value)
    repeated = {label: values for label, values in cells.items() if len(values) > 1}
    quantities = {
        label: _heading(label, values[:20]).quantity
        for label, values in repeated.items()
        if any(map(kind_of, values[:20]))
    }
    # A table's rows have no labels, though a value at their start or with a unit is given one.
    worded = [
        i
        for i, each in enumerate(items)
        if any(label in quantities and label in lines[i].text for label in each)
    ]
    bare = [i for i, each in enumerate(items) if each and next(iter(each)) == "first value"]
    if len(worded) < 2 or len(set(bare) - set(worded)) >= len(worded):
        return None
    order = ("current", "power", "voltage")
    main = max(
        quantities,
        key=lambda label: (
            len(cells[label]) > len(max(repeated.values(), key=len)) / 20,
            -order.index(quantities[label]) if quantities[label] in order else -len(order),
            len(cells[label]),
        ),
    )
    samples = len(cells[main])
    labels = [label for label in repeated if len(cells[label]) >= samples / 5 and label != main]
    labels = [label for label in repeated if label == main or label in labels[:_MOST_COLUMNS]]
    steady = [label for label in labels if abs(len(cells[label]) - samples) <= 1 + samples / 20]
    times = [label for label in steady if quantities.get(label) == "time"]
    leader, doubts = _leader(items, steady, times, cells)
    return _Plan(name, labels, main, leader, shared), doubts


def _leader(
    items: list[dict[str, str]], steady: list[str], times: list[str], cells: dict[str, list[str]]
) -> tuple[str, tuple[str, ...]]:
    """The label that starts a block. A log may begin in the middle of one."""
    starts = [next((label for label in each if label in steady), None) for each in items]
    after_gap = Counter(b for a, b in pairwise(starts) if b and not a).most_common(2)
    if after_gap and after_gap[0][1] > max(1, 2 * after_gap[-1][1] * (len(after_gap) > 1)):
        return after_gap[0][0], ()
    first = next(filter(None, starts))
    if times and times[0] in starts and len(cells[times[0]]) < len(cells[first]):
        return times[0], (
            f"The log starts or ends inside a block of lines. {quoted(times[0])} is taken as the "
            "first line of each block.",
        )
    return first, ()
