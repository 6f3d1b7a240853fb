"""What is valid in a scenario, but may not be what its author meant."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..elements.base import Attachment
from ..elements.charger import Charger
from ..elements.converter import Converter
from ..elements.fets import Fets
from .cell_range import model_doubts
from .spec import Spec

#: A plain number this large has probably lost its prefix: the unit read, and the one likely meant.
_IMPLAUSIBLE = {
    ("protector", "c1"): (0.1, "F", "uF"),
    ("cell", "resistance"): (20, "Ω", "mohm"),
    ("cell", "self_discharge"): (0.1, "A", "uA"),
    ("cell", "wiring"): (5, "Ω", "mohm"),
    ("motor", "current"): (30, "A", "mA"),
    ("motor", "stall_current"): (100, "A", "mA"),
    ("motor", "spin_up"): (10, "s", "ms"),
    ("bypass", "capacitance"): (0.1, "F", "uF"),
    ("load", "capacitance"): (1, "F", "uF"),
    ("load", "current"): (100, "A", "mA"),
    ("converter", "capacitance"): (1, "F", "uF"),
    ("converter", "current"): (100, "A", "mA"),
    ("converter", "current_limit"): (100, "A", "mA"),
    ("converter", "quiescent"): (1, "A", "uA"),
    ("converter", "soft_start"): (1, "s", "ms"),
    ("charger", "current"): (30, "A", "mA"),
}


def doubts(spec: Spec, data: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each. `data` is what `spec` was read from."""
    for (kind, key), (least, unit, meant) in _IMPLAUSIBLE.items():
        if not (found := data.get(kind)):
            continue
        for index, table in [(None, found)] if isinstance(found, Mapping) else enumerate(found):
            if isinstance(value := table.get(key), int | float) and value >= least:
                field = f"{kind}.{key}" if index is None else f"{kind}.{index}.{key}"
                yield f'{field}: read as {value:g} {unit}. Did you mean "{value:g} {meant}"?'
    cell = spec.cell
    loaded = spec.load or spec.motor or spec.converter
    if cell.capacity and "resistance" not in cell.model_fields_set and loaded:
        yield (
            "cell.resistance: not given, so it is 0. A real cell's resistance sets how high and "
            "how long an inrush is, and how far VDD sags."
        )
    yield from model_doubts(spec)
    for index, motor in enumerate(spec.motor):
        if "spin_up" not in motor.model_fields_set:
            yield (
                f"motor.{index}.spin_up: not given, so {1e3 * motor.spin_up:g} ms is assumed. It "
                "sets how long the starting current lasts, and so may decide a trip."
            )
    for path, element in spec.elements():
        if isinstance(element, Converter | Fets):
            yield from (f"{path}{doubt}" for doubt in element.doubts())
        elif isinstance(element, Charger):
            yield from (f"{path}{doubt}" for doubt in element.doubts(bool(loaded)))
        if isinstance(element, Attachment) and element.first_on >= spec.duration:
            yield f"{path}.on: the run ends before it is connected."
