"""The native and amaranth engines, with and without skipping."""

import _thread
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from packs import pack
from xbtwin import InputError, ToolError, load_scenario, open_engine, simulate
from xbtwin.examples import examples
from xbtwin_rtl import Delays
from xbtwin_rtl.ports import INPUT_BIT


@pytest.fixture(scope="module")
def amaranth():
    with open_engine("amaranth") as engine:
        yield engine


def outcome(scenario, **options):
    result = simulate(scenario, trace_rows=0, **options)
    return [*result.events, result.final]


@pytest.mark.parametrize("name", ["inrush", "discharge_current", "tiny_cell_short"])
def test_every_way_gives_the_same_events_to_the_bit(amaranth, name):
    scenario = load_scenario(examples()[name])
    expected = outcome(scenario)
    assert len(expected) > 2
    assert outcome(scenario, skip=False) == expected
    assert outcome(scenario, engine=amaranth) == expected
    assert outcome(scenario, engine=amaranth, skip=False) == expected


@pytest.mark.parametrize("name", ["storage_recovery", "abnormal_charger", "thermal_cycling"])
def test_amaranth_skips_as_native_does(amaranth, name):
    assert outcome(examples()[name], engine=amaranth) == outcome(examples()[name])


def test_a_trace_does_not_move_the_events():
    assert (
        list(simulate(examples()["lora_reboots"]).events)
        == outcome(examples()["lora_reboots"])[:-1]
    )


@pytest.mark.parametrize(
    ("volts", "skip", "edges"),
    [(3.6, True, range(17, 30)), (0.5, True, range(9, 20)), (3.6, False, [16 + 2000])],
)
def test_only_skipping_spares_the_core_its_clocks(amaranth, monkeypatch, volts, skip, edges):
    given, clock = [], amaranth.clock

    def counted(*request):
        reply = clock(*request)
        given.append(reply[0])
        return reply

    monkeypatch.setattr(amaranth, "clock", counted)
    simulate(pack(0.01, cell={"voltage": volts}), engine=amaranth, skip=skip)
    assert sum(given) in edges  # 16 edges reset the core and bring it to normal


def test_a_closed_engine_refuses():
    with open_engine("native") as engine:
        engine.configure(Delays(*[1] * 6), True)
        assert engine.clock(INPUT_BIT["rst"], 1, False)[0] == 1
    with pytest.raises(ToolError, match="closed"):
        simulate(pack(0.01), engine=engine)
    with pytest.raises(ToolError, match="closed"):
        engine.clock(0, 1, False)


def test_the_amaranth_engine_serves_again_after_ctrl_c(amaranth):
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        simulate(pack(1000), engine=amaranth, skip=False)
    assert outcome(examples()["inrush"], engine=amaranth) == outcome(examples()["inrush"])


def test_threads_may_run_at_once():
    names = ["inrush", "lora_reboots", "thermal_cycling", "zero_volt_recovery"] * 2
    paths = [examples()[name] for name in names]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(outcome, paths)) == list(map(outcome, paths))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("nativ", {}, "Did you mean native?"),
        ("board", {}, "needs `port`"),
        (None, {"port": "virtual"}, "Add `engine` board"),
        ("native", {"simulator": "icarus"}, "Add `engine` cocotb"),
    ],
)
def test_a_wrong_choice_of_engine(name, options, message):
    with pytest.raises(InputError, match=message):
        open_engine(name, **options)
