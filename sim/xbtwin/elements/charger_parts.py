"""Linear charger ICs: the typical values in their datasheets, model-read from the makers' PDFs.

A share is of the programmed current, or of the float voltage.
"""

from typing import NamedTuple


class Detection(NamedTuple):
    """Before a recharge, it sinks `current` for `time`, then precharges for as long if need be."""

    current: float
    time: float


class ChargerPart(NamedTuple):
    name: str
    #: The range of the programmed current.
    currents: tuple[float, float]
    precharge_share: float
    #: The precharge ends at `precharge_volts` + `precharge_of_float` × the float voltage.
    precharge_volts: float
    termination_share: float
    termination_delay: float
    recharge_delay: float
    #: It recharges under `recharge_of_float` × the float voltage − `recharge_drop`.
    recharge_drop: float = 0.0
    recharge_of_float: float = 1.0
    precharge_of_float: float = 0.0
    voltage: float = 4.2
    #: The capacitor that the datasheet puts on the battery pin.
    capacitance: float = 4.7e-6
    hysteresis: float = 0.0
    #: How long the pin must be past the precharge threshold, going up and going down.
    rise_delay: float = 0.0
    fall_delay: float = 0.0
    #: What the pin draws after termination. A negative current flows out of the pin.
    standby: float = 0.0
    #: Under `short_below` it gives only `short_current`.
    short_below: float = 0.0
    short_current: float = 0.0
    detection: Detection | None = None
    #: It has an output of its own for the board.
    power_path: bool = False
    #: The safety timers of the precharge and of the fast charge.
    timers: tuple[float, float] | None = None


#: For a charger with no `part`, and for a delay that a datasheet does not give.
TERMINATION_DELAY = 10e-3
PLAIN = ChargerPart("charger", (0, 1e4), 0, 0, 0, TERMINATION_DELAY, 0, hysteresis=0.1)

CHARGER_PARTS = {
    part.name: part
    for part in (
        # NanJing Top Power, the Chinese datasheet's electrical table. Its prose says 10 %.
        ChargerPart(
            "TP4056",
            currents=(0.05, 1.0),
            precharge_share=0.13,
            precharge_volts=2.9,
            capacitance=10e-6,
            hysteresis=0.08,
            termination_share=0.13,
            termination_delay=1.8e-3,
            recharge_drop=0.15,
            recharge_delay=1.8e-3,
            standby=2.5e-6,
        ),
        # Microchip DS20001984G, option 2AC. Only a maximum is given for `rise_delay`.
        ChargerPart(
            "MCP73831",
            currents=(0.0145, 0.505),
            precharge_share=0.1,
            precharge_volts=0.0,
            precharge_of_float=0.665,
            hysteresis=0.11,
            rise_delay=1e-3,
            termination_share=0.075,
            termination_delay=1.3e-3,
            recharge_of_float=0.965,
            recharge_delay=1.3e-3,
            standby=-5.5e-6,
        ),
        # TI SLUS810N, sections 8.5 and 9.3.5, with ITERM and TMR left open.
        ChargerPart(
            "BQ24074",
            currents=(0.1, 1.5),
            precharge_share=88 / 890,
            precharge_volts=3.0,
            rise_delay=25e-3,
            fall_delay=25e-3,
            termination_share=0.1,
            termination_delay=25e-3,
            recharge_drop=0.1,
            recharge_delay=62.5e-3,
            short_below=1.8,
            short_current=7.5e-3,
            detection=Detection(7.5e-3, 0.25),
            power_path=True,
            timers=(1800.0, 18_000.0),
        ),
        # Consonance, revision 1.0. It gives no delays.
        ChargerPart(
            "CN3065",
            currents=(0.0, 1.0),
            precharge_share=0.1,
            precharge_volts=3.0,
            hysteresis=0.1,
            termination_share=0.11,
            termination_delay=TERMINATION_DELAY,
            recharge_drop=0.1,
            recharge_delay=0.0,
            standby=3.5e-6,
        ),
    )
}
