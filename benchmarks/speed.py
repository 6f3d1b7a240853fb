"""The speed and memory targets, as Markdown. ngspice and thevenin run beside the twin.

    python benchmarks/speed.py [NAME ...]

The status is 1 if a target is missed. Run it on an idle machine.
"""

import json
import logging
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from scipy.signal import butter, lfilter

from captures import write_capture
from lean_spice import run_lean
from peers import run_thevenin
from timing import Figure, main, timed
from timing import seconds as _seconds
from xbtwin import Scenario, load_scenario, open_engine, simulate
from xbtwin.examples import examples
from xbtwin.tolerance.space import Space
from xbtwin.tolerance.trial import run_chips
from xbtwin.workers.runner import open_runner
from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.notation import format_si

CELL = {"capacity": "2000 mAh", "soc": 0.95, "resistance": "100 mohm"}
BRANCH = {"rc": [{"resistance": "50 mohm", "tau": "20 s"}]}
BURSTS = {
    "part": "XB3306D",
    "duration": "24 h",
    "cell": CELL | BRANCH,
    "load": [{"current": "500 mA", "period": "1 s", "width": "50 ms", "capacitance": "100 uF"}],
}
DISCHARGE = {"part": "XB3306D", "duration": "1 h", "cell": CELL | BRANCH, "load": [{"current": 1}]}
#: Each pulse just outlasts t_iov and each gap t_release, so a delay is nearly always running.
HICCUP = {
    "part": "XB6096I2",
    "duration": "1000 s",
    "cell": {"voltage": "3.8 V", "resistance": "100 mohm"},
    "load": [{"current": "2 A", "period": "11.2 ms", "width": "10.1 ms"}],
}
XBTWIN = [sys.executable, "-m", "xbtwin"]


def _solve(scenario: Scenario, repeats: int) -> tuple[float, Any]:
    """With the default trace, which `xbtwin run` keeps only for its output files."""
    return timed(lambda: simulate(scenario), repeats)


def bursts() -> Iterator[Figure]:
    scenario = Scenario.from_dict(BURSTS)
    ours, result = _solve(scenario, 9)
    raw, theirs = run_lean(scenario)
    # The deepest sag of the last hour, and the rest at the end.
    vdd, trace = raw["v(vdd)"][raw["time"] > 23 * 3600], result.trace
    errors = vdd.min() - trace.vdd[trace.time > 23 * 3600].min(), vdd[-1] - result.final.vdd
    error = max(map(abs, errors))
    assert not result.trips and raw["v(off)"].max() < 0.5 and error < 5e-3, errors
    yield Figure(
        "24 h of 1 Hz bursts, with a load capacitor and an RC branch",
        f"{_seconds(ours)}; ngspice {_seconds(theirs)}: {theirs / ours:.0f}×, "
        f"within {format_si(error, 'V', 2)}",
        "2000×",
        theirs >= 2000 * ours,
    )


def discharge() -> Iterator[Figure]:
    scenario = Scenario.from_dict(DISCHARGE)
    rounds = []
    for _ in range(15):  # in turn, so that a change in the machine's speed falls on both
        seconds, result = _solve(scenario, 5)
        peers = [run_thevenin(scenario, rtol=1e-3, atol=1e-4) for _ in range(3)]
        rounds.append((seconds, statistics.median(peer.seconds for peer in peers)))
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    error = abs(peers[0].signals["cell"][-1] - result.trace.cell[-1])
    assert error < 1e-3, error
    yield Figure(
        "One hour's constant discharge",
        f"{_seconds(ours)}; thevenin {_seconds(theirs)}: {theirs / ours:.0f}×, "
        f"within {format_si(error, 'V', 2)}",
        "10×",
        theirs >= 10 * ours,
    )


def storage() -> Iterator[Figure]:
    seconds, result = timed(lambda: simulate(examples()["storage_year"]), 21)
    assert result.final.state == "power_down"
    yield Figure(
        "A year in storage, through power-down", _seconds(seconds), "50 ms", seconds <= 0.05
    )


def capture() -> Iterator[Figure]:
    rows = 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        write_capture(Path(folder, "load.csv"), rows, "plain")
        load = {"profile": "load.csv", "scale": 0.5}
        data = {"part": "XB3306D", "duration": "100 s", "cell": CELL, "load": [load]}
        scenario = Scenario.from_dict(data, folder)
    for work, options in (
        ("Replaying a 100 kHz capture", {}),
        ("The same with no trace, as in a plain `xbtwin run`", {"trace_rows": 0}),
    ):
        seconds, result = timed(partial(simulate, scenario, **options), 5)
        assert abs(result.extremes["current"].max - 12.5) < 0.05  # the one 100 µs spike
        # The pack, VDD and the cell's charge make a filter of the third order.
        peer, _ = timed(partial(lfilter, *butter(3, 0.1), scenario.captures[0].current), 5)
        rate, ratio = rows / seconds / 1e6, seconds / peer
        measured = f"{rate:.1f} million samples a second; {ratio:.1f}× the time of `lfilter`"
        yield Figure(work, measured, "15 million, and 10×", rate >= 15 and ratio <= 10)


def monte_carlo() -> Iterator[Figure]:
    scenario, count = load_scenario(examples()["inrush"]), 6000
    space = Space(scenario)
    logging.getLogger("xbtwin").setLevel(logging.ERROR)  # its advice on a long wait
    work = scenario, space.names, space.samples(count, 0)
    with open_runner(1, None, "fewer runs") as alone, open_runner(2, None, "fewer runs") as pair:
        rounds = [
            [timed(partial(run_chips, r, *work), 1)[0] for r in (alone, pair)] for _ in range(5)
        ]
    one = count / statistics.median(single for single, _ in rounds)
    gain = statistics.median(single / double for single, double in rounds)
    yield Figure("Inrush Monte Carlo, 20 ms each", f"{one:.0f} runs a second", "500", one >= 500)
    yield Figure("The same on two cores", f"{gain:.2f}×", "1.7×", gain >= 1.7)


def hiccup() -> Iterator[Figure]:
    seconds, result = _solve(Scenario.from_dict(HICCUP), 1)
    assert len(result.events) > 2 * 1000 / 11.2e-3 - 2
    speed = 1000 / seconds
    yield Figure("1000 s of continuous hiccup", f"{speed:.0f}× real time", "25×", speed >= 25)


def advice() -> Iterator[Figure]:
    """On each example that ends with a FET off: its remedies, and the reruns of assumed values."""

    def first_use(scenario: Scenario, name: str) -> float:
        results = iter([simulate(scenario, trace_rows=0) for _ in range(4)])
        return timed(lambda: getattr(next(results), name), 3)[0]

    scenarios = map(load_scenario, examples().values())
    off = [each for each in scenarios if simulate(each, trace_rows=0).remedies]
    remedies, reruns = (
        statistics.median(first_use(each, name) for each in off)
        for name in ("remedies", "depends_on")
    )
    measured = f"{_seconds(remedies)}; the assumed values take {_seconds(reruns)}"
    yield Figure("Advice, median of the examples", measured, "50 ms", remedies <= 0.05)


def engines() -> Iterator[Figure]:
    for name, options, seconds in (
        ("native", {}, 20),
        ("amaranth", {}, 0.1),
        ("cocotb", {"simulator": "verilator"}, 1),
        ("cocotb", {"simulator": "icarus"}, 1),
        ("board", {"port": "virtual"}, 1),
    ):
        # Over the overcharge limit, with a delay that outlasts the run.
        data = {"part": "XB3306D", "duration": seconds, "cell": {"voltage": 4.4}}
        scenario = Scenario.from_dict(data).with_override({"t_cu": 60})
        with open_engine(name, **options) as engine:
            took, _ = timed(partial(simulate, scenario, engine=engine), 3)
        rate = format_si(seconds * REFERENCE_CLOCK / took, "Hz", 2)
        yield Figure(" ".join((f"`{name}`", *options.values())), rate, "none", True)


_PEAK_MEMORY = """
import json, re, sys, xbtwin
xbtwin.simulate(xbtwin.Scenario.from_dict(json.loads(sys.argv[1])))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def memory() -> Iterator[Figure]:
    def peak(duration: str) -> float:
        data = BURSTS | {"duration": duration, "cell": CELL | BRANCH | {"capacity": "20 Ah"}}
        command = [sys.executable, "-c", _PEAK_MEMORY, json.dumps(data)]
        return int(subprocess.check_output(command)) * 1024 / 1e6

    short, long = peak("1 day"), peak("10 days")
    measured = f"{short:.0f} MB, then {long:.0f} MB"
    yield Figure("Peak memory for 1 and 10 days of bursts", measured, "flat", long < 1.02 * short)


def commands() -> Iterator[Figure]:
    def call(*arguments: str, **environment: str) -> None:
        command = [*XBTWIN, *arguments]
        subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)

    def first_run() -> None:
        with tempfile.TemporaryDirectory() as empty:
            call("run", demo, XBTWIN_CACHE=empty, XDG_CACHE_HOME=empty)

    demo = str(examples()["inrush"])
    for work, action, repeats, target in (
        ("`xbtwin --help`", lambda: call("--help"), 9, 0.5),
        ("`xbtwin parts`", lambda: call("parts"), 9, 0.5),
        ("`xbtwin run` of the demo, warm", lambda: call("run", demo), 9, 2.5),
        ("The first ever `xbtwin run`", first_run, 1, 45),
        ("`xbtwin characterize`, the XySemi parts", lambda: call("characterize"), 3, 20),
    ):
        seconds, _ = timed(action, repeats)
        yield Figure(work, _seconds(seconds), _seconds(target), seconds <= target)


def interrupt() -> Iterator[Figure]:
    delays = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.toml")
        path.write_text('part = "XB3306D"\nduration = "1 day"\ncell.voltage = 3.6')
        for engine in ("native", "amaranth", "cocotb"):
            subprocess.run([*XBTWIN, "run", path, "--engine", engine], capture_output=True)
            command = [*XBTWIN, "run", str(path), "--no-skip", "--engine", engine]
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
                time.sleep(5)
                began = time.perf_counter()
                process.send_signal(signal.SIGINT)
                assert process.wait() == 130
                delays.append(time.perf_counter() - began)
    slowest = max(delays)
    yield Figure("Ctrl-C, on the slowest of three engines", _seconds(slowest), "1 s", slowest <= 1)


BENCHMARKS = (
    *(bursts, discharge, storage, capture, monte_carlo, hiccup, advice),
    *(memory, commands, interrupt, engines),
)


if __name__ == "__main__":
    sys.exit(main(BENCHMARKS, sys.argv[1:]))
