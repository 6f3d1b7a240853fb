"""What a file says outside its headings: units in a column or above the table, and a rate."""

import re
from dataclasses import replace

from .headings import Heading, Unit, find_unit, fold, quoted, unit_of_reading
from .layout import Layout, Row

COUNTER = re.compile(r"^(index|sample|samples|sequence|row|rec|no|n|x|d\d( d\d)?)$")
SETTING = re.compile(r"\b(range|limit|set|setpoint|control|density|digits|factor)\b")
_MOST_CELLS = 40
_MEASURED = ("current", "voltage", "power")
_UNIT_KEY = re.compile(
    r"(?P<of>vertical|horizontal|[xyvh]|value|data|measurement|time|current|voltage|power)?"
    r"[ _-]?(?:axis )?units?(?:_label)?"
)
_PROSE = re.compile(
    r"(?i)\b(time|current|voltage|power)s?(?: values?)?(?: is| are)?(?: measured| given)?"
    r"(?: in |: ?| ?= ?| ?[(\[])([^\W\d_]+)(?=[)\],;.]|\s*$| and )"
)
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)|time|log(?:ging)?|x)[ _]?(?:interval|period|increment)"
    r"|interval|delta_x|dt|tinc|hresolution"
)
_RATE = re.compile(r"(?:sampl(?:e|ing)|data)[ _]?(?:rate|frequency)")
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps)?")
_AMOUNT = re.compile(r"\+?(\d*[.,]?\d+(?:[eE][-+]?\d\d?)?) ?(\S*)")


def with_stated_units(layout: Layout) -> Layout:
    """Gives a unit to each column whose heading has none, if the file states one elsewhere."""
    headings = {heading.position: heading for heading in layout.headings}
    for units in layout.headings:
        # The unit follows its value, except in the rare file that puts it first.
        for column in filter(None, (headings.get(units.position + step) for step in (-1, 1))):
            if unit := _unit_in(layout, column, units):
                source = f"as {units} says"
                headings[column.position] = column._replace(
                    unit=unit, odd_unit="", unit_source=source, unit_column=units.position
                )
                break
    layout = replace(layout, headings=list(headings.values()))
    for column, unit, words in _units_above(layout):
        if headings[column.position].unit is None:
            source = f"as {quoted(words)} says"
            headings[column.position] = column._replace(unit=unit, unit_source=source)
    return replace(layout, headings=list(headings.values()))


def _unit_in(layout: Layout, column: Heading, units: Heading) -> Unit | None:
    """The unit that `units` gives to `column`, if it is a column of units."""
    titled = bool(re.search(r"\b(units?|einheit)\b", units.name))
    if layout.kind(units) or layout.kind(column) != "number" or (units.text and not titled):
        return None
    pairs = [(row[units.position], row[column.position]) for row in layout.sample]
    found = [unit_of_reading(text, reading) for text, reading in pairs if text]
    unit = next(filter(None, found), None)
    if unit is None or column.unit_column is not None or SETTING.search(column.name):
        return None
    if column.unit and column.unit.quantity != unit.quantity:
        return None
    # Without a heading, a column of letters may be a state: D is no day there.
    sure = titled or (all(found) and unit.symbol not in ("d", "h"))
    return unit if sure else None


def _entries(rows: list[Row]) -> list[tuple[str, Row, int]]:
    """Each setting's key, its values, and the position of its first value's cell."""
    entries = []
    for row in (row[:_MOST_CELLS] for row in rows):
        whole = [[" ".join(row)]] if len(row) > 1 else []
        for cells in (row, *whole):
            for i, cell in enumerate(cells):
                key, *value = re.split(r"\s*[:=]\s*", cell.strip("#*%/; "), maxsplit=1)
                values = [*filter(None, value), *cells[i + 1 :]]
                entries.append((key, values, i + 1))
    return [entry for entry in entries if any(entry[1])]


def _units_above(layout: Layout) -> list[tuple[Heading, Unit, str]]:
    """Columns with no unit, the unit that the settings give each, and the words that give it."""
    bare = [
        column
        for column in layout.headings
        if layout.kind(column) == "number" and not (column.unit or column.odd_unit)
    ]
    times = [column for column in bare if column.named == "time" or column.name == "x"]
    if layout.header_line is None and len(layout.headings) > 1:
        times = [column for column in bare[:1] if column == layout.headings[0]]
    values = [column for column in bare if column not in times and not COUNTER.match(column.name)]
    text = "\n".join(" ".join(row) for row in layout.settings)
    cells = "".join(cell for column in values for cell in layout.cells(column))
    if re.search("(?i)vertical scale", text) and not re.search("[.,]", cells):
        values = []  # an oscilloscope's raw counts, which are not yet in its unit
    found = []
    for key, given, position in _entries(layout.settings):
        if match := _UNIT_KEY.fullmatch(fold(key)):
            words = f"{key} {' '.join(filter(None, given))}"
            columns = times if match["of"] in ("horizontal", "x", "h", "time") else times + values
            found += [(*pair, words) for pair in _share_out(given, position, columns, times)]
    for match in _PROSE.finditer(
        "\n".join(", ".join(row) for row in layout.settings) + "\n" + text
    ):
        if (unit := find_unit(match[2])) and unit.quantity == match[1].lower():
            pairs = _share_out([match[2]], 0, times + values, times)
            found += [(*pair, match[0].strip("([")) for pair in pairs]
    return found


def _share_out(
    given: Row, position: int, columns: list[Heading], times: list[Heading]
) -> list[tuple[Heading, Unit]]:
    """Which column each of a setting's units belongs to: by name, by order or by place."""
    units = {}
    for i, cell in enumerate(given, position):
        channel, _, word = cell.rpartition(":")
        if unit := find_unit(word):
            units[i] = fold(channel), unit
        elif _UNIT_KEY.fullmatch(fold(cell)):
            break  # the next channel's own entry
    values = [column for column in columns if column not in times]
    pairs = [(c, unit) for _, unit in units.values() if unit.quantity == "time" for c in times]
    units = {i: entry for i, entry in units.items() if entry[1].quantity in _MEASURED}
    for order, (i, (channel, unit)) in enumerate(units.items()):
        fitting = [column for column in values if column.named in (None, unit.quantity)]
        chosen = (
            [column for column in fitting if channel == fold(column.text) != ""]
            or [column for column in fitting if column.named]
            or [c for c in fitting if len(values) == len(units) and c == values[order]]
            or [column for column in fitting if column.position == i and not channel]
        )
        pairs += [(column, unit) for column in chosen]
    return pairs


def stated_rate(layout: Layout) -> tuple[float, str] | None:
    """The rows a second that the settings give, and the words that give them."""
    for key, given, _ in _entries([*layout.settings, [h.text for h in layout.headings]]):
        name, _, bracketed = (part.strip(" )]") for part in key.replace("[", "(").partition("("))
        cell, following, *_ = [*filter(None, given), ""]
        amount = _AMOUNT.fullmatch(cell)
        if not amount or re.fullmatch(r"[1-9]\d*,\d{3}", amount[1]):
            continue
        number, word = float(amount[1].replace(",", ".")), amount[2] or bracketed or following
        unit, hertz, rate = find_unit(word), _HERTZ.fullmatch(word), 0.0
        if _RATE.fullmatch(fold(name)) and hertz:
            rate = number * {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}[hertz[1]]
        elif _INTERVAL.fullmatch(fold(name)) and number:
            if unit and unit.quantity == "time":
                rate = 1 / (number * unit.size)
            elif number < 1 and not (amount[2] or bracketed):  # a larger one may be milliseconds
                rate = 1 / number
        if 1e-9 <= rate <= 1e15:
            return rate, f"{key} {cell}"
    return None
