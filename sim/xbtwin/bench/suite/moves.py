"""The shortest ways into the states from which stories go on."""

from .story import CYCLE, HELD_AWAKE, LIGHT_LOAD, MARGIN, Attachment, Story


def flat(s: Story) -> float:
    """A supply that needs 0 V charging, but still runs the logic."""
    return float(s.v.v_low - 0.2)


def to_overcharge(s: Story) -> None:
    s.supply(s.v.v_cu + MARGIN)
    s.expect("C1", "overcharge", s.v.t_cu)
    s.wait()


def to_charge_overcurrent(s: Story) -> None:
    s.connect(s.abnormal_charger)
    s.expect("C3", "charge_overcurrent", s.v.t_choc)
    s.wait()


def to_overcurrent(s: Story) -> None:
    s.connect(s.overcurrent)
    s.expect("D1", "overcurrent", s.v.t_iov)
    s.wait()


def to_short_circuit(s: Story) -> None:
    s.connect(s.short)
    s.expect("D2", "short_circuit", s.v.t_short)
    s.wait()


def to_overdischarge(s: Story) -> None:
    """The pack stays awake, and so has had no wake."""
    s.connect(*HELD_AWAKE)
    s.supply(s.v.v_dl - MARGIN)
    s.expect("D4", "overdischarge", s.v.t_dl)
    s.wait()


def to_power_down(s: Story) -> None:
    to_overdischarge(s)
    s.connect(LIGHT_LOAD)
    s.expect("D5", "power_down")
    s.wait()


def to_zero_volt_charge(s: Story) -> None:
    s.connect(s.abnormal_charger)  # through a closed switch, no weaker one takes VM under v_cha
    s.supply(flat(s))
    s.expect("D9", "zero_volt_charge")
    s.wait()


def to_locked(s: Story) -> None:
    s.start("D11", "locked")
    s.connect(*HELD_AWAKE)
    s.wait()


def to_over_temperature(s: Story) -> None:
    s.ambient(s.v.temp_trip + 5)
    s.expect("T1", "over_temperature")
    s.wait()


def connect_after_a_lapse(s: Story, attachment: Attachment, delay: float) -> None:
    """Connect it for one cycle less than `delay`, swap in a light load for one, and connect it."""
    s.connect(attachment)
    s.wait_almost(delay)
    s.connect(LIGHT_LOAD)
    s.wait(CYCLE)
    s.connect(attachment)


def supply_after_a_lapse(s: Story, level: float, beyond: float, delay: float) -> None:
    """As `connect_after_a_lapse`, with the supply `beyond` a threshold `level`."""
    s.supply(level + beyond)
    s.wait_almost(delay)
    s.supply(level - beyond)
    s.wait(CYCLE)
    s.supply(level + beyond)
