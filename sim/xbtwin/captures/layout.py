"""Finding the table in the first lines of a file: its separator, headings and first row."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import dropwhile

from .headings import Heading, find_unit, parse_heading
from .values import MISSING, Kind, kind_of, unit_beside

#: The table must start within this many lines.
HEAD_LINES = 1000
COMMENT = r"^\s*\"?(#|//|\*|%|; *[A-Za-z])"
#: A line drawn across the page.
RULE = r"^[\s|+:]*[-=_]{3}[-=_\s|+:]*$"
#: In order of preference. A space stands for any run of spaces and tabs.
SEPARATORS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars", " ": "spaces"}
_SETTING = re.compile(r"(?i)\b(units|scale|offset|length|interval|version|model)\b")
_SAMPLE_ROWS = 60
_DIGITS = str.maketrans("023456789", "111111111")

Row = list[str]


@dataclass(frozen=True)
class Layout:
    separator: str
    headings: list[Heading]
    #: The number of the line with the headings, if there is one.
    header_line: int | None
    #: How many lines come before the rows.
    skip: int
    #: The row under the headings that gives units, if there is one.
    unit_row: Row
    #: Rows from the start of the table, each as wide as the headings.
    sample: list[Row]
    #: How many cells a line holds. Notes beside the table have no heading, and a stamp no cell.
    width: int
    #: The lines above the table and the notes beside it, in cells. They may give units or a rate.
    settings: list[Row] = field(default_factory=list)

    def cells(self, column: Heading) -> list[str]:
        return [row[column.position] for row in self.sample if row[column.position]]

    def kind(self, column: Heading) -> Kind | None:
        return _commonest_kind(self.cells(column))


def find_layout(lines: list[str], separator: str | None = None) -> Layout | None:
    """`None` if the lines hold no rows of numbers."""
    separator = separator or _separator(lines)
    rows = [_split(line, separator) for line in lines]
    if side := _side_notes(rows):
        beside = [row[:side] for row in rows if row and row[0]]
        rows = [[""] * side + row[side:] for row in rows]
    numeric = [i for i, row in enumerate(rows) if _values(row) and not re.match(COMMENT, lines[i])]
    if not numeric:
        return None
    # The last rows show the table's shape best: anything may stand above it.
    shapes = Counter(_values(rows[i]) for i in reversed(numeric[-_SAMPLE_ROWS:]))
    filled = max(shapes, key=lambda shape: shapes[shape] * len(shape))
    data = [i for i in numeric if _is_data(rows[i], filled)]
    # Settings may fill the first column, above rows that leave it empty and have no headings.
    indented = bool(data) and not rows[data[-1]][0] and any(map(_gives_unit, rows))
    data = [i for i in data if not (indented and rows[i][0])]
    if not data:
        return None
    bare = side or indented
    header, units = (None, None) if bare else _header(lines[: data[0]], separator, filled)
    if header is None and len(data) > 2 and not bare:
        # A line of bare numbers among the titles can pass for the first row.
        header, units = _header(lines[: data[2]], separator, filled, named_only=True)
    skip = data[0] if header is None else 1 + max(header, units or 0)
    sample = [rows[i] for i in data if i >= skip]
    sample = sample[:: 1 + len(sample) // _SAMPLE_ROWS]
    names = [] if header is None else _names(lines[header], separator, filled)
    unit_row = [] if units is None else _names(lines[units], separator, filled)
    width = len(names) or 1 + max(filled)
    width += not names and all(find_unit("".join(row[width : width + 1])) for row in sample)
    sample = [(row + [""] * width)[:width] for row in sample]
    headings = name_columns(names, sample, unit_row)[side:]
    header_line = None if header is None else header + 1
    settings = beside if side else rows[: skip if header is None else header]
    return Layout(separator, headings, header_line, skip, unit_row, sample, width, settings)


def name_columns(names: Row, sample: list[Row], unit_row: Sequence[str] = ()) -> list[Heading]:
    headings = []
    for i, cells in enumerate(zip(*sample, strict=True)):
        heading = parse_heading(i, "".join(names[i : i + 1]), "".join(unit_row[i : i + 1]))
        headings.append(heading._replace(unit=heading.unit or unit_beside(cells)))
    return headings


def _side_notes(rows: list[Row]) -> int:
    """How many columns on the left hold an oscilloscope's settings, beside its samples."""
    below_titles = dropwhile(lambda row: len(row) < 4 or not _values(row), rows)
    rows = [row for row in below_titles if any(row[1:])]
    labels = [row[0] for row in rows if row[0]]
    if len(rows) < 2 or not rows[0][0] or len(set(labels)) < len(labels) or any(map(_kind, labels)):
        return 0
    if not re.search(r"(?i)length|interval|units", " ".join(labels)):
        return 0
    full = [
        i
        for i in _values(rows[0])
        if i > 1 and all(_kind("".join(r[i : i + 1])) for r in rows[:-1])
    ]
    return full[0] if full[1:] else 0


def _gives_unit(row: Row) -> bool:
    return len(row) > 1 and bool(re.fullmatch("(?i)[hv]unit", row[0]))


def _names(line: str, separator: str, filled: tuple[int, ...]) -> Row:
    """Programs that print a table often space out its headings, and put tabs in its rows."""
    names = split_names(line, separator)
    if len(names) == 1 and separator == "\t" and max(filled):
        for spaced in (re.split(r" {2,}", names[0]), split_names(names[0], " ")):
            if len(spaced) == 1 + max(filled) and any(parse_heading(0, n).named for n in spaced):
                return spaced
    return names


def _split(line: str, separator: str) -> Row:
    if separator == " ":
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def split_names(line: str, separator: str) -> Row:
    line = re.sub(r"^(\s*\"?)(#+|//|\*|%(?= *\w))(?![,;\t])\s*", r"\1", line)
    if separator != " ":
        return _split(line, separator)
    # With only spaces between columns, a unit in brackets belongs to the word before it.
    names = re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', line)
    return [name.strip('"') for name in names]


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind | None:
    return kind_of(shape)


def _kind(cell: str) -> Kind | None:
    # A column's cells have few shapes, so this is many times faster than reading each one.
    return _kind_of_shape(cell[:61].translate(_DIGITS))


def _commonest_kind(cells: list[str]) -> Kind | None:
    kinds = Counter(_kind(cell) for cell in cells if not re.match(MISSING, cell))
    return max(kinds, key=lambda kind: (kinds[kind], kind is not None), default=None)


def _values(row: Row) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(row) if _kind(cell))


def _is_data(row: Row, filled: tuple[int, ...]) -> bool:
    cells = [row[i] for i in filled if i < len(row)]
    present = [cell for cell in cells if not re.match(MISSING, cell)]
    return 2 * len(present) > len(filled) and all(map(_kind, present))


def _separator(lines: list[str]) -> str:
    """Each of the last lines votes for the separators under which most of it reads as values."""
    filled = [line for line in lines if line.strip(' \t,;"')]
    votes = dict.fromkeys(SEPARATORS, 0)
    for line in filled[-_SAMPLE_ROWS:]:
        scores = {}
        for separator in SEPARATORS:
            values = [cell for cell in _split(line, separator) if _kind(cell)]
            scores[separator] = len(",".join(values)), len(values) > 1
        for separator, score in scores.items():
            votes[separator] += score[0] * (score == max(scores.values()))
    # Tabs count as spaces too, so a number in a title must not tip the balance.
    votes[" "] *= votes[" "] > 1.25 * votes["\t"]
    best = max(votes, key=votes.__getitem__)
    # "0,5" is two columns, unless it stands under a lone heading: then the comma is decimal.
    if best == "," and filled and _kind(filled[-1]):
        title = next((line for line in reversed(filled) if not _kind(line)), "")
        firsts = [float(m[0]) for line in filled if (m := re.match(r"-?\d+(?=,)", line))]
        no_time = len(title.split()) == 1 and firsts != sorted(firsts)
        if "," not in title and (parse_heading(0, title).quantity or no_time):
            return "\t"
    return best


def _header(
    above: list[str], separator: str, filled: tuple[int, ...], named_only: bool = False
) -> tuple[int | None, int | None]:
    """The indices of the line of headings and of the line of units, looking up from the data."""
    units = nearest = None
    for i in reversed(range(len(above))):
        row = _names(above[i], separator, filled)
        if not any(row) or re.match(RULE, above[i]) or len(row) < min(2, len(filled)):
            continue
        if units is not None:
            titles = len(row) > max(filled) and not _SETTING.search(row[0])
            return (i, units) if titles else (units, units)
        names = [parse_heading(at, cell) for at, cell in enumerate(row) if not find_unit(cell)]
        named = {heading.quantity for heading in names} - {None}
        values, adjacent = set(_values(row)), i == len(above) - 1
        # Spaces split a title into words, and any word might be a name.
        fits = separator != " " or len(row) <= max(filled) + 2
        # Above a line that may be the headings, "Units: mA" is a setting.
        fits &= nearest is None or not (_SETTING.search(row[0]) or len(row) == 1)
        if named and fits and (not values or (adjacent and "time" in named)):
            return i, None
        if nearest is not None or not values.isdisjoint(filled):
            continue
        comment = re.match(COMMENT, above[i])
        prose = (comment or separator == " ") and any(heading.text for heading in names)
        if len(names) < len(row) and not named and not prose:
            units = i
        elif not (values or comment or named_only) and len(row) > max(filled):
            nearest = i if separator != " " or (adjacent and fits) else None
    return (nearest, None) if units is None else (units, units)
