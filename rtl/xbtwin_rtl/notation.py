"""Numbers as an engineer writes them."""

import math

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_LONG_TIMES = (("d", 86400.0), ("h", 3600.0), ("min", 60.0))


def format_si(value: float, unit: str, digits: int = 4) -> str:
    """`value` to `digits` significant figures with an SI prefix: 7.5e-5 s is "75 µs"."""
    if unit == "s":
        for name, seconds in _LONG_TIMES:
            if abs(value) >= 2 * seconds:
                return f"{float(f'{value / seconds:.{digits}g}'):.12g} {name}"
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) < 1e-15:
        return f"0 {unit}".rstrip()
    if unit in ("", "°C", "K", "K/W", "%", "×") or not math.isfinite(rounded):
        return f"{rounded:.12g} {unit}".rstrip()
    exponent = min(max(3 * math.floor(math.log10(abs(rounded)) / 3), -12), 9)
    return f"{rounded / 10.0**exponent:.12g} {_PREFIXES[exponent]}{unit}"
