"""A test, told in order: what is done to the pins, and what the design must then do.

A story decides nothing. Its author states each change, and the part's table gives its time.
"""

from collections import defaultdict
from types import SimpleNamespace
from typing import Any, NamedTuple

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.part import Part

from ...hdlsim.binding import Binding
from ...scenario.scenario import Scenario
from .sides import Sides

CYCLE = 1 / REFERENCE_CLOCK
#: How far a voltage is set from a threshold.
MARGIN = 0.02
_PAUSE = 0.5e-3

#: A table of a scenario, and its keys.
Attachment = tuple[str, dict[str, Any]]
BYPASS: Attachment = ("bypass", {})
#: Far under any current limit, but it lifts VM within a microsecond of the FET's opening.
LIGHT_LOAD: Attachment = ("load", {"resistance": 330.0})


def load(current: float) -> Attachment:
    return "load", {"current": current}


def charger(voltage: float, current: float = 0.1, **more: bool) -> Attachment:
    return "charger", {"voltage": voltage, "current": current, **more}


#: Keeps the pack just awake behind an open FET, as a load's charged capacitor would.
HELD_AWAKE = (LIGHT_LOAD, charger(1.35))


class Change(NamedTuple):
    """What `rule` calls for, at `time` give or take `slack`, in answer to `cause` at `since`."""

    rule: str
    sides: Sides
    time: float
    slack: float
    cause: str
    since: float = 0.0
    #: As on coming out of reset, a design may pass through other outputs within the slack.
    settling: bool = False


class Reading(NamedTuple):
    rule: str
    signal: str
    time: float
    value: float


class Story:
    """A pack on a bench supply, in the normal state, with nothing connected.

    `v` holds the part's typical values. `rule` is blamed for a change that no other explains.
    """

    def __init__(self, rule: str, part: Part, binding: Binding) -> None:
        self.rule, self.part = rule, part
        self.v = v = SimpleNamespace(**part.values())
        self.nominal: float = (v.v_dr + v.v_cl) / 2
        self.overcurrent, self.short = load(1.25 * v.i_iov1), load(1.25 * v.i_short)
        self.charger_voltage: float = v.v_cu + 1.2
        limit = -v.v_cha / v.r_on
        self.gentle_charger = charger(self.charger_voltage, limit / 2)
        self.abnormal_charger = charger(self.charger_voltage, limit * 1.5)
        #: Changes to the analog side alone. Unless a story asks, nothing heats, nothing lags, and
        #: the switch is r_on at any VDD, so that one load means the same at every supply.
        self.override = {"theta_ja": 0.0, "tau_thermal": CYCLE / 5, "r_on_rise": 1.0}
        self.protector: dict[str, object] = {"r1": 0.0, "c1": 0.0}
        self.cell: dict[str, object] = {}

        self.now = 0.0
        self.changes = [Change("D11", Sides(), 0.0, 0.0, "reset, with VM at GND")]
        self.readings: list[Reading] = []
        self.period = 1 / binding.clock
        self.lag = binding.latency / binding.clock
        # At the reference clock every change has one right edge. Other clocks beat against it.
        self.jitter = 0.0 if binding.is_exact else CYCLE + self.period
        self._slack = 0.0
        self._deeds: dict[float, list[str]] = defaultdict(list)
        self._levels = {"supply": [[0.0, self.nominal]], "ambient": [[0.0, 25.0]]}
        self._tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._connected: list[dict[str, Any]] = []

    @property
    def sides(self) -> Sides:
        """Where the story has got to."""
        return self.changes[-1].sides

    def start(self, rule: str, state: str) -> None:
        """The story opens in `state`, not in normal."""
        self.changes[0] = Change(rule, Sides.reporting(state), 0.0, 0.0, "reset")
        if state == "locked":
            self.protector["first_connection"] = "locked"

    def supply(self, volts: float) -> float:
        """Step the supply, and return the time."""
        return self._step("supply", volts, "V")

    def ambient(self, celsius: float) -> float:
        return self._step("ambient", celsius, "°C")

    def connect(self, *attachments: Attachment) -> float:
        """Replace all that is connected, and return the time."""
        for table in self._connected:
            table["off"] = self.now
        self._connected = [{**keys, "on": self.now} for _, keys in attachments]
        for (kind, _), table in zip(attachments, self._connected, strict=True):
            self._tables[kind].append(table)
        return self._did(" and ".join(map(_describe, attachments)) or "all unplugged")

    def wait(self, seconds: float = _PAUSE) -> None:
        """Nothing may change for this long."""
        self.now = round((self.now + seconds) / CYCLE) / REFERENCE_CLOCK

    def wait_almost(self, delay: float) -> None:
        """Wait one cycle less than `delay`."""
        self.wait(delay - CYCLE - self.jitter)

    def wait_out(self, delay: float, since: float) -> None:
        """Wait until the comparators have been as they are just long enough for `delay`."""
        self.wait(max(since + delay + self.jitter - self.now, 0.0))

    def expect(
        self,
        rule: str,
        state: str,
        delay: float | None = None,
        *,
        since: float | None = None,
        charge: str = "normal",
        lag: bool = True,
        slack: float = 0.0,
    ) -> None:
        """`rule` leads to `state`, `delay` after now or `since`; with no delay, at once.

        `charge` is the charge side's state, behind one of the discharge side's. While the design
        is hot, both are behind `over_temperature`. `lag` is false if the comparators are already
        past the design's synchronisers. `slack` is for a cause that falls between two clock edges.
        """
        sides = Sides.reporting(state, charge, self.sides.hot and state != "unpowered")
        self._due(rule, sides, delay, since, lag, slack)

    def expect_heat(
        self,
        hot: bool,
        delay: float | None = None,
        *,
        rule: str = "T1",
        since: float | None = None,
        slack: float = 0.0,
    ) -> None:
        """The thermal latch sets or clears, and the sides stay as they are."""
        self._due(rule, self.sides._replace(hot=hot), delay, since, True, slack)

    def expect_power_up(self, rule: str, state: str) -> None:
        self.expect(rule, state, slack=self.lag)
        self.changes[-1] = self.changes[-1]._replace(settling=True)

    def expect_next_edge(self, rule: str, state: str) -> None:
        """`state` follows the last change by one edge, which a faster clock may hide."""
        self.expect(rule, state, lag=False)
        if self.jitter:
            self.changes[-2:] = [self.changes[-1]._replace(settling=True, since=0.0)]

    def read(self, rule: str, signal: str, value: float) -> None:
        """After a pause, a signal of the trace is within 1 % of `value`."""
        self.wait()
        self.readings.append(Reading(rule, signal, self.now, value))
        self.wait()

    def cause_before(self, time: float) -> str:
        """The last thing done by `time`, in words."""
        moment = max((when for when in self._deeds if when <= time), default=None)
        if moment is None:
            return "the start"
        return f"{', '.join(self._deeds[moment])} at {format_si(moment, 's', 6)}"

    def scenario(self) -> Scenario:
        data = {
            "part": "XB3306D",  # a part need not have a file, so it is put in afterwards
            "duration": self.now + _PAUSE,
            "ambient": self._levels["ambient"],
            "protector": {**self.protector, "override": self.override},
            "cell": {"voltage": self._levels["supply"], **self.cell},
            **self._tables,
        }
        return Scenario.from_dict(data, name=f"the test of {self.rule}").with_part(self.part)

    def _due(
        self,
        rule: str,
        sides: Sides,
        delay: float | None,
        since: float | None,
        lag: bool,
        slack: float,
    ) -> None:
        start = self.now if since is None else since
        cycles = 1 if delay is None else round(delay / self.period)
        self.now = start + cycles * self.period + self.lag * lag
        self._slack += self.jitter + slack
        if abs(self.now - self.changes[-1].time) < self.period / 2:  # two rules on one edge
            del self.changes[-1]
        # A change that follows from the last, and not from a deed, is early and never uncalled for.
        caused = start if lag else 0.0
        self.changes.append(
            Change(rule, sides, self.now, self._slack, self.cause_before(start), caused)
        )

    def _step(self, name: str, level: float, unit: str) -> float:
        points = self._levels[name]
        if self.now:
            points += [[self.now, points[-1][1]], [self.now, level]]
        else:
            points[0][1] = level
        return self._did(f"{name} to {format_si(level, unit)}")

    def _did(self, deed: str) -> float:
        self._deeds[self.now].append(deed)
        self._slack = 0.0
        return self.now


def _describe(attachment: Attachment) -> str:
    kind, keys = attachment
    units = {"voltage": "V", "current": "A", "resistance": "Ω"}
    sizes = [format_si(keys[key], unit, 3) for key, unit in units.items() if key in keys]
    return " ".join(["a", *["reversed"] * ("reversed" in keys), *sizes, kind])
