"""Reading quantities such as "220 uF", "5 min" and "4k7".

Pint takes half a second to import, and QuantiPhy reads "5 min" as milli-inches and "4k7" as 4.
Here each field knows its unit, so a short table does the job without guessing.
"""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from xbtwin_rtl.errors import InputError

_PREFIXES = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3, "M": 6, "G": 9}
_PREFIXES |= {"meg": 6, "Meg": 6, "MEG": 6, "milli": -3, "micro": -6, "kilo": 3, "mega": 6}


class _Unit(NamedTuple):
    noun: str
    example: str
    #: Lower-case spellings that take an SI prefix, and their size in the SI unit.
    prefixed: dict[str, float]
    #: Lower-case spellings that take none.
    plain: dict[str, float]


def _written_as(size: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), size)


_LONG_TIMES = (
    _written_as(60, "min mins minute minutes")
    | _written_as(3600, "h hr hrs hour hours")
    | _written_as(86400, "d day days")
    | _written_as(7 * 86400, "week weeks")
    | _written_as(365.25 * 86400 / 12, "month months")
    | _written_as(365.25 * 86400, "y yr year years")
)
_UNITS = {
    "V": _Unit("a voltage", "3.7 V", _written_as(1, "v volt volts"), {}),
    "A": _Unit("a current", "500 mA", _written_as(1, "a amp amps ampere amperes"), {}),
    "W": _Unit("a power", "1.5 W", _written_as(1, "w watt watts"), {}),
    "F": _Unit("a capacitance", "220 uF", _written_as(1, "f farad farads"), {}),
    "Ω": _Unit("a resistance", "150 mohm", _written_as(1, "ω ohm ohms r"), {}),
    "Hz": _Unit("a frequency", "12 MHz", _written_as(1, "hz hertz"), {}),
    "s": _Unit("a time", "10 ms", _written_as(1, "s sec secs second seconds"), _LONG_TIMES),
    "C": _Unit(
        "a capacity", "500 mAh", _written_as(3600, "ah a.h a·h") | _written_as(1, "c as"), {}
    ),
    "°C": _Unit("a temperature", "25 °C", {}, _written_as(1, "°c oc c degc celsius")),
    "K/W": _Unit("a thermal resistance", "250 K/W", {}, _written_as(1, "k/w °c/w c/w")),
    "×": _Unit("a factor", "3", {}, _written_as(1, "× x")),
    "": _Unit("a fraction", "80 %", {}, _written_as(0.01, "%")),
}

#: A bare prefix is common for these. "5 m" of time could be minutes.
_BARE_PREFIX = ("Ω", "F", "Hz")
#: For any other unit, "500 MA" is a slip of the shift key.
_MEGA = ("Ω", "Hz")

_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"([-+]?{_DIGITS})\s*(.*)", re.ASCII)
_LETTER_AS_POINT = re.compile(r"(\d+)([pnuμmkKMGRV])(\d+)\s*(\D*)", re.ASCII)


def parse_quantity(value: object, unit: str) -> float:
    """`value`, a plain SI number or a string with a unit, as a finite number of `unit`.

    `unit` is one of V, A, W, F, Ω, Hz, s, C (charge), °C, K/W, × (a factor), or "" for a fraction.
    """
    kind = _UNITS[unit]
    fix = f'Write {kind.noun} such as "{kind.example}".'
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"{_show(value)} is not {kind.noun}. {fix}")
    try:
        number = _parse_text(value, unit, fix) if isinstance(value, str) else float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{_show(value)} is not a finite number. {fix}")
    return number


def any_case(word: str, between: str = "") -> str:
    """A pattern for `word` in any letter case. JSON Schema's patterns take no flags."""
    twins = {"ω": "\u2126", "k": "\u212a", "o": "º"}  # signs that the reader takes as letters
    return between.join(
        f"[{letter}{letter.upper() * letter.isalpha()}{twins.get(letter, '')}]" for letter in word
    )


def quantity_pattern(unit: str, *, negative: bool = True, bare: bool = True) -> str:
    """A pattern for the strings that `parse_quantity` reads. `bare` allows one with no unit."""
    kind = _UNITS[unit]

    def spellings(words: dict[str, float]) -> list[str]:
        return [any_case(word, " ?") for word in words]

    prefixes = [each for each in (*_PREFIXES, "µ") if each and (each != "M" or unit in _MEGA)]
    suffixes = spellings(kind.plain) + ["℃"] * (unit == "°C")
    letters = {"V": "V", "Ω": "R"}.get(unit, "")
    sign = "[-−+]" if negative else "[+]"
    if kind.prefixed:
        name = f"(?:{'|'.join(spellings(kind.prefixed))}){'?' * (unit in _BARE_PREFIX)}"
        suffixes.append(f"(?:{'|'.join(prefixes)})? ?{name}")
    forms = [rf"{sign}?{_DIGITS}\s*(?:{'|'.join(suffixes)}){'?' * bare}"]
    if kind.prefixed:  # as in "4k7" and "3V3"
        points = "".join(each for each in prefixes if len(each) == 1)
        forms += [rf"[0-9]+[{points}][0-9]+\s*{name}"] + [f"[0-9]+{letters}[0-9]+"] * bool(letters)
    return rf"^\s*(?:{'|'.join(forms)})\s*$"


def _show(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 40 else text[:37] + "..."


def _parse_text(original: str, unit: str, fix: str) -> float:
    kind = _UNITS[unit]
    text = unicodedata.normalize("NFKC", original).strip().replace("−", "-")
    if re.search(r"\d,\d", text):
        raise InputError(
            f"{_show(original)} has a comma, which could be a decimal point or a thousands mark. "
            "Use a point for decimals, and nothing between thousands."
        )
    if match := _LETTER_AS_POINT.fullmatch(text):
        text = f"{match[1]}.{match[3]} {match[2]}{match[4]}"
    if match := _NUMBER.fullmatch(text):
        number, suffix = Decimal(match[1]), match[2].replace(" ", "")
        if not suffix:
            return float(number)
        if suffix.lower() in kind.plain:
            return float(number * Decimal(str(kind.plain[suffix.lower()])))
        spellings = kind.prefixed | ({"": 1} if unit in _BARE_PREFIX else {})
        for prefix, exponent in _PREFIXES.items():
            spelling = suffix.removeprefix(prefix).lower()
            if suffix.startswith(prefix) and spelling in spellings:
                if (prefix == "M" and unit not in _MEGA) or suffix == "mhz":
                    raise InputError(
                        f"{_show(original)} is unclear: m is milli and M is mega. {fix}"
                    )
                return float(number.scaleb(exponent) * Decimal(spellings[spelling]))
    raise InputError(f"{_show(original)} is not {kind.noun}. {fix}")
