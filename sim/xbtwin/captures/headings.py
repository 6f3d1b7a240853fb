"""What a column's heading says: its name, the quantity it holds and its unit."""

import re
import unicodedata
from typing import Literal, NamedTuple

Quantity = Literal["time", "current", "voltage", "charge", "soc", "power", "temperature", "other"]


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
    _prefixed("s", "time", 1, "s sec secs second seconds sekunden")
    | _prefixed("A", "current", 1, "a amp amps ampere amperes")
    | _prefixed("V", "voltage", 1, "v volt volts vdc")
    | _prefixed("W", "power", 1, "w watt watts")
    | _prefixed("Ah", "charge", 3600, "ah a.h a·h ahr amp-hr amperehour")
    | _prefixed("Wh", "other", 3600, "wh w.h w·h whr watt-hr watthour")
    | _prefixed("Ω", "other", 1, "ω ohm ohms")
    | dict.fromkeys(("°c", "degc", "celsius"), Unit("°C", "temperature", 1))
    | dict.fromkeys(("min", "mins", "minute", "minutes", "mm:ss"), Unit("min", "time", 60))
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "h:mm", "hh:mm"), Unit("h", "time", 3600))
    | dict.fromkeys(("d", "day", "days"), Unit("d", "time", 86400))
    | dict.fromkeys(("%", "percent", "pct"), Unit("%", "soc", 0.01))
)
SECOND, AMPERE, VOLT = _UNITS["s"], _UNITS["a"], _UNITS["v"]
# How meters mark a direct current or voltage: "Amp DC", "mADC", "DCV", "A_dc".
_DIRECT = re.compile(r"dc[_-]?(.+)|(.+?)[_-]?dc")

_NAMES: dict[Quantity, str] = {
    "time": r"time\b|\btime ?stamp|\b(date|elapsed|clock|zeit|temps|tiempo|tempo)\b|^ts?$"
    r"|^x (axis|value)$|时间|時間|время",
    "soc": r"\b(soc|dod|state of charge|depth of discharge)\b",
    "current": r"current\b|strom\b|\b(curr?|courant|corriente|corrente|ток)\b|(^| )i$|^i "
    r"|^i(bat|batt|load|out|in|cell)$|电流|電流",
    "voltage": r"voltage\b|spannung\b|\b(ocv|voc|uoc|potential|tension|ecell|ewe)\b|^[uv]( |$)"
    r"|^v(bat|batt|cell|bus|shunt)$|电压|電圧",
    "power": r"power\b|leistung\b|\b(pwr|puissance|potencia)\b|^p$|功率|電力",
    "temperature": r"\btemp(erat\w+)?\d*\b|温度",
    "other": r"\b(pressure|humidity|energy|capacity|resistance|frequency)\b",
}
_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*)[)\]}]\W*")
SUPPLY = re.compile(r"\b(bus|bat|batt|battery|cell|load|shunt|supply)$")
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
    #: Where the unit stands, if that is neither the heading nor the cells. For notes.
    unit_source: str = ""
    #: The position of the column that gives each row's unit, if there is one.
    unit_column: int | None = None

    @property
    def quantity(self) -> Quantity | None:
        return self.unit.quantity if self.unit else self.named

    @property
    def unit_words(self) -> str:
        """The unit, and where it came from if that is not plain to see."""
        return ", ".join(filter(None, [self.unit and self.unit.symbol, self.unit_source]))

    def __str__(self) -> str:
        return f"column {self.position + 1}" + (f" ({quoted(self.text)})" if self.text else "")


def quoted(text: str) -> str:
    """Users' text, made short and printable for a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text.strip()[:61])
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def find_unit(text: str) -> Unit | None:
    """A bare "ADC" is none: it is more often a converter's count than amperes of direct current."""
    word = fold(text).strip("()[] ").removeprefix("in ")
    if word == "adc" or text.strip("()[] ") == "Pa":
        return None
    word = word.replace(" ", "")
    if (direct := _DIRECT.fullmatch(word)) and (unit := _UNITS.get(direct[1] or direct[2])):
        return unit if unit.quantity in ("current", "voltage") else None
    return _UNITS.get(word)


def unit_of_reading(text: str, reading: str) -> Unit | None:
    """The unit beside a meter's reading. A converter's count has no fraction, so ADC is then A."""
    return AMPERE if fold(text) == "adc" and re.search(r"[.,]\d", reading) else find_unit(text)


def parse_heading(index: int, text: str, below: str = "") -> Heading:
    """`below` is this column's cell in the row of units, if the table has one."""
    # A prefix that has come apart from its unit, as in "current m A", must not be lost.
    folded = re.sub(r"(?<=[ _(\[])([munμ])[ _]([avws])(?=\W*$)", r"\1\2", fold(text))
    if re.fullmatch(r"[a-z]+(?:[A-Z][a-z]+)+[A-Z]?|[a-z]{3,}[AVW]", text) and not find_unit(text):
        folded = fold(re.sub(r"(?=[A-Z])", " ", text))  # busVoltage
    # BioLogic's Ns is the number of the sequence, not nanoseconds.
    name, unit, odd = (folded, None, "") if folded == "ns" else _split(folded)
    trace = _SPICE_TRACE.fullmatch(folded)
    # V(a) is the voltage of a node, but I(mA) and V(mV) give units.
    if trace and (unit is None or (name == "v" and unit.quantity != "voltage")):
        name, unit, odd = trace[1][0], VOLT if trace[1] == "v" else AMPERE, ""
    if folded.endswith("#branch") or (odd == "adc" and name.startswith(("dc curr", "dci"))):
        unit, odd = AMPERE, ""
    if unit is None and below:
        unit = find_unit(below)
        odd = "" if unit or fold(below) in (folded, "value") else below
    # Not picoamperes but pascals, and no unit in "N/A".
    if unit and unit.quantity == "current" and _named(name) != "current":
        if unit.symbol == "pA" and "pA" not in text + below:
            unit, odd = None, "Pa"
        elif folded in ("n/a", "d/a"):
            unit = None
    return Heading(index, text, _words(name), _named(name), unit, odd)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))


def _named(name: str) -> Quantity | None:
    words = _words(name)
    return next((quantity for quantity, form in _NAMES.items() if re.search(form, words)), None)


def _split(text: str) -> tuple[str, Unit | None, str]:
    """The name, unit and unknown unit of "I (mA)", "I/mA", "current_ma" and the like."""
    if len(text) > 2 and (unit := find_unit(text)):
        return "", unit, ""
    if match := _BRACKETED.fullmatch(text) or re.fullmatch(r"([^/]*)/(.*)", text):
        if unit := find_unit(match[2]):
            return match[1], unit, ""
        # "Current (mA) avg" and "Current_mA (CH1)" carry their unit earlier.
        name, unit, _ = _split(match[1].strip())
        return (name, unit, "") if unit else (match[1], None, match[2])
    if (match := re.search(r"[(\[]([^()\[\]]*)[)\]]", text)) and (unit := find_unit(match[1])):
        return text.replace(match[0], " "), unit, ""
    if (match := re.fullmatch(r"(.+?)[ _](?:in[ _]|(?=\w+[ _]hour$))(.+)", text)) and (
        unit := find_unit(match[2].replace("_", ""))
    ):
        return match[1], unit, ""
    if match := re.fullmatch(r"(.*?)[\s_,.-]*([^\s_,.-]+)", text):
        name, last = match[1], match[2]
        unit = find_unit({"millis": "ms", "micros": "us"}.get(last, last))
        named = _named(name)
        # The A of "Channel A" is no unit, nor is the min of "current min" or the amp of "op amp".
        word = len(last) > 1 and last not in ("min", "amp", "na")
        if unit and (named == unit.quantity or last == "%" or word):
            return name, unit, ""
        if unit and named == "current" and unit.quantity == "voltage":
            return name, unit, ""
        if last in ("a", "v", "w") and text[-2:-1] == "_" and SUPPLY.search(_words(name)):
            return name, unit, ""
    if match := re.fullmatch(r"(ch\d)([av])", text):
        return match[1], find_unit(match[2]), ""
    if match := re.fullmatch(r"(time|timestamp|current|voltage|power)(\w+)", text):
        unit = find_unit(match[2])
        if unit and unit.quantity == _named(match[1]):
            return match[1], unit, ""
    return text, None, ""
