"""The speed of long runs, which jump over repeats, as Markdown.

    python benchmarks/life.py [NAME ...]

The status is 1 if a target is missed. Run it on an idle machine.
"""

import logging
import statistics
import sys
import time
from collections.abc import Iterator
from functools import partial

from boards import realistic_board
from timing import Figure, main, seconds, timed
from xbtwin import InputError, Scenario, load_scenario, open_engine, simulate
from xbtwin.engines.run import Run
from xbtwin.examples import examples
from xbtwin.tolerance import sweep

BEACON = {
    "part": "XB6096I2",
    "duration": "120 d",
    "cell": {
        "capacity": "300 mAh",
        "soc": 1.0,
        "resistance": 0.4,
        "rc": [{"resistance": 0.2, "tau": 30}],
    },
    "load": [
        {"current": "5 uA", "capacitance": "47 uF", "esr": "10 mohm"},
        {"current": "12 mA", "period": "250 ms", "width": "2.5 ms"},
    ],
}
_CELL = {"capacity": "1000 mAh", "resistance": "100 mohm"}
RESTARTING = {
    "A month of a charger that restarts behind an off FET": {
        "part": "XB6096I2",
        "duration": "1 month",
        "cell": _CELL | {"soc": 0.3},
        "charger": [{"voltage": 4.2, "current": 1, "termination": 0.1, "recharge": 4.05}],
    },
    "A day of a load that restarts behind an off FET": {
        "part": "XB6096I2",
        "duration": "1 d",
        "cell": _CELL | {"soc": 0.8},
        "load": [{"current": 1.5, "uvlo": [2.6, 2.8]}],
    },
    "8 h of a load that restarts against a weak charger": {
        "part": "XB8606AJ",
        "duration": "8 h",
        "cell": {"capacity": "2500 mAh", "voltage": 2.3, "resistance": 0.3},
        "load": [{"current": 0.1, "capacitance": "100 uF", "uvlo": [2.3, 2.6]}],
        "charger": [{"voltage": 4.2, "current": 0.05}],
    },
}
#: A board is stopped once it has taken this many steps, which is well over 5 s.
_MOST_STEPS, _MANY_EVENTS = 8_000_000, 100_000


def beacon() -> Iterator[Figure]:
    scenario = Scenario.from_dict(BEACON)
    ours, jumped = timed(lambda: simulate(scenario), 9)
    began = time.perf_counter()
    stepped = simulate(scenario, jump=False)
    theirs = time.perf_counter() - began
    assert [event.cycle for event in jumped.events] == [event.cycle for event in stepped.events]
    measured = f"{seconds(ours)}; without jumps {seconds(theirs)}: {theirs / ours:.0f}×"
    yield Figure("A beacon's life of 34 million pulses", measured, "1000×", theirs >= 1000 * ours)


def decade() -> Iterator[Figure]:
    load = {"current": "5 mA", "period": "100 ms", "width": "500 us", "capacitance": "10 uF"}
    data = {"part": "XB3306D", "cell": _CELL | {"capacity": "3 Ah", "soc": 1}, "load": [load]}
    one, ten = (
        timed(partial(simulate, Scenario.from_dict(data | {"duration": each})), 9)[0]
        for each in ("1 year", "10 year")
    )
    measured, met = f"{seconds(ten)}; one year {seconds(one)}", ten < 2 * one + 0.05
    yield Figure("Ten years of 10 Hz pulses", measured, "twice one year, and 50 ms", met)


def restarting() -> Iterator[Figure]:
    for work, data in RESTARTING.items():
        scenario = Scenario.from_dict(data)
        took, _ = timed(lambda scenario=scenario: simulate(scenario).to_dict(), 3)
        yield Figure(f"{work}, with advice", seconds(took), "500 ms", took <= 0.5)


def sweeps() -> Iterator[Figure]:
    for work, scenario, samples, target in (
        ("the beacon", Scenario.from_dict(BEACON), 1000, 60),
        ("the `battery_life` example", load_scenario(examples()["battery_life"]), 100, 60),
    ):
        began = time.perf_counter()
        sweep(scenario, samples=samples, jobs=1)
        took = time.perf_counter() - began
        yield Figure(f"A sweep of {work}, {samples} samples", seconds(took), "60 s", took <= target)


def boards() -> Iterator[Figure]:
    """A board that hiccups is stopped at its 1000th event, and judged by where that was."""
    logging.getLogger("xbtwin").setLevel(logging.ERROR)
    times, slow, hiccups = [], [], 0
    with open_engine() as engine:
        for seed in range(1500):
            scenario = Scenario.from_dict(realistic_board(seed))
            for most in (1000, _MANY_EVENTS):
                run = Run(scenario, trace_rows=0, most_events=most, most_steps=_MOST_STEPS)
                try:
                    began = time.process_time()
                    run.advance(engine)
                    break
                except InputError:
                    if most == _MANY_EVENTS or _keeps_hiccuping(run):
                        run = None
                        break
            if run is None:
                hiccups += 1
                continue
            times.append(time.process_time() - began)
            slow += [seed] * (run.cut_short or times[-1] > 5)
    measured = (
        f"median {seconds(statistics.median(times))}; {len(slow)} over 5 s (seeds {slow}); "
        f"{hiccups} left out for their events"
    )
    yield Figure("1500 random boards, up to a year each", measured, "none over 5 s", not slow)


def _keeps_hiccuping(run: Run) -> bool:
    """Whether its rate of events so far would give more than `_MANY_EVENTS` in the rest."""
    times = run.result("native").events.times
    rate = 500 / max(times[-1] - times[-500], 1e-9)
    return bool(rate * (run.scenario.spec.duration - run.time) > _MANY_EVENTS)


if __name__ == "__main__":
    sys.exit(main((beacon, decade, restarting, sweeps, boards), sys.argv[1:]))
