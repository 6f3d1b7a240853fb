"""The stand-alone demo of several parts, side by side, for every cycle of its 200 kHz clock."""

import ctypes
import dataclasses
import gc
from pathlib import Path

import pytest
from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from support import need_verilator
from xbtwin_fpga import verilator
from xbtwin_fpga.cache import cached_folder
from xbtwin_fpga.gateware.demo import Demo
from xbtwin_fpga.gateware.status import STATUS
from xbtwin_rtl import PARTS as XYSEMI
from xbtwin_rtl import InputError, get_part
from xbtwin_rtl.verilog import to_verilog

RATE = 200_000
LOAD, CHARGER, SHORT, HEAVY = 1, 2, 4, 8
#: The state and the charge and discharge FETs.
NORMAL = ("normal", 1, 1)
OVERCURRENT, SHORTED = ("overcurrent", 1, 0), ("short_circuit", 1, 0)
OVERCHARGE, CHARGE_OVERCURRENT = ("overcharge", 0, 1), ("charge_overcurrent", 0, 1)
FLAT, ASLEEP = ("overdischarge", 1, 0), ("power_down", 1, 0)
#: Every XySemi part, and one part of each other family.
OTHERS = ("DW01A-G", "BQ29700", "AP9101CA-AY")
PARTS = {name: get_part(name) for name in (*XYSEMI, *OTHERS)}
NO_CHARGE_LIMIT = ("DW01A-G",)


class Demos(wiring.Component):
    buttons: In(4)
    statuses: Out(STATUS.size * len(PARTS))

    def elaborate(self, platform):
        m = Module()
        demos = [Demo(part) for part in PARTS.values()]
        m.submodules += demos
        m.d.comb += [demo.buttons.eq(self.buttons) for demo in demos]
        m.d.comb += self.statuses.eq(Cat(demo.status for demo in demos))
        return m


class DemoUnderTest:
    def __init__(self, library):
        self.library = library
        self.model = ctypes.c_void_p(library.demos_open())
        self.latest = dict.fromkeys(PARTS)

    def hold(self, buttons, seconds):
        """For each part, its new statuses and the seconds until each."""
        events, cycle, total = {name: [] for name in PARTS}, 0, round(seconds * RATE)
        word = ctypes.create_string_buffer(len(PARTS) + 8)
        while cycle < total:
            cycle += self.library.demos_run(self.model, buttons, total - cycle, word)
            statuses = int.from_bytes(word.raw, "little")
            for index, name in enumerate(PARTS):
                bits = STATUS.from_bits((statuses >> index * STATUS.size) % 2**STATUS.size)
                status = (bits.state.name.lower(), bits.charge_en, bits.discharge_en)
                if status != self.latest[name]:
                    self.latest[name] = status
                    events[name].append((status, cycle / RATE))
        return events


def statuses(events):
    return [status for status, _ in events]


@pytest.fixture(scope="module")
def library():
    need_verilator()
    text, harness = to_verilog(Demos(), "demos"), Path(__file__).with_name("demos.cpp")
    folder = cached_folder(
        "test-demos",
        [text, harness],
        lambda folder: verilator.build_library([text], "demos", harness, folder),
    )
    library = ctypes.CDLL(str(folder / verilator.LIBRARY))
    library.demos_open.restype = ctypes.c_void_p
    return library


@pytest.fixture(scope="module")
def half_minute(library):
    return DemoUnderTest(library).hold(0, 30)


@pytest.fixture
def bench(library):
    bench = DemoUnderTest(library)
    bench.hold(0, 0.01)
    return bench


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.slow
def test_the_tour_trips_and_releases_every_protection_within_30_s(half_minute, part):
    tour = [
        *(NORMAL, OVERCURRENT, NORMAL, SHORTED, NORMAL),
        *(CHARGE_OVERCURRENT, NORMAL) * (part not in NO_CHARGE_LIMIT),
        *(FLAT, ASLEEP, FLAT, NORMAL, OVERCHARGE),
    ]
    seen = statuses(half_minute[part])
    assert len(seen) > len(tour)
    assert seen == (tour * 2)[: len(seen)]

    times = [time for _, time in half_minute[part]]
    for status, start, end in zip(seen, times, times[1:], strict=False):
        assert status == FLAT or end - start > 1, "too brief to see"


@pytest.mark.parametrize(
    ("buttons", "delay", "trip"),
    [
        (SHORT, "t_short", SHORTED),
        (SHORT | CHARGER, "t_short", SHORTED),
        (LOAD | HEAVY, "t_iov", OVERCURRENT),
        (CHARGER | HEAVY, "t_choc", CHARGE_OVERCURRENT),
    ],
)
def test_a_button_trips_after_the_specified_delay_and_letting_go_releases(
    bench, buttons, delay, trip
):
    exempt = NO_CHARGE_LIMIT if trip == CHARGE_OVERCURRENT else ()
    for name, events in bench.hold(buttons, 0.3).items():
        if name in exempt:
            assert CHARGE_OVERCURRENT not in statuses(events), name
            continue
        assert statuses(events) == [trip], name
        assert 0 <= events[0][1] - PARTS[name].rows[delay].typ < 5 / RATE, name
    for name, events in bench.hold(0, 0.01).items():
        assert statuses(events) == [NORMAL] * (name not in exempt), name


@pytest.mark.slow
def test_the_tour_waits_and_then_rescues_a_cell_that_the_buttons_drained(bench):
    for name, events in bench.hold(LOAD, 8).items():
        assert statuses(events) == [FLAT, ASLEEP], name
    assert not any(bench.hold(0, 14.9).values())
    for name, events in bench.hold(0, 2).items():
        assert statuses(events) == [FLAT, NORMAL], name


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_threshold_too_small_for_the_fixed_point_is_refused():
    part = PARTS["XB3306D"]
    rows = {**part.rows, "i_iov1": part.rows["i_iov1"]._replace(typ=0.0033)}
    with pytest.raises(InputError, match="132 µV"):
        Demo(dataclasses.replace(part, rows=rows))
    gc.collect()  # so that the half-made design's warning falls in this test
