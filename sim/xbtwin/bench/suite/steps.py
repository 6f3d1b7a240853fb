"""The steps of a test: what is done to the pins, and what the design must then do.

A test decides nothing. Its author states each change, and the part's table gives its time.
"""

from collections import defaultdict
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.options import options_of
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
#: Far under any current limit, but it lifts VM within a microsecond after the FET turns off.
LIGHT_LOAD: Attachment = ("load", {"resistance": 330.0})


def load(current: float) -> Attachment:
    """A load that draws `current` amperes, for `Steps.connect`."""
    return "load", {"current": current}


def charger(voltage: float, current: float = 0.1, **more: bool) -> Attachment:
    """A charger set to `voltage` and `current`, for `Steps.connect`.

    `more` holds other keys of a scenario's `[[charger]]`, such as `reversed=True`.
    """
    return "charger", {"voltage": voltage, "current": current, **more}


#: Keeps the pack just awake while a FET is off, as a load's charged capacitor would.
HELD_AWAKE = (LIGHT_LOAD, charger(1.35))


class DoesNotApply(Exception):
    """The part lacks an option that a test is about, or its delays are too short for the test."""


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


class Steps:
    """The steps of one test. It starts with a bench supply, in normal, with nothing connected.

    The suite makes one and passes it to your test. Its attribute `v` holds the part's typical
    values, and `has` holds its options.

    Parameters
    ----------
    rule
        The rule to blame for a change that no step explains.
    part
        The part that the design implements.
    binding
        The design's latency and clock.
    override
        Values in place of the typical ones.
    """

    def __init__(
        self, rule: str, part: Part, binding: Binding, override: Mapping[str, float] | None = None
    ) -> None:
        self.rule, self.part = rule, part
        values = part.values(override=override)
        self.v = v = SimpleNamespace(**values)
        self.has = SimpleNamespace(**options_of(values))
        if part.external:
            # VM is still high as the FET turns on, so the delay must outlast the synchronisers.
            v.t_short = max(v.t_short, (binding.latency + 1) / binding.clock)
        self.nominal: float = (v.v_dr + v.v_cl) / 2
        self.overcurrent, self.short = load(1.25 * v.i_iov1), load(1.25 * v.i_short)
        self.charger_voltage: float = v.v_cu + 1.2
        limits = [-level / v.r_on for level in (v.v_cha, values.get("v_choc", v.v_cha))]
        self.gentle_charger = charger(self.charger_voltage, min(limits) / 2)
        self.abnormal_charger = charger(self.charger_voltage, max(limits) * 1.5)
        #: Changes to the analog side alone. Unless a test asks, nothing heats, nothing lags, and
        #: the switch is r_on at any VDD, so that one load means the same at every supply.
        inside = {"theta_ja": 0.0, "tau_thermal": CYCLE / 5, "r_on_rise": 1.0}
        self.override = {
            **({} if part.external else inside),
            **(override or {}),
        }
        self.protector: dict[str, object] = {"r1": 0.0, "c1": 0.0}
        self.protector |= {"r2": 0.0} if part.external else {}
        self.cell: dict[str, object] = {}

        self.now = 0.0
        self.changes = [Change("D11", Sides(), 0.0, 0.0, "reset, with VM at GND")]
        self.readings: list[Reading] = []
        self.period = 1 / binding.clock
        self.lag = binding.latency / binding.clock
        # At the reference clock every change has one right edge. Other clocks beat against it.
        self.jitter = 0.0 if binding.is_exact else CYCLE + self.period
        #: Whether `rest` waits out a minimum off-time.
        self.resting = True
        self._slack = 0.0
        self._stimuli: dict[float, list[str]] = defaultdict(list)
        self._levels = {"supply": [[0.0, self.nominal]], "ambient": [[0.0, 25.0]]}
        self._tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._connected: list[dict[str, Any]] = []

    @property
    def sides(self) -> Sides:
        """Where the test has got to."""
        return self.changes[-1].sides

    def only_if(self, applies: bool) -> None:
        """Leave this test out for this part, unless `applies` is true."""
        if not applies:
            raise DoesNotApply

    def start(self, rule: str, state: str) -> None:
        """The test starts in `state`, not in normal, as `rule` requires."""
        self.changes[0] = Change(rule, Sides.reporting(state), 0.0, 0.0, "reset")
        if state == "locked":
            self.protector["first_connection"] = "locked"

    def supply(self, volts: float) -> float:
        """Step the supply to `volts`, and return the time."""
        return self._step("supply", volts, "V")

    def ambient(self, celsius: float) -> float:
        """Step the air temperature to `celsius`, and return the time."""
        return self._step("ambient", celsius, "°C")

    def connect(self, *attachments: Attachment) -> float:
        """Replace all that is connected by `attachments`, and return the time."""
        for table in self._connected:
            table["off"] = self.now
        self._connected = [{**keys, "on": self.now} for _, keys in attachments]
        for (kind, _), table in zip(attachments, self._connected, strict=True):
            self._tables[kind].append(table)
        return self._record(" and ".join(map(_describe, attachments)) or "all unplugged")

    def wait(self, seconds: float = _PAUSE) -> None:
        """Wait for `seconds`. No output may change in that time."""
        self.now = round((self.now + seconds) / CYCLE) / REFERENCE_CLOCK

    def rest(self) -> None:
        """After a trip: pause, until no minimum off-time (rule T4) can put off a release."""
        ends = [self._off_time_ends(side) for side in ("charge", "discharge")] * self.resting
        self.wait(max([self.now, *ends]) - self.now + _PAUSE)

    def wait_almost(self, delay: float) -> None:
        """Wait one cycle less than `delay`."""
        self.wait(delay - CYCLE - self.jitter)

    def wait_out(self, delay: float, since: float) -> None:
        """Wait until just enough time for `delay` has passed from the time `since`."""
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
        A release comes later if a minimum off-time is still running.
        """
        sides = Sides.reporting(state, charge, self.sides.hot and state != "unpowered")
        sides = sides._replace(barred=self.sides.barred and state != "unpowered")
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
        """The thermal latch sets if `hot` is true, or else clears. Nothing else changes.

        `delay`, `rule`, `since` and `slack` are as for `expect`.
        """
        self._due(rule, self.sides._replace(hot=hot), delay, since, True, slack)

    def expect_bar(self, barred: bool, *, next_edge: bool = False) -> None:
        """Rule C5 turns the charge FET off if `barred` is true, or else on again.

        With `next_edge`, this follows the last change by one clock edge.
        """
        self._due("C5", self.sides._replace(barred=barred), None, None, not next_edge, 0.0)
        if next_edge:
            self._merge_last_two()

    def expect_power_up(self, rule: str, state: str, *, barred: bool = False) -> None:
        """The design leaves reset into `state`, as `rule` requires.

        With `barred`, rule C5 keeps the charge FET off.
        """
        self.expect(rule, state, slack=self.lag)
        sides = self.sides._replace(barred=barred)
        self.changes[-1] = self.changes[-1]._replace(sides=sides, settling=True)

    def expect_next_edge(self, rule: str, state: str) -> None:
        """By `rule`, `state` follows the last change by one edge. A faster clock may hide it."""
        self.expect(rule, state, lag=False)
        self._merge_last_two()

    def _merge_last_two(self) -> None:
        if self.jitter:
            self.changes[-2:] = [self.changes[-1]._replace(settling=True, since=0.0)]

    def read(self, rule: str, signal: str, value: float) -> None:
        """After a pause, the trace's `signal` is within 1 % of `value`, as `rule` requires."""
        self.wait()
        self.readings.append(Reading(rule, signal, self.now, value))
        self.wait()

    def cause_before(self, time: float) -> str:
        """The last thing done by `time`, in words."""
        moment = max((when for when in self._stimuli if when <= time), default=None)
        if moment is None:
            return "the start"
        return f"{', '.join(self._stimuli[moment])} at {format_si(moment, 's', 6)}"

    def scenario(self) -> Scenario:
        """The steps so far, as a `Scenario`."""
        data = {
            # A part need not have a file, so it is put in afterwards.
            "part": "DW01A-G" if self.part.external else "XB3306D",
            "duration": self.now + _PAUSE,
            "ambient": self._levels["ambient"],
            "protector": self.protector,
            "cell": {"voltage": self._levels["supply"], **self.cell},
            **(
                {"switch": {"resistance": self.v.r_on, "diode": self.v.v_diode}}
                if self.part.external
                else {}
            ),
            **self._tables,
        }
        scenario = Scenario.from_dict(data, name=f"the test of {self.rule}")
        return scenario.with_part(self.part).with_override(self.override | self._no_false_short())

    def _no_false_short(self) -> dict[str, float]:
        """Put the short level out of reach, in a test that has no short but could seem to.

        At another clock, the analog model sees a FET turn on up to one cycle late. VM is still high
        until then, which is longer than the shortest t_short of a part with external FETs.
        """
        states = {change.sides.discharge for change in self.changes}
        at_risk = self.part.external and self.v.t_short < 2 * self.jitter + self.lag
        at_risk &= "overdischarge" in states and "short_circuit" not in states
        return {"v_short": 20.0} if at_risk else {}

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
        for side in ("charge", "discharge"):
            releases = getattr(sides, side) == "normal" and getattr(self.sides, side) != "locked"
            waits = releases and not sides.in_reset and sides.discharge != "zero_volt_charge"
            if waits and (end := self._off_time_ends(side)) > self.now:
                rule, self.now = "T4", end
                self._slack += self.jitter
        if abs(self.now - self.changes[-1].time) < self.period / 2:  # two rules on one edge
            del self.changes[-1]
        # A change that follows from the last, and not a stimulus, is early but never unexpected.
        caused = start if lag else 0.0
        self.changes.append(
            Change(rule, sides, self.now, self._slack, self.cause_before(start), caused)
        )

    def _off_time_ends(self, side: str) -> float:
        """When rule T4 lets that side turn its FET on again."""
        state = getattr(self.sides, side)
        if not self.has.least_off_time or state in ("normal", "unpowered"):
            return 0.0
        delay = {"overcharge": "t_off_cu", "charge_overcurrent": "t_off_choc"}.get(state, "t_off")
        since = 0.0
        for change in reversed(self.changes):
            before = getattr(change.sides, side)
            if before in ("normal", "unpowered") or (side == "charge" and before != state):
                break
            since = change.time
        return since + round(float(getattr(self.v, delay)) / self.period) * self.period

    def _step(self, name: str, level: float, unit: str) -> float:
        points = self._levels[name]
        if self.now:
            points += [[self.now, points[-1][1]], [self.now, level]]
        else:
            points[0][1] = level
        return self._record(f"{name} to {format_si(level, unit)}")

    def _record(self, stimulus: str) -> float:
        self._stimuli[self.now].append(stimulus)
        self._slack = 0.0
        return self.now


def _describe(attachment: Attachment) -> str:
    kind, keys = attachment
    units = {"voltage": "V", "current": "A", "resistance": "Ω"}
    sizes = [format_si(keys[key], unit, 3) for key, unit in units.items() if key in keys]
    return " ".join(["a", *["reversed"] * ("reversed" in keys), *sizes, kind])
