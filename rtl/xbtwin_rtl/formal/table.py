"""What a part's table says that its export must do.

This shares no code with `Protector`, on purpose. A proof that took its delays and options from the
design would hold for a design with the wrong ones.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from ..notation import format_si
from ..part import Part, Row

#: The edges by which the proof's harness delays the inputs, as the synchronisers do.
_LAG = 2


def specified_options(part: Part) -> dict[str, int]:
    """The options, read from the rows. One with no row of its own goes by the rows it needs."""
    rows = part.rows
    implied = {
        "self_recovery": False,
        "thermal_trip": "temp_trip" in rows,
        "charge_overcurrent": "t_choc" in rows,
        "separate_choc": "v_choc" in rows,
        "charger_holds": "v_hold" in rows,
        "least_off_time": "t_off" in rows,
        "zero_volt_barred": "v_0inh" in rows,
        "short_masked": False,
        "sleep_needs_vm": not part.external,
    }
    return {name: int(bool(rows[name].typ if name in rows else on)) for name, on in implied.items()}


def wrong_delays(part: Part, clock: float, cycles: Mapping[str, int]) -> Iterator[str]:
    """A sentence for each of `cycles` that is not the best whole number for its row."""
    for name, count in cycles.items():
        row = part.rows[name]
        # With external FETs, VM is still high when the FET turns on again. That is no new short.
        fewest = _LAG + 1 if name == "t_short" and part.external else 1
        # An input changes at any time between two edges. A minimum off-time starts on an edge.
        lag = (0, 0) if name.startswith("t_off") else (_LAG - 1, _LAG)
        if not _is_best(count, row, clock, fewest, lag):
            took, typical = (format_si(each or 0, "s") for each in (count / clock, row.typ))
            yield f"{name} takes {took}, but its typical value is {typical}"


def _is_best(count: int, row: Row, clock: float, fewest: int, lag: tuple[int, int]) -> bool:
    """Whether `count` responds within the limits, and no count that does is nearer the typical."""
    least, typical, most = (
        None if seconds is None else round(Fraction(seconds) * Fraction(clock), 6)
        for seconds in row[:3]
    )
    assert typical is not None

    def allowed(n: int) -> bool:
        return n >= max(fewest, (least or 0) - lag[0]) and (most is None or n + lag[1] <= most)

    nearer = [n for n in (count - 1, count + 1) if abs(n - typical) < abs(count - typical)]
    return allowed(count) and not any(map(allowed, nearer))
