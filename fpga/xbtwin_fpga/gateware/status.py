"""What the LEDs and the event lines show of a protector."""

from amaranth import Cat, Value
from amaranth.lib import data

from xbtwin_rtl.ports import State

STATUS = data.StructLayout({"charge_en": 1, "discharge_en": 1, "state": State})
#: What is connected to the demo's pack. `heavy` takes the load and charger over their limits.
ATTACHED = data.StructLayout({"load": 1, "charger": 1, "short": 1, "heavy": 1})

#: Which of the snap-off LEDs 1 to 5 are lit.
LEDS = {
    State.NORMAL: (),
    State.SHORT_CIRCUIT: (1,),
    State.OVERCURRENT: (2,),
    State.CHARGE_OVERCURRENT: (3,),
    State.OVERCHARGE: (4,),
    State.OVERDISCHARGE: (5,),
    State.POWER_DOWN: (1, 5),
    State.ZERO_VOLT_CHARGE: (4, 5),
    State.LOCKED: (2, 3),
    State.UNPOWERED: (2, 3, 4, 5),
    State.OVER_TEMPERATURE: (1, 2, 3, 4, 5),
}


def status_of(protector: object) -> Value:
    return Cat(getattr(protector, name) for name in STATUS.members)
