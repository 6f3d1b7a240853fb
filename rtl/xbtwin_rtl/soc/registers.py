"""The register map. The bus logic, the SystemRDL, the C header and the table all come from it."""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from ..parameters import PARAMETERS
from ..ports import State
from .thresholds import SAMPLES, Channel

#: The bits of the word address. An address that has no register reads as zero.
ADDRESS_WIDTH = 5
#: What software may set, in the order of the addresses. A register has one address in every
#: export, so add to the end. The other levels decide when a protection is masked, and are fixed.
DELAYS = ("t_cu", "t_choc", "t_dl", "t_iov", "t_short", "t_release")
LEVELS = (
    *("v_cu", "v_cl", "v_dl", "v_dr", "v_iov", "v_short", "v_cha", "v_choc"),
    *("temp_trip", "temp_release"),
)
_FIRST_SAMPLE, _FIRST_DELAY, _FIRST_LEVEL = 0x14, 0x20, 0x40

#: Each event, in the order of its bit, with its code in `CAUSE` and its meaning. If several begin
#: on one edge, the first of them here is the cause.
EVENTS = {
    "samples_lost": (State.UNPOWERED, "The samples stopped"),
    "over_temperature": (State.OVER_TEMPERATURE, "Over-temperature turned both FETs off"),
    "short_circuit": (State.SHORT_CIRCUIT, "A short circuit turned the discharge FET off"),
    "overcurrent": (State.OVERCURRENT, "An overcurrent turned the discharge FET off"),
    "overdischarge": (State.OVERDISCHARGE, "Overdischarge turned the discharge FET off"),
    "overcharge": (State.OVERCHARGE, "Overcharge turned the charge FET off"),
    "charge_overcurrent": (State.CHARGE_OVERCURRENT, "A charge overcurrent turned that FET off"),
}

Access = Literal[
    "read",
    "read, write",
    "write 1 to clear",
    "write 1 to set",
    "write to clear",
    "read, write within limits",
]


class Setting(NamedTuple):
    """A number that software can set from `low` to `high`. One count is `step`, in `unit`."""

    reset: int
    low: int
    high: int
    step: float
    unit: str


class Field(NamedTuple):
    name: str
    lsb: int
    width: int
    access: Access
    meaning: str
    #: None for a field that shows a signal of the design.
    reset: int | None = 0


class Register(NamedTuple):
    """A 32-bit word at `offset` bytes. A sample has a `channel`, and a setting a `setting`."""

    name: str
    offset: int
    meaning: str
    fields: tuple[Field, ...]
    setting: Setting | None = None
    channel: Channel | None = None


def register_map(
    events: Collection[str], channels: Mapping[str, Channel], settings: Mapping[str, Setting]
) -> dict[str, Register]:
    """The registers of a design that has these `events`, samples and `settings`, by name."""

    def flags(access: Access) -> tuple[Field, ...]:
        return tuple(
            Field(name, bit, 1, access, meaning)
            for bit, (name, (_, meaning)) in enumerate(EVENTS.items())
            if name in events
        )

    def value(access: Access, meaning: str, reset: int | None) -> tuple[Field, ...]:
        return (Field("value", 0, 32, access, meaning, reset),)

    status = [
        Field("state", 0, 4, "read", "The state output", None),
        Field("charge_en", 4, 1, "read", "The charge FET is on", None),
        Field("discharge_en", 5, 1, "read", "The discharge FET is on", None),
    ]
    if channels:
        status.append(Field("samples_lost", 6, 1, "read", "No samples arrive", None))
    cause = Field("code", 0, 4, "write to clear", "The state code of the first event, or 0")
    lock = Field("lock", 0, 1, "write 1 to set", "The settings ignore writes until reset")
    registers = [
        Register("status", 0x00, "The present state", tuple(status)),
        Register("cause", 0x04, "The first event since this register was cleared", (cause,)),
        Register("events", 0x08, "Each event that has begun", flags("write 1 to clear")),
        Register("irq_enable", 0x0C, "The events that raise irq", flags("read, write")),
        Register("control", 0x10, "The lock", (lock,)),
    ]
    for index, name in enumerate(SAMPLES):
        if name in channels:
            meaning = f"The last sample_{name}"
            fields, offset = value("read", meaning, None), _FIRST_SAMPLE + 4 * index
            registers.append(Register(name, offset, meaning, fields, channel=channels[name]))
    for first, names in ((_FIRST_DELAY, DELAYS), (_FIRST_LEVEL, LEVELS)):
        for index, name in enumerate(names):
            if name in settings:
                meaning, setting = PARAMETERS[name].meaning, settings[name]
                fields = value("read, write within limits", meaning, setting.reset)
                registers.append(Register(name, first + 4 * index, meaning, fields, setting))
    return {register.name: register for register in registers}
