"""The `[[charger]]` table: a plain charger, or a charger IC with its datasheet's values."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from xbtwin_rtl.errors import InputError, suggest
from xbtwin_rtl.notation import format_si

from ..fields import Amps, FieldError, Flag, Table, Volts, ranged, reading
from ..solver.circuit import PACK_MINUS, PACK_NODE
from ..solver.netlist import Netlist, ticks
from ..units import any_case
from .base import Attachment, Pack
from .charger_cycle import linearise
from .charger_parts import CHARGER_PARTS, PLAIN, ChargerPart
from .phases import open_log

#: Of a ceramic capacitor on the output.
_ESR = 0.01


def _read_part(value: object) -> str:
    name = str(value).strip().upper()
    if name not in CHARGER_PARTS:
        raise InputError(
            f"{value!r} is not a known charger. {suggest(name, CHARGER_PARTS)} For another, leave "
            "out part and give voltage, precharge, termination and recharge."
        )
    return name


_PART_SCHEMA = {
    "type": "string",
    "anyOf": [
        {"enum": [*CHARGER_PARTS]},
        {"pattern": rf"^\s*(?:{'|'.join(map(any_case, CHARGER_PARTS))})\s*$"},
    ],
}


class Precharge(Table):
    """The lower current that a charger gives to an empty cell. A `part` supplies both keys."""

    # The factories keep a default out of the schema: `Charger` fills in what is missing.
    below: Volts = Field(default_factory=float)
    """It precharges until its own terminals reach this voltage."""
    current: Amps = Field(default_factory=float)
    """The precharge current."""


class Charger(Attachment):
    """Constant current, then constant voltage. A `part` supplies every key but `current`."""

    part: Annotated[str, reading(_read_part, _PART_SCHEMA)] | None = None
    """A charger IC: "TP4056", "MCP73831", "BQ24074" or "CN3065"."""
    voltage: Volts = Field(default_factory=float)
    """The constant voltage. It is required if there is no `part`."""
    current: Amps
    """The current limit."""
    precharge: Precharge | None = None
    """A lower current for an empty cell: { below, current }."""
    termination: Amps | None = None
    """It stops once its current has been under this for 10 ms, or for the delay of the `part`."""
    recharge: Volts | None = None
    """After termination it starts again under this voltage; by default never."""
    capacitance: Annotated[float, reading(ranged("F", 0, 1))] | None = None
    """A capacitor on its output. It is plugged in already charged to the pack's voltage."""
    timers: Flag = True
    """The BQ24074's safety timers run. Set it to false if the TMR pin is grounded."""
    reversed: Flag = False
    """It is connected the wrong way round."""

    @property
    def chip(self) -> ChargerPart:
        return CHARGER_PARTS[self.part] if self.part else PLAIN

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.part:
            vars(self).update(self._supplied())  # the table is frozen from here on
        elif "voltage" not in self.model_fields_set:
            raise FieldError("voltage", 'missing. Add it, or a part such as part = "TP4056".')
        elif self.precharge:
            for key in sorted({"below", "current"} - self.precharge.model_fields_set):
                raise FieldError(f"precharge.{key}", "missing. Add it.")
        if self.termination and self.termination >= self.current:
            raise FieldError("termination", "it is not under current. Make it smaller.")
        if self.recharge is not None and not self.termination:
            raise FieldError("recharge", "it has no effect alone. Add termination.")
        if self.recharge is not None and self.recharge >= self.voltage:
            raise FieldError("recharge", "it is not under voltage. Make it smaller.")
        if self.precharge and self.precharge.current > self.current:
            raise FieldError("precharge.current", "it is over current. Make it smaller.")
        if self.precharge and self.precharge.below >= self.voltage:
            below = format_si(self.precharge.below, "V")
            raise FieldError("precharge.below", f"{below} is not under voltage. Make it smaller.")
        if "timers" in self.model_fields_set and not self.chip.timers:
            raise FieldError("timers", "this charger has no safety timers. Remove it.")
        return self

    def _supplied(self) -> Mapping[str, object]:
        """The part's values for the keys that the file leaves out."""
        chip, given = self.chip, self.model_fields_set
        voltage = self.voltage if "voltage" in given else chip.voltage
        precharge = {
            "below": chip.precharge_volts + chip.precharge_of_float * voltage,
            "current": chip.precharge_share * self.current,
        }
        if self.precharge:
            precharge |= self.precharge.model_dump(exclude_unset=True)
        termination, recharge = self.termination, self.recharge
        if termination is None:
            termination = chip.termination_share * self.current
        if recharge is None and termination:
            recharge = chip.recharge_of_float * voltage - chip.recharge_drop
        return {
            "voltage": voltage,
            "precharge": Precharge(**precharge),
            "termination": termination,
            "recharge": recharge,
            "capacitance": chip.capacitance if self.capacitance is None else self.capacitance,
        }

    def doubts(self, loaded: bool) -> Iterator[str]:
        """Each sentence follows the element's path. `loaded` says that the scenario has a load."""
        least, most = self.chip.currents
        if not least <= self.current <= most:
            span = f"{format_si(least, 'A')} to {format_si(most, 'A')}"
            yield f".current: the {self.part} is made for {span}."
        if loaded and self.chip.power_path:
            yield (
                f": the loads here are on the battery pin of the {self.part}. A board on its OUT "
                "pin runs from the input instead: turn that load off while the charger is on."
            )

    def build(self, net: Netlist, name: str, pack: Pack) -> None:
        chip, node = self.chip, PACK_NODE
        if self.capacitance:
            node = net.node(name, self.capacitance, PACK_MINUS)
            plug = self.plug(net, name, branch=net.branch(PACK_NODE, node), resistance=_ESR)
        else:
            plug = self.plug(net, name)
        record = net.device(name, linearise, plug)
        record["node"] = node
        record["plug"], record["polarity"] = plug, -1 if self.reversed else 1
        for key in ("voltage", "current", "termination", "recharge"):
            record[key] = getattr(self, key) or 0.0
        for key in ("termination_delay", "recharge_delay", "rise_delay", "fall_delay"):
            record[key] = ticks(getattr(chip, key))
        record["standby"], record["plugged_in"] = chip.standby, -1
        if self.precharge and self.precharge.below > 0:
            record["precharge_below"] = self.precharge.below
            record["precharge_current"] = self.precharge.current
            record["hysteresis"], record["short_below"] = chip.hysteresis, chip.short_below
            record["short_current"] = min(chip.short_current, self.precharge.current)
        if chip.detection:
            record["detection_current"] = chip.detection.current
            record["detection_time"] = ticks(chip.detection.time)
        if chip.timers and self.timers:
            record["precharge_time"], record["fast_time"] = map(ticks, chip.timers)
        open_log(net, record["log"])
