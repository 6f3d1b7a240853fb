"""Where a scenario or its run relies on the cell's model for more than was measured."""

import math
from collections.abc import Iterator

import numpy as np

from xbtwin_rtl.notation import format_si

from ..elements.cell import Cell
from .spec import Spec

#: A run may pass the fitted range by this much without a note: °C, state of charge, and a factor.
_TEMPERATURE_SLACK, _SOC_SLACK, _CURRENT_SLACK = 3.0, 0.02, 1.5
_NEAR_EMPTY = " A real cell's resistance rises steeply as it empties, so it may stop sooner."


def scaling(cell: Cell) -> str:
    """What is assumed where a built-in cell stands in for the user's own."""
    assert cell.capacity is not None
    return (
        f"cell.model = {cell.model}, scaled to {format_si(cell.capacity / 3600, 'Ah')} and to "
        f"{format_si(cell.resistance, 'Ω', 3)} at 25 °C and half charge"
    )


def model_doubts(spec: Spec) -> Iterator[str]:
    """What is known before the run. A sentence for each."""
    if (model := spec.cell.original) is None:
        return
    if spec.cell.assumed:
        yield (
            f"cell.model: your cell is assumed to change with temperature and charge as the "
            f"{spec.cell.model} does. To replace that assumption, run `xbtwin fit` on your logs."
        )
    coldest, hottest = _temperatures(spec)
    first, last = (model.coldest_first[index].temperature for index in (0, -1))
    fitted = f"at {first:g} °C only" if first == last else f"from {first:g} °C to {last:g} °C"
    for reached, limit, beyond, real in (
        (coldest, first, first - coldest, "has more resistance, so it sags further"),
        (hottest, last, hottest - last, "has less resistance, so an inrush is higher"),
    ):
        if beyond > _TEMPERATURE_SLACK:
            yield (
                f"cell.model: {reached:.3g} °C is outside the fitted range. The model was fitted "
                f"{fitted}, and the run uses its resistances at {limit:g} °C. A real cell {real}."
            )


def range_notes(spec: Spec, least_soc: float, most_soc: float, peak: float) -> Iterator[str]:
    """What is known after the run. `peak` is the largest current, in either direction."""
    model = spec.cell.original
    assert model is not None and spec.cell.capacity is not None
    met, tables = model.corners(*_temperatures(spec)), model.coldest_first
    known = [table.temperature for table in tables]
    lows, highs = np.transpose([table.measured for table in tables])
    low, high = np.interp(met, known, lows).max(), np.interp(met, known, highs).min()
    for reached, beyond, real in (
        (least_soc, low - least_soc, _NEAR_EMPTY),
        (most_soc, most_soc - high, ""),
    ):
        if beyond > _SOC_SLACK:
            yield (
                f"cell.model: a state of charge of {_percent(reached)} is outside the fitted "
                f"range, which at this temperature is {_percent(low)} to {_percent(high)}. "
                f"The resistances there were not measured.{real}"
            )

    fitted_current = (model.max_current or math.inf) * spec.cell.capacity / model.capacity
    if peak > _CURRENT_SLACK * fitted_current:
        yield (
            f"cell.model: the peak of {format_si(peak, 'A', 3)} is outside the fitted range, which "
            f"for this capacity ends at {format_si(fitted_current, 'A', 3)}. A real cell's "
            "resistance changes with its current, most of all in the cold."
        )


def _percent(soc: float) -> str:
    return f"{round(100 * soc)} %"


def _temperatures(spec: Spec) -> tuple[float, float]:
    """The cell's lowest and highest."""
    temperature = spec.cell.temperature
    assert temperature is not None
    if not isinstance(temperature, tuple):
        return temperature, temperature
    seen = [value for time, value in temperature if time <= spec.duration]
    seen.append(float(np.interp(spec.duration, *np.transpose(temperature))))
    return min(seen), max(seen)
