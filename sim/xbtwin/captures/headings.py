"""What a column's heading says: its name, the quantity it holds and its unit."""

import re
import unicodedata
from typing import Literal, NamedTuple

Quantity = Literal["time", "current", "voltage", "charge", "soc"]


class Unit(NamedTuple):
    symbol: str
    quantity: Quantity
    #: In the SI unit.
    size: float


#: In lower case, as units are matched: nobody logs megaamperes, so "MA" is milliamperes.
PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_PREFIX_WORDS = {"n": "nano", "u": "micro", "m": "milli"}


def _prefixed(symbol: str, quantity: Quantity, size: float, spellings: str) -> dict[str, Unit]:
    units = dict.fromkeys(spellings.split(), Unit(symbol, quantity, size))
    for letter, factor in PREFIXES.items():
        unit = Unit(re.sub("[uμ]", "µ", letter) + symbol, quantity, size * factor)
        for prefix in (letter, _PREFIX_WORDS.get(letter, letter)):
            units |= {prefix + spelling: unit for spelling in spellings.split()}
    return units


_UNITS = (
    _prefixed("s", "time", 1, "s sec secs second seconds")
    | _prefixed("A", "current", 1, "a amp amps ampere amperes adc")
    | _prefixed("V", "voltage", 1, "v volt volts vdc")
    | _prefixed("Ah", "charge", 3600, "ah a.h a·h ahr amp-hr")
    | dict.fromkeys(("min", "mins", "minute", "minutes", "mm:ss"), Unit("min", "time", 60))
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "h:mm", "hh:mm"), Unit("h", "time", 3600))
    | dict.fromkeys(("d", "day", "days"), Unit("d", "time", 86400))
    | dict.fromkeys(("%", "percent", "pct"), Unit("%", "soc", 0.01))
)
SECOND, AMPERE, VOLT = _UNITS["s"], _UNITS["a"], _UNITS["v"]

_NAMES: dict[Quantity, str] = {
    "time": r"time\b|\btime ?stamp|\b(date|elapsed|clock|zeit|temps|tiempo|tempo)\b|^t$|^x axis$"
    r"|时间|時間|время",
    "soc": r"\b(soc|dod|state of charge|depth of discharge)\b",
    "current": r"current\b|strom\b|\b(curr?|courant|corriente|corrente|ток)\b|(^| )i$|^i "
    r"|^i(bat|batt|load|out|in|cell)$|电流|電流",
    "voltage": r"voltage\b|spannung\b|\b(ocv|voc|uoc|potential|tension|ecell|ewe)\b|^[uv]( |$)"
    r"|^v(bat|batt|cell)$|电压|電圧",
}
_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*)[)\]}]\W*")
_SPICE_TRACE = re.compile(r"(i[a-z]?|v)\([a-z0-9][\w:,+-]*\)", re.ASCII)


class Heading(NamedTuple):
    #: From 0.
    position: int
    #: As the file has it; empty if the column has no heading.
    text: str
    #: Lower-case words, without the unit.
    name: str
    #: What the name alone says the column holds.
    named: Quantity | None
    unit: Unit | None
    #: What stands where a unit would, but is not one that is known.
    odd_unit: str = ""

    @property
    def quantity(self) -> Quantity | None:
        return self.unit.quantity if self.unit else self.named

    def __str__(self) -> str:
        return f"column {self.position + 1}" + (f" ({quoted(self.text)})" if self.text else "")


def quoted(text: str) -> str:
    """Users' text, made short and printable for a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text.strip()[:61])
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def find_unit(text: str) -> Unit | None:
    return _UNITS.get(fold(text).strip("()[] ").removeprefix("in ").replace(" ", ""))


def parse_heading(index: int, text: str, below: str = "") -> Heading:
    """`below` is this column's cell in the row of units, if the table has one."""
    folded = fold(text)
    # BioLogic's Ns is the number of the sequence, not nanoseconds.
    name, unit, odd = (folded, None, "") if folded == "ns" else _split(folded)
    trace = _SPICE_TRACE.fullmatch(folded)
    # V(a) is the voltage of a node, but I(mA) and V(mV) give units.
    if trace and (unit is None or (name == "v" and unit.quantity != "voltage")):
        name, unit, odd = trace[1][0], VOLT if trace[1] == "v" else AMPERE, ""
    if unit is None and below:
        unit = find_unit(below)
        odd = "" if unit else below
    return Heading(index, text, _words(name), _named(name), unit, odd)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))


def _named(name: str) -> Quantity | None:
    words = _words(name)
    return next((quantity for quantity, form in _NAMES.items() if re.search(form, words)), None)


def _split(text: str) -> tuple[str, Unit | None, str]:
    """The name, unit and unknown unit of "I (mA)", "I/mA", "current_ma" and the like."""
    if match := _BRACKETED.fullmatch(text) or re.fullmatch(r"([^/]*)/(.*)", text):
        if unit := find_unit(match[2]):
            return match[1], unit, ""
        # "Current (mA) avg" and "Current_mA (CH1)" carry their unit earlier.
        name, unit, _ = _split(match[1].strip())
        return (name, unit, "") if unit else (match[1], None, match[2])
    if (match := re.search(r"[(\[]([^()\[\]]*)[)\]]", text)) and (unit := find_unit(match[1])):
        return text.replace(match[0], " "), unit, ""
    if match := re.fullmatch(r"(.*?)[\s_,.-]*([^\s_,.-]+)", text):
        name, last = match[1].removesuffix(" in"), match[2]
        unit = find_unit({"millis": "ms", "micros": "us"}.get(last, last))
        named = _named(name)
        # The A of "Channel A" is no unit, nor is the min of "current min".
        if unit and (named == unit.quantity or last == "%" or (len(last) > 1 and last != "min")):
            return name, unit, ""
        if unit and named == "current" and unit.quantity == "voltage":
            return name, unit, ""
    if match := re.fullmatch(r"(time|timestamp|current|voltage)(\w+)", text):
        unit = find_unit(match[2])
        if unit and unit.quantity == _named(match[1]):
            return match[1], unit, ""
    return text, None, ""
