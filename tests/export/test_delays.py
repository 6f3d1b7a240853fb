# amaranth: UnusedElaboratable=no
"""Delays at a clock. The expected cycles come from the datasheets' figures."""

import dataclasses

import pytest

from xbtwin_rtl import PARTS, InputError, Protector
from xbtwin_rtl.part import Row


def with_short_delay(low, typical, high):
    part = PARTS["XB3306D"]
    return dataclasses.replace(part, rows={**part.rows, "t_short": Row(low, typical, high)})


@pytest.mark.parametrize(
    ("clock", "cycles"),
    [
        (200e3, (26_000, 26_000, 8_000, 2_000, 15, 200)),
        (32_768, (4_260, 4_260, 1_311, 328, 2, 33)),
        (100e6, (13_000_000, 13_000_000, 4_000_000, 1_000_000, 7_500, 100_000)),
    ],
)
def test_each_delay_is_the_nearest_whole_cycles(clock, cycles):
    assert Protector("xb3306d", clock).delays == cycles


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_every_clock_keeps_every_delay_inside_its_limits(part):
    for step in range(201):
        clock = min(32_768 * (100e6 / 32_768) ** (step / 200), 100e6)
        for name, cycles in Protector(part, clock).delays._asdict().items():
            row = part.rows[name]
            assert (row.min or 0) <= (cycles + 1) / clock
            assert (cycles + 2) / clock <= (row.max or 1)


@pytest.mark.parametrize(
    ("limits", "cycles"),
    [
        ((50e-6, 100e-6, 100e-6), 3),  # 5 cycles of 20 µs would answer in 120 to 140 µs
        ((50e-6, 100e-6, 140e-6), 5),  # a limit met exactly is met
        ((None, 5e-6, None), 1),
    ],
)
def test_a_delay_gives_way_only_to_its_limits(limits, cycles):
    assert Protector(with_short_delay(*limits), 50e3).delays.t_short == cycles


def test_a_clock_too_slow_for_a_delay_is_refused_with_the_numbers_and_a_clock_that_works():
    part = with_short_delay(10e-6, 20e-6, 30e-6)
    with pytest.raises(InputError, match=r"t_short would take 40 µs to 60 µs.*10 µs to 30 µs") as e:
        Protector(part, 50e3)
    advised = float(str(e.value).split("Use a clock of ")[1].split(" kHz")[0]) * 1e3
    assert advised == pytest.approx(100e3, abs=1)
    assert Protector(part, advised).delays.t_short == 1


def test_limits_that_no_clock_can_meet_are_named():
    with pytest.raises(InputError, match="Widen the limits of t_short"):
        Protector(with_short_delay(75e-6, 75e-6, 75e-6), 12e6)


@pytest.mark.parametrize("clock", [0, -1, 32_767, 100e6 + 1, float("nan"), float("inf")])
def test_a_clock_out_of_range_is_refused(clock):
    with pytest.raises(InputError, match=r"32\.768 kHz to 100 MHz"):
        Protector("XB3306D", clock)
