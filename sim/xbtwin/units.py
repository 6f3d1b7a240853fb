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


def _spelt(size: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), size)


_LONG_TIMES = (
    _spelt(60, "min mins minute minutes")
    | _spelt(3600, "h hr hrs hour hours")
    | _spelt(86400, "d day days")
    | _spelt(7 * 86400, "week weeks")
    | _spelt(365.25 * 86400 / 12, "month months")
    | _spelt(365.25 * 86400, "y yr year years")
)
_UNITS = {
    "V": _Unit("a voltage", "3.7 V", _spelt(1, "v volt volts"), {}),
    "A": _Unit("a current", "500 mA", _spelt(1, "a amp amps ampere amperes"), {}),
    "W": _Unit("a power", "1.5 W", _spelt(1, "w watt watts"), {}),
    "F": _Unit("a capacitance", "220 uF", _spelt(1, "f farad farads"), {}),
    "Ω": _Unit("a resistance", "150 mohm", _spelt(1, "ω ohm ohms r"), {}),
    "Hz": _Unit("a frequency", "12 MHz", _spelt(1, "hz hertz"), {}),
    "s": _Unit("a time", "10 ms", _spelt(1, "s sec secs second seconds"), _LONG_TIMES),
    "C": _Unit("a capacity", "500 mAh", _spelt(3600, "ah a.h a·h") | _spelt(1, "c as"), {}),
    "°C": _Unit("a temperature", "25 °C", {}, _spelt(1, "°c oc c degc celsius")),
    "K/W": _Unit("a thermal resistance", "250 K/W", {}, _spelt(1, "k/w °c/w c/w")),
    "": _Unit("a fraction", "80 %", {}, _spelt(0.01, "%")),
}

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.ASCII)
_LETTER_AS_POINT = re.compile(r"(\d+)([pnuμmkKMGRV])(\d+)\s*(\D*)", re.ASCII)


def parse_quantity(value: object, unit: str) -> float:
    """`value`, a plain SI number or a string with a unit, as a finite number of `unit`.

    `unit` is one of V, A, W, F, Ω, Hz, s, C (charge), °C, K/W, or "" for a fraction.
    """
    kind = _UNITS[unit]
    mend = f'Write {kind.noun} such as "{kind.example}".'
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"{_show(value)} is not {kind.noun}. {mend}")
    try:
        number = _parse_text(value, unit, mend) if isinstance(value, str) else float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{_show(value)} is not a finite number. {mend}")
    return number


def _show(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 40 else text[:37] + "..."


def _parse_text(original: str, unit: str, mend: str) -> float:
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
        # A bare prefix is common for resistors and capacitors. "5 m" of time could be minutes.
        spellings = kind.prefixed | ({"": 1} if unit in ("Ω", "F", "Hz") else {})
        for prefix, exponent in _PREFIXES.items():
            spelling = suffix.removeprefix(prefix).lower()
            if suffix.startswith(prefix) and spelling in spellings:
                # "500 MA" and "12 mhz" are slips of the shift key, not megaamps and millihertz.
                if (prefix == "M" and unit not in ("Ω", "Hz")) or suffix == "mhz":
                    raise InputError(
                        f"{_show(original)} is unclear: m is milli and M is mega. {mend}"
                    )
                return float(number.scaleb(exponent) * Decimal(spellings[spelling]))
    raise InputError(f"{_show(original)} is not {kind.noun}. {mend}")
