"""The comparators, made in logic from an ADC's samples."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .options import Adc
from .thresholds import Channel, Threshold, channels, pack_weights, samples_for


def sample_members(samples: Mapping[str, Channel]) -> dict[str, wiring.Member]:
    """The samples arrive together, on each edge that sees `sample_valid`."""
    return {"sample_valid": In(1), **{f"sample_{n}": In(each.shape) for n, each in samples.items()}}


class SampleComparator(wiring.Component):
    """A comparison with hysteresis, then a glitch filter.

    Members
    -------
    sample : In(shape)
        Read on each edge that sees `fresh`.
    high : Out(1)
        Changes one edge after `agree` samples in a row have said so.
    """

    def __init__(self, shape: Shape, threshold: Threshold, level: int | Value, agree: int) -> None:
        super().__init__({"sample": In(shape), "fresh": In(1), "high": Out(1)})
        self._threshold, self._level, self._agree = threshold, level, agree

    def elaborate(self, platform: object) -> Module:
        m = Module()
        above, hysteresis = self._threshold.above, self._threshold.hysteresis
        history = Signal(self._agree)  # the last comparisons, with the newest in bit 0
        beyond = Signal()

        back = self._level - hysteresis if above else self._level + hysteresis
        level = Mux(history[0], back, self._level) if hysteresis else self._level
        m.d.comb += beyond.eq(self.sample >= level if above else self.sample <= level)
        with m.If(self.fresh):
            m.d.sync += history.eq(shifted(history, beyond))

        with m.If(history.all()):
            m.d.sync += self.high.eq(1)
        with m.Elif(~history.any()):
            m.d.sync += self.high.eq(0)
        return m


def shifted(register: Signal, bit: Value) -> Value:
    """`register`, with `bit` shifted in at the bottom."""
    return Cat(bit, register[:-1]) if len(register) > 1 else bit


class AdcFrontEnd(wiring.Component):
    """The samples, and the comparators made from them.

    Parameters
    ----------
    thresholds : mapping of str to Threshold
        The comparators, from `fit_thresholds`.
    levels : mapping of str to Value
        Codes that can change, in place of the constant code of those comparators.
    diode : float
        The drop of a body diode, in volts.

    Members
    -------
    Those of `sample_members`, and one output for each comparator.
    charge_en : In(1)
        The charge FET's gate. While it is low, discharge current passes a body diode.
    vdd, vm, temp : Out
        The last samples.
    ready : Out(1)
        The filters have filled, so the comparators can be trusted. It stays high until reset.
    """

    def __init__(
        self,
        adc: Adc,
        thresholds: Mapping[str, Threshold],
        levels: Mapping[str, Value],
        diode: float,
    ) -> None:
        self._adc, self._thresholds, self._levels, self._diode = adc, thresholds, levels, diode
        self._channels, self._samples = channels(adc), samples_for(adc, thresholds)
        super().__init__(
            {
                **sample_members(self._samples),
                "charge_en": In(1),
                **{name: Out(each.shape) for name, each in self._samples.items()},
                **{name: Out(1) for name in thresholds},
                "ready": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        vdd, vm, (a, b) = self.sample_vdd, self.sample_vm, pack_weights(self._adc)

        # A sample may be a period old, so the diode counts for two samples after it has gone.
        diode = Signal(2, init=0b11)
        with m.If(~self.charge_en):
            m.d.sync += diode.eq(0b11)
        with m.Elif(self.sample_valid):
            m.d.sync += diode.eq(shifted(diode, Const(0)))

        held = {name: getattr(self, name) for name in self._samples}
        held |= {name: Signal(self._channels[name].shape, name=name) for name in ("pack", "switch")}
        drop = round(self._diode / self._channels["vm"].step)
        with m.If(self.sample_valid):
            m.d.sync += [held[n].eq(getattr(self, f"sample_{n}")) for n in self._samples]
            m.d.sync += [
                held["pack"].eq((vdd * a if a > 1 else vdd) - (vm * b if b > 1 else vm)),
                held["switch"].eq(vm - Mux(diode[-1], drop, 0)),  # or a diode would read as a short
            ]

        fresh = Signal()
        filled = Signal(self._adc.filter)
        m.d.sync += [fresh.eq(self.sample_valid), self.ready.eq(filled[-1])]
        with m.If(fresh):
            m.d.sync += filled.eq(shifted(filled, Const(1)))

        for name, threshold in self._thresholds.items():
            sample, level = held[threshold.channel], self._levels.get(name, threshold.code)
            comparator = SampleComparator(sample.shape(), threshold, level, self._adc.filter)
            m.submodules[name] = comparator
            m.d.comb += [
                comparator.sample.eq(sample),
                comparator.fresh.eq(fresh),
                getattr(self, name).eq(comparator.high),
            ]
        return m
