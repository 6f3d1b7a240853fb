"""The numbers of one form of the IP core, worked out from the part, or refused with the reason."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ..comparators import comparators
from ..errors import InputError, suggest
from ..notation import format_si
from ..options import options_of
from ..part import Part
from ..settings import delays_of
from .options import Adc, Wishbone, require_positive
from .registers import DELAYS, EVENTS, LEVELS, Register, Setting, register_map
from .thresholds import (
    SHORT,
    Channel,
    Threshold,
    channels,
    code_span,
    fit_thresholds,
    reach,
    samples_for,
)
from .timing import LATENCY, Path, pin_path, sample_path

#: The rates at which the core can count, in hertz: the clock's, or the tick's if there is one.
CLOCK_RANGE = (32_768, 100_000_000)
#: The fastest clock with a tick.
FASTEST_CLOCK = 500_000_000
#: The delays that VM starts. VM moves whenever a FET turns on or off.
_VM_DELAYS = ("t_short", "t_iov", "t_choc", "t_release")


@dataclass(frozen=True)
class Plan:
    """The arguments are those of `Protector`."""

    part: Part
    clock: float
    tick: float | None = None
    adc: Adc | None = None
    bus: Wishbone | None = None

    @property
    def rate(self) -> float:
        """Of the core's counts."""
        return self.clock if self.tick is None else self.tick

    @cached_property
    def pins(self) -> tuple[str, ...]:
        """The comparators that are not made from samples."""
        return tuple(n for n in comparators(self.part.values()) if n not in self.thresholds)

    @cached_property
    def thresholds(self) -> dict[str, Threshold]:
        return fit_thresholds(self.part, self.adc) if self.adc else {}

    def path(self, delay: str | None = None) -> Path:
        """The way to the FET from the signal that starts `delay`."""
        if delay and delay.startswith("t_off"):  # the trip starts it, and no input
            return Path(self.rate, 1 / self.rate, 0)
        if self.adc and not (delay == "t_short" and self.adc.short_pin):
            path = sample_path(self.clock, self.tick, self.adc)
            return path._replace(outlast=delay in _VM_DELAYS)
        path = pin_path(self.clock, self.tick, extra_edges=bool(self.adc))
        # A comparator on the switch's current is low while the FET is off. One on VM is not.
        on_vm = comparators(self.part.values())[SHORT].signal != "switch"
        return path._replace(outlast=delay == "t_short" and on_vm)

    @cached_property
    def delays(self) -> dict[str, int]:
        """Each typical delay as the nearest whole counts whose response is inside its limits."""
        self._check_rates()
        counts = {}
        for name, fitted in self._fits():
            if fitted is None:
                raise self._too_slow(name)
            counts[name] = fitted
        if self.rate < CLOCK_RANGE[0]:  # after the delays, whose refusal says more
            raise self._unsupported()
        return counts

    @cached_property
    def settings(self) -> dict[str, Setting]:
        """What software can set. A side with no limit ends at the value after reset."""
        if self.bus is None:
            return {}
        levels = {each.parameter: each for each in self.thresholds.values()}
        settings = {name: self._delay_setting(name) for name in DELAYS if name in self.delays}
        settings |= {name: self._level_setting(levels[name]) for name in LEVELS if name in levels}
        for name in self.bus.limits:
            if name not in settings:
                raise InputError(
                    f"limit {name}: this core has no such setting. {suggest(name, settings)}"
                )
        return settings

    @cached_property
    def registers(self) -> dict[str, Register]:
        if self.bus is None:
            return {}
        has = comparators(self.part.values())
        needs = {
            "samples_lost": self.adc is not None,
            "over_temperature": "temp_above_trip" in has,
            "charge_overcurrent": "t_choc" in self.delays,
        }
        events = [name for name in EVENTS if needs.get(name, True)]
        return register_map(events, self.samples, self.settings)

    @cached_property
    def samples(self) -> dict[str, Channel]:
        return samples_for(self.adc, self.thresholds) if self.adc else {}

    def _fits(self) -> Iterator[tuple[str, int | None]]:
        for name in delays_of(options_of(self.part.values())):
            yield name, self.path(name).fit(self.part.rows[name])

    def _check_rates(self) -> None:
        if isinstance(self.clock, str):
            raise InputError(
                f"clock: {self.clock!r} is text. Give a number of hertz, such as 48e6."
            )
        if self.tick is not None:
            require_positive("tick", self.tick, "200e3")
            if not self.tick <= self.clock <= FASTEST_CLOCK:
                raise InputError(
                    f"clock: {_hertz(self.clock)} is not supported. Choose a clock from the rate "
                    f"of the tick, {_hertz(self.tick)}, to {_hertz(FASTEST_CLOCK)}."
                )
        if not 0 < self.rate <= CLOCK_RANGE[1]:
            raise self._unsupported()
        if self.adc and self.adc.rate > self.clock:
            raise InputError(
                f"ADC rate: {_hertz(self.adc.rate)} is more than one sample in each cycle of the "
                f"{_hertz(self.clock)} clock. Use a slower rate or a faster clock."
            )

    def _unsupported(self) -> InputError:
        what = "clock" if self.tick is None else "tick"
        slowest, fastest = map(_hertz, CLOCK_RANGE)
        faster = f" With a tick, the clock can be up to {_hertz(FASTEST_CLOCK)}: add --tick 200kHz."
        return InputError(
            f"{what}: {_hertz(self.rate)} is not supported. Choose a {what} from {slowest} to "
            f"{fastest}." + faster * (self.tick is None and self.clock > CLOCK_RANGE[1])
        )

    def _too_slow(self, name: str) -> InputError:
        """The refusal of a delay that cannot keep to its limits, with a change that works."""
        row, adc = self.part.rows[name], self.adc
        assert row.max is not None
        miss, limits = self.path(name).miss(name, row), _seconds(row.min or 0, row.max)
        if adc and (rate := _enough(adc.rate, self.clock, self._sampled_at)):
            pinned = replace(self, adc=replace(adc, short_pin=True))._is_feasible()
            return InputError(
                f"ADC rate: at {_hertz(adc.rate)}, with a filter of {adc.filter} samples, {miss}, "
                f"and no delay keeps it within its limits of {limits}. Use a rate of "
                f"{_hertz(rate)} or more"
                + (", or a comparator on a pin for the short (--short-pin)." if pinned else ".")
            )

        what, count = ("clock", "cycles") if self.tick is None else ("tick", "ticks")
        # Two counts inside the limits always hold one whole count; the shortest delay must fit too.
        span = row.max - (row.min or 0)
        enough = max(2 / span, (LATENCY + 1) / row.max, CLOCK_RANGE[0]) if span > 0 else math.inf
        rate = _enough(math.ceil(min(enough, 1e9)), CLOCK_RANGE[1], self._counting_at)
        if rate:
            fix = f"Use a {what} of {_hertz(rate)} or more."
        else:
            fix = (
                "Use a faster clock and ADC rate."
                if adc and span
                else f"Widen the limits of {name}."
            )
        return InputError(
            f"{what}: at {_hertz(self.rate)}, {miss} with the "
            f"{'sampling' if adc else 'synchronisers'}, and no whole number of {count} keeps it "
            f"within its limits of {limits}. {fix}"
        )

    def _is_feasible(self) -> bool:
        return all(counts is not None for _, counts in self._fits())

    def _sampled_at(self, rate: float) -> bool:
        assert self.adc
        return replace(self, adc=replace(self.adc, rate=rate))._is_feasible()

    def _counting_at(self, rate: float) -> bool:
        if self.tick is None:
            return replace(self, clock=rate)._is_feasible()
        return replace(self, tick=rate, clock=max(self.clock, rate))._is_feasible()

    def _delay_setting(self, name: str) -> Setting:
        assert self.bus
        row, reset, path = self.part.rows[name], self.delays[name], self.path(name)
        least, most = self.bus.limits.get(name, (row.min, row.max))
        low, high = path.span(least, most)
        low, high = reset if least is None else low, reset if most is None else int(high)
        if not low <= reset <= high < 2**31:
            raise InputError(
                f"limit {name}: {_seconds(least, most)} will not do. It must include the response "
                f"after reset, {_seconds(*path.response(reset))}, and be under 2³¹ counts."
            )
        return Setting(reset, low, high, 1 / self.rate, "s")

    def _level_setting(self, threshold: Threshold) -> Setting:
        assert self.bus and self.adc and threshold.parameter
        name, reset = threshold.parameter, threshold.code
        _, step, unit, *_ = channels(self.adc)[threshold.channel]
        least, most = self.bus.limits.get(name, threshold.limits)
        low, high = code_span(threshold, self.adc, least or 0, most or 0)
        low, high = reset if least is None else low, reset if most is None else high
        # At or beyond the full scale a comparator could never change, and at 0 it never rests.
        lowest, highest = reach(self.part, self.adc, threshold.channel)
        lowest, highest = (max(lowest, 0), highest) if reset > 0 else (lowest, 0)
        first, last = code_span(threshold, self.adc, lowest, highest)
        if name in self.bus.limits and not first <= low <= reset <= high <= last:
            level, start, end = (format_si(v, unit) for v in (reset * step, lowest, highest))
            raise InputError(
                f"limit {name}: {format_si(least or 0, unit)} to {format_si(most or 0, unit)} will "
                f"not do. It must include the level after reset, {level}, with room for rounding "
                f"and hysteresis, and stay between {start} and {end}."
            )
        return Setting(reset, low, high, step, unit)


def _enough(start: float, most: float, works: Callable[[float], bool]) -> float | None:
    """`start`, or else the first rate of two figures above it, at which the design `works`."""
    rate = start
    while rate <= most:
        if works(rate):
            return rate
        unit = 10.0 ** (math.floor(math.log10(rate)) - 1)
        rate = (math.floor(round(rate / unit, 6)) + 1) * unit
    return None


def _hertz(rate: float) -> str:
    return format_si(rate, "Hz", 9)


def _seconds(least: float | None, most: float | None) -> str:
    return f"{format_si(least or 0, 's')} to {format_si(most or 0, 's')}"
