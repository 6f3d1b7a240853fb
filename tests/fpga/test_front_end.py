"""The pins for parts with other comparators than the XySemi ones, as the manual lists them."""

import dataclasses
import re

import pytest
from amaranth.sim import Simulator

from support import ROOT
from xbtwin_fpga.gateware.front_end import FrontEnd, pin_conflict
from xbtwin_rtl import COMPARATORS, State, get_part
from xbtwin_rtl.catalogue import CATALOGUE
from xbtwin_rtl.part import Row
from xbtwin_rtl.ports import CONTROLS

MANUAL = (ROOT / "docs" / "icebreaker.md").read_text("utf-8")
#: Each added comparator, and the XySemi comparator whose pin it takes.
TAKES = dict(re.findall(r"^\| `(\w+)` \| 1[AB] \d+ \| `(\w+)` \|", MANUAL, re.M))
HEALTHY = dict.fromkeys(COMPARATORS, 0) | {"vdd_above_dr": 1, "vm_below_rlv": 1, "pack_awake": 1}


def drive(part, *steps):
    """The state and the controls that are high, a few cycles after each set of pin levels."""
    front_end, seen = FrontEnd(part), []

    async def bench(ctx):
        for levels in steps:
            for name, level in levels.items():
                ctx.set(getattr(front_end, name), level)
            await ctx.tick().repeat(12)
            high = {name for name in CONTROLS if ctx.get(getattr(front_end, name))}
            seen.append((ctx.get(front_end.state), high))

    simulator = Simulator(front_end)
    simulator.add_clock(1 / 12e6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def with_rows(name, **typical):
    part = get_part(name)
    rows = {key: Row(None, value, None) for key, value in typical.items()}
    return dataclasses.replace(part, rows={**part.rows, **rows})


def test_the_pins_serve_every_catalogued_part():
    assert [name for name, part in CATALOGUE.items() if pin_conflict(part)] == []


def test_the_fets_are_off_unless_the_detection_pin_is_grounded():
    lifted = HEALTHY | {"temp_below_release": 1}
    off, on = (State.UNPOWERED, set()), (State.NORMAL, {"charge_en", "discharge_en"})
    assert drive(get_part("DW01A-G"), lifted, HEALTHY, lifted) == [off, on, off]


def test_a_dead_cell_is_seen_on_its_pin():
    flat = HEALTHY | {"vdd_below_dl": 1, "vdd_above_dr": 0}
    seen = drive(get_part("DW01A-G"), flat, {TAKES["vdd_below_0inh"]: 1})
    assert [high for _, high in seen] == [{"charge_en", "pull_up"}, {"pull_up"}]


def test_charge_current_and_a_charger_that_holds_overcharge_are_seen_on_their_pins():
    quick = with_rows(
        "BQ29700", **dict.fromkeys(("t_cu", "t_choc", "t_off_cu", "t_off_choc"), 3e-7)
    )
    choc, hold = TAKES["vm_below_choc"], TAKES["vm_below_hold"]
    steps = [
        (HEALTHY, State.NORMAL),
        ({choc: 1, hold: 1}, State.CHARGE_OVERCURRENT),
        ({choc: 0, "vdd_above_cu": 1}, State.OVERCHARGE),
        ({"vdd_above_cu": 0, "vdd_below_cl": 1}, State.OVERCHARGE),
        ({hold: 0}, State.NORMAL),
    ]
    seen = drive(quick, *(levels for levels, _ in steps))
    assert [state for state, _ in seen] == [state for _, state in steps]


@pytest.fixture
def too_many_inputs():
    return with_rows("XB3306D", v_choc=-0.1)


def test_a_part_that_needs_one_pin_twice_never_turns_a_fet_on(too_many_inputs):
    assert "both vm_below_choc and vm_above_pd" in pin_conflict(too_many_inputs)
    assert drive(too_many_inputs, HEALTHY | {"temp_below_release": 1}) == [(State.UNPOWERED, set())]
