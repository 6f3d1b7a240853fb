"""Cells of text as numbers, clock times and dates. What cannot be read becomes null."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

import polars as pl

from .headings import PREFIXES, Unit, find_unit, fold, unit_of_reading

Kind = Literal["number", "clock", "date"]

#: How instruments and spreadsheets write a sample that is not there.
MISSING = r"(?i)^(|[-+]?nan|#?n/?a|null|none|-+)$"
_NUMBER = r"([-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+))([eE][-+]?[0-9]+)? ?([a-zA-Zμ%°]{0,12}(?: DC)?)"
_CLOCK = r"^(?:([0-9]+)(?: ?d(?:ays?)?,? *|\.))?([0-9]+):([0-5]?[0-9])(?::([0-5]?[0-9]))?"
# Zephyr's log puts a comma between milliseconds and microseconds.
_CLOCK += r"(\.[0-9]{3},[0-9]{3}|[.,:][0-9]+)? ?([aApP][mM])?$"
# {a} and {b} are the day and the month, in an order that the text does not show.
_DAYS = {
    r"\d{4}([-/.])\d\d?\1\d\d?": "%Y{s}%m{s}%d",
    r"\d{8}()(?=T\d)": "%Y%m%d",
    r"\d\d?(\.)\d\d?\.\d{4}": "%d.%m.%Y",
    r"\d\d?([-/])\d\d?\1\d{4}": "{a}{s}{b}{s}%Y",
    r"\d\d?(/)\d\d?/\d\d": "{a}/{b}/%y",
    r"\d\d?(\.)\d\d?\.\d\d(?= )": "%d.%m.%y",
    r"\d\d?([- ])[A-Za-z]{3,9}\1\d{4}": "%d{s}%B{s}%Y",
    r"\d\d?([- ])[A-Za-z]{3,9}\1\d\d": "%d{s}%B{s}%y",
    r"[A-Za-z]{3,9} \d\d?(,?) \d{4}": "%B %d{s} %Y",
}
_TIME_OF_DAY = re.compile(
    r"(?P<gap>T|_|,? +)\d\d?(?P<colon>[:-]?)\d\d(?P<seconds>(?P=colon)\d\d(?:[.,](?P<part>\d+))?)?"
    r"(?P<half> ?[AaPp][Mm])?(?P<zone> ?(?:Z|UTC|[-+]\d\d:?\d\d))?"
)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().replace("−", "-")


def kind_of(cell: str) -> Kind | None:
    cell = _plain(cell)
    if len(cell) > 60:
        return None
    if re.match(_CLOCK, cell):
        return "clock"
    if date_format(cell, day_first=True):
        return "date"
    match = re.fullmatch(_NUMBER, cell)
    if match and (match[3] in ("", "ADC", *PREFIXES) or find_unit(match[3])):
        digits = match[1].strip().lstrip("+-")
        if re.fullmatch(r"(\d{1,3}([.,' ]\d{3})+|\d*)(\.\d*|,\d+)?", digits):
            return "number"
    return None


def unit_beside(cells: Iterable[str]) -> Unit | None:
    """The unit typed after the numbers themselves, as in "5 mA"."""
    matches = filter(None, (re.fullmatch(_NUMBER, _plain(cell)) for cell in cells))
    return next(filter(None, (unit_of_reading(match[3], match[1]) for match in matches)), None)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal. "1,234" proves nothing."""
    marks = set()
    for cell in cells:
        if ("," in cell or "." in cell) and kind_of(cell) == "number":
            digits = re.sub(r"^[-+]|[^\d.,]*$", "", _plain(cell))
            mark = re.findall("[.,]", digits)[-1:]
            if mark and not re.fullmatch(rf"[1-9]\d{{0,2}}([{mark[0]}]\d{{3}})+", digits):
                marks.update(mark)
    return marks


def numbers(cells: pl.Series, mark: str, grouped: bool, unit: Unit | None) -> pl.Series:
    """Numbers in `unit`. The mark that is not decimal stands between thousands if `grouped`."""
    if cells.dtype.is_float():
        return cells
    simple = cells
    if mark == ",":
        # Swapping the marks makes a number with a point fail here, to be looked at closely below.
        simple = cells.str.replace(".", "!", literal=True).str.replace(",", ".", literal=True)
    values = simple.cast(pl.Float64, strict=False)
    if values.has_nulls():
        values = simple.str.strip_chars().cast(pl.Float64, strict=False)
    odd = (values.is_null() & (cells != "")).arg_true()
    if len(odd):
        values = values.scatter(odd, _typed_numbers(cells.gather(odd), mark, grouped, unit))
    return values


def _typed_numbers(cells: pl.Series, mark: str, grouped: bool, unit: Unit | None) -> pl.Series:
    text = cells.str.normalize("NFKC").str.strip_chars().str.replace_all("−", "-", literal=True)
    digits, exponent, suffix = text.str.extract_groups(f"^{_NUMBER}$").struct.unnest()
    digits = digits.str.strip_chars()
    other = "," if mark == "." else "."
    thousands = digits.str.contains(rf"^[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?$")
    unclear = digits.str.contains(rf"^[-+]?[1-9]\d{{0,2}}[{other}]\d{{3}}$") & (not grouped)
    digits = digits.str.replace_all(f"[{other}' ]", "").zip_with(thousands, digits)
    values = (digits.str.replace(",", ".") + exponent.fill_null("")).cast(pl.Float64, strict=False)
    return (values * unit_sizes(suffix, unit)).scatter(unclear.arg_true(), None)


def unit_sizes(units: pl.Series, unit: Unit | None) -> pl.Series:
    """How many of `unit` each of these is. Null for a unit of anything else."""
    sizes = {text: _suffix_size(text.strip(), unit) for text in units.drop_nulls().unique()}
    return units.replace_strict(sizes, default=None, return_dtype=pl.Float64)


def _suffix_size(suffix: str, unit: Unit | None) -> float | None:
    if not suffix:
        return 1.0
    if fold(suffix) == "adc":
        # Amperes in a column of currents, and otherwise counts.
        return 1.0 if unit is None else _suffix_size("A", unit)
    if (typed := find_unit(suffix)) and unit and typed.quantity == unit.quantity:
        return typed.size / unit.size
    # SPICE writes 10m. Under a heading in mA, that could mean either of two things.
    return PREFIXES.get(fold(suffix)) if unit is None or unit.size == 1 else None


def clock_times(cells: pl.Series, lead: float | None) -> pl.Series:
    """Seconds from h:mm:ss. `lead` is the size of the first field where there are only two."""
    parts = cells.str.strip_chars().str.extract_groups(_CLOCK).struct.unnest()
    days, first, second, third = (pl.nth(i).cast(pl.Float64) for i in range(4))
    fraction = ("0." + pl.nth(4).str.slice(1).str.replace(",", "", literal=True)).cast(pl.Float64)
    half = pl.nth(5).str.to_lowercase()
    hours = pl.when(half.is_null()).then(first).otherwise(first % 12 + 12 * (half == "pm"))
    short = pl.when(half.is_not_null()).then(3600.0).when(fraction.is_not_null()).then(60.0)
    seconds = pl.coalesce(
        hours * 3600 + second * 60 + third,
        (hours + second / 60) * short.otherwise(pl.lit(lead, pl.Float64)),
    )
    return parts.select(days.fill_null(0) * 86400 + seconds + fraction.fill_null(0)).to_series()


def date_format(cell: str, day_first: bool) -> str | None:
    """The strptime format of a date, with or without a time of day."""
    for pattern, form in _DAYS.items():
        if day := re.match(pattern, cell):
            a, b = ("%d", "%m") if day_first else ("%m", "%d")
            form = form.format(s=day[1], a=a, b=b)
            if day.end() == len(cell):
                return form
            if time := _TIME_OF_DAY.fullmatch(cell, day.end()):
                # Polars reads a fraction of fixed width several times faster.
                digits = len(time["part"] or "")
                seconds = f"%S.%{digits}f" if digits in (3, 6, 9) else "%S%.f"
                fields = ["%I" if time["half"] else "%H", "%M"] + [seconds] * bool(time["seconds"])
                half = re.sub(r"\w+", "%p", time["half"] or "")
                zone = re.sub(r"[-+].*", "%z", time["zone"] or "")
                return form + time["gap"] + time["colon"].join(fields) + half + zone
    return None


def dates(cells: pl.Series, day_first: bool) -> pl.Series:
    """Nanoseconds since 1970, as integers: a float would blur a fast capture's stamps."""
    cells = cells.str.strip_chars()
    if cells.str.contains(",", literal=True).any():
        cells = cells.str.replace(r"(:\d\d),(\d)", "${1}.${2}")
    stamps = pl.Series([None], dtype=pl.Int64).new_from_index(0, len(cells))
    # Spreadsheets leave out a time of midnight, so one column may have several formats.
    for _ in range(8):
        left = cells.filter(stamps.is_null()).head(100).drop_nulls()
        form = next(filter(None, (date_format(cell, day_first) for cell in left)), None)
        if form is None:
            break
        parsed = cells.str.to_datetime(form, time_unit="ns", strict=False, cache=False)
        stamps = stamps.fill_null(parsed.dt.epoch("ns"))
    return stamps
