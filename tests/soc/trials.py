"""The cocotb tests of the ADC form. Every stimulus and limit is a row of the part's datasheet."""

import json
import os
from pathlib import Path

import cocotb

from packs import NO_FILTER, pack
from soc.sampled import RATE, Board
from xbtwin import simulate
from xbtwin_rtl import PARTS

PART = PARTS[os.environ["SOC_PART"]]
R_ON = PART.rows["r_on"].typ
#: The heat of these currents is not under test.
COOL = {"override": {"theta_ja": 0}}


def limits(name):
    """A row's least and most. Where the datasheet gives none, 10 % from the typical."""
    row = PART.rows[name]
    return row.min or 0.9 * row.typ, row.max or 1.1 * row.typ


def circuit(duration, *loads, **tables):
    return pack(duration, *loads, part=PART.name, **{"protector": COOL, **tables})


def charging(amperes):
    return {"charger": [{"voltage": 5, "current": amperes}]}


def charge_limits():
    if "i_choc" in PART.rows:
        return limits("i_choc")
    return tuple(-volts / R_ON for volts in reversed(limits("v_cha")))


#: For each protection: its delay, the levels that must not and must trip, and their circuit.
PROTECTIONS = {
    "overcharge": ("t_cu", limits("v_cu"), lambda v: {"cell": {"voltage": v}}),
    "overdischarge": ("t_dl", limits("v_dl")[::-1], lambda v: {"cell": {"voltage": v}}),
    "overcurrent": ("t_iov", limits("i_iov1"), lambda i: {"loads": [{"current": i}]}),
    "short_circuit": ("t_short", limits("i_short"), lambda i: {"loads": [{"current": i}]}),
    "charge_overcurrent": ("t_choc", charge_limits(), charging),
    "over_temperature": (None, limits("temp_trip"), lambda celsius: {"ambient": celsius}),
}


async def new_board(dut):
    board = Board(dut, os.environ["SOC_HEADER"], seed=17)
    await board.reset()
    return board


@cocotb.test
@cocotb.parametrize(state=[cocotb.Param(name, name) for name in PROTECTIONS])
async def trips_inside_its_limits(dut, state):
    delay, (safe, fault), tables_at = PROTECTIONS[state]

    def scenario(level, duration):
        tables = tables_at(level)
        return circuit(duration, *tables.pop("loads", ()), **tables)

    row = PART.rows[delay] if delay else None
    # The sampling adds up to four periods. Only a limit in the datasheet has to allow for them.
    least, most = limits(delay) if row else (0, 0)
    most += 0 if row and row.max else 5 / RATE

    board = await new_board(dut)
    await board.write("IRQ_ENABLE", board.map[f"IRQ_ENABLE_{state.upper()}_MASK"])
    ((seconds, tripped),) = await board.run(scenario(fault, most + 2 / RATE), until_trip=True)
    assert tripped == state and least <= seconds - 1 / RATE and seconds <= most
    assert await board.read("CAUSE") == board.map[f"STATE_{state.upper()}"] and dut.irq.value == 1

    await board.reset()
    assert await board.run(scenario(safe, 1.1 * seconds + 5 / RATE)) == []
    assert await board.read("CAUSE") == 0 and dut.irq.value == 0
    with Path("measured").open("a") as log:
        print(json.dumps([state, seconds]), file=log)


def release_scenarios():
    """Releases, where a sample from before the FET changed could mislead the core."""
    values = PART.values()
    light = {"resistance": 100}
    return {
        "short_removed": circuit("6 ms", {"resistance": 0.02, "on": "1 ms", "off": "2 ms"}),
        # The load's current passes the body diode, which must not read as a short.
        "load_on_overcharge": circuit(
            values["t_cu"] + 5e-3,
            light | {"on": values["t_cu"] + 1e-3},
            cell={
                "voltage": steps(values["t_cu"] + 3e-3, values["v_cu"] + 0.1, values["v_cu"] - 0.1)
            },
        ),
        # VM is at VDD until the FET turns on, which must not read as a short either.
        "recovery_under_load": circuit(
            values["t_dl"] + 5e-3,
            light,
            cell={"voltage": steps(values["t_dl"] + 2e-3, values["v_dl"] - 0.2, 3.6)},
            protector=COOL | NO_FILTER,
        ),
    }


def steps(at, before, after):
    return [[0, before], [at, before], [at, after]]


@cocotb.test
@cocotb.parametrize(case=[cocotb.Param(name, name) for name in release_scenarios()])
async def does_as_the_comparator_form(dut, case):
    scenario = release_scenarios()[case]
    ideal = simulate(scenario).events[1:]
    sampled = await (await new_board(dut)).run(scenario)
    assert len(ideal) > 1 and [state for _, state in sampled] == [each.state for each in ideal]
    for (seconds, _), event in zip(sampled, ideal, strict=True):
        assert abs(seconds - event.time) < 15 / RATE


@cocotb.test
async def software_tightens_a_limit_and_locks_it(dut):
    board = await new_board(dut)
    level, delay = PART.rows["v_dl"], PART.rows["t_dl"]
    sagging = circuit(1.1 * delay.typ, cell={"voltage": (level.typ + level.max) / 2})
    assert await board.run(sagging) == []

    await board.reset()
    for register, value, limit in (("V_DL", 4095, "MAX"), ("T_DL", 0, "MIN")):
        await board.write(register, value)
        assert await board.read(register) == board.map[f"{register}_{limit}"]
    await board.write("CONTROL", board.map["CONTROL_LOCK_MASK"])
    await board.write("T_DL", 2**31 - 1)
    ((seconds, state),) = await board.run(sagging, until_trip=True)
    quickest = delay.min or delay.typ  # with no limit in the datasheet, the setting stays
    assert state == "overdischarge" and quickest <= seconds <= 1.01 * quickest
