"""The cocotb engine: the same events as any other, and a child process that behaves."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from support import ROOT, need_tool
from xbtwin import InputError, ToolError, load_scenario, simulate
from xbtwin.engines.cocotb import CocotbEngine
from xbtwin_rtl.delays import Delays
from xbtwin_rtl.ports import IDLE_BIT, INPUT_BIT, State, pack_inputs, state_of

EXAMPLES = sorted((ROOT / "examples").glob("*.toml"))
HEALTHY = pack_inputs({"vdd_above_dr": 1, "pack_awake": 1, "temp_below_release": 1})


@pytest.fixture
def icarus():
    need_tool("iverilog")
    with CocotbEngine("icarus") as engine:
        yield engine


def timeline(result):
    return [(e.cycle, e.state, e.charge_on, e.discharge_on, e.vdd, e.vm) for e in result.events]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_examples_give_the_same_events_as_the_default_engine(engine, path):
    scenario = load_scenario(path)
    expected = timeline(simulate(scenario))
    assert timeline(simulate(scenario, engine=engine)) == expected
    if scenario.spec.duration <= 1:
        assert timeline(simulate(scenario, engine=engine, skip=False)) == expected


@pytest.mark.parametrize("part", ["DW01A-G", "BQ29700", "AP9101CA-AY"])
def test_each_family_gives_the_same_events_and_reasons(engine, part):
    scenario = ROOT / "examples" / "discharge_current.toml"
    expected = simulate(scenario, part=part)
    assert expected.trips and simulate(scenario, part=part, engine=engine).events == expected.events


def test_a_hold_stops_at_a_change_at_idle_or_at_its_end(engine):
    engine.configure(Delays(5000, 9, 9, 9, 9, 9), True)
    engine.clock(INPUT_BIT["rst"], 1, False)
    assert engine.clock(HEALTHY, 100, False)[0] == 1
    given, outputs = engine.clock(HEALTHY, 100, True)
    assert given <= 2 and outputs & IDLE_BIT
    assert engine.clock(HEALTHY, 777, False)[0] == 777
    high = HEALTHY | INPUT_BIT["vdd_above_cu"]
    assert engine.clock(high, 3000, True)[0] == 3000
    given, outputs = engine.clock(high, 9000, True)
    assert (given, state_of(outputs)) == (2000, State.OVERCHARGE)


def test_json_is_all_that_reaches_standard_output(simulator):
    command = [sys.executable, "-m", "xbtwin", "run", ROOT / "examples" / "inrush.toml", "--json"]
    # The user's own cocotb settings must not reach the engine, and nothing of the venv is on PATH.
    foreign = {"COCOTB_TEST_FILTER": "none", "COCOTB_TOPLEVEL": "other", "SIM": "vcs"}
    done = subprocess.run(
        [*command, "--engine", "cocotb", "--simulator", simulator],
        env={**os.environ, **foreign, "PATH": os.defpath + ":/usr/local/bin:/opt/homebrew/bin"},
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout)["engine"] == "cocotb"


def test_opening_leaves_signals_and_logging_alone():
    need_tool("iverilog")

    def snapshot():
        return signal.getsignal(signal.SIGINT), signal.getsignal(15), logging.root.handlers[:]

    before = snapshot()
    with CocotbEngine("icarus") as engine:
        assert snapshot() == before
    assert engine._simulation.process.poll() is not None
    assert not engine._simulation.folder.exists()


def test_ctrl_c_ends_the_simulator(icarus):
    icarus.configure(Delays(*[9] * 6), True)
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt), icarus:
        while True:
            icarus.clock(INPUT_BIT["rst"], 10**9, False)
    assert icarus._simulation.process.poll() is not None
    with pytest.raises(ToolError, match="closed or interrupted"):
        icarus.clock(0, 1, False)


def test_the_simulator_ends_by_itself_if_its_parent_vanishes(icarus):
    icarus._pipe.close()  # what the simulator sees when its parent is killed outright
    deadline = time.monotonic() + 60
    while icarus._simulation.process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.02)
    assert icarus._simulation.process.poll() == 0


def test_a_simulator_that_dies_is_a_tool_error(icarus):
    icarus._simulation.process.kill()
    with pytest.raises(ToolError, match="icarus stopped unexpectedly"):
        icarus.clock(INPUT_BIT["rst"], 1, False)


def test_an_unknown_simulator_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean icarus"):
        CocotbEngine("ikarus")


def test_missing_simulators_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(ToolError, match=r"no Icarus Verilog \(install the iverilog package"):
        CocotbEngine("icarus")
    with pytest.raises(ToolError, match=r"(compiler|wheel).* and no Icarus"):
        CocotbEngine(None)
