"""Constrained-random circuits, through the analog model and cocotb, against the scoreboard."""

import random

import pytest

from cocotb_bench.checked import Checked
from xbtwin import Scenario, simulate
from xbtwin_rtl.catalogue import PARTS

DURATION = 0.012
RULES = ["C1", "C2", "C3", "C4", "T1", "T2", *(f"D{number}" for number in range(1, 12))]


def random_scenario(rng):
    """Levels near the part's thresholds, and delays short enough for many trips in one run."""
    part = rng.choice(sorted(PARTS))
    v = PARTS[part].values()

    def span():
        on = rng.uniform(0, 0.9 * DURATION)
        return {"on": on, "off": on + rng.uniform(0.05, 0.4) * DURATION}

    def wander(levels, count):
        times = sorted(rng.uniform(0, DURATION) for _ in range(count))
        points = [[time, rng.choice(levels) * rng.uniform(0.97, 1.03)] for time in times]
        return [[time + shift, level] for time, level in points for shift in (0, 1e-9)]

    def load():
        amps = rng.choice([0.01, 0.01, v["i_iov1"] * 1.3, v["i_short"] * 1.3])
        kind = rng.choice([{"current": amps}, {"resistance": 3.6 / amps}])
        capacitor = {"capacitance": rng.choice([1e-7, 1e-5]), "esr": 0.05}
        return {**span(), **kind, **(capacitor if rng.random() < 0.3 else {})}

    def charger():
        amps = -v["v_cha"] / v["r_on"] * rng.choice([0.3, 1.5, 1.5])
        return {**span(), "voltage": rng.choice([1.4, 4.2, 6.0, 6.0]), "current": amps}

    volts = [0.5, 1.4, v["v_low"], v["v_dl"], v["v_dl"] - 0.2, v["v_dr"], 3.6, 3.6, v["v_cu"], 4.7]
    delays = {name: rng.uniform(1e-4, 8e-4) for name in ("t_cu", "t_choc", "t_dl", "t_iov")}
    delays |= {name: rng.uniform(2e-5, 1e-4) for name in ("t_short", "t_release")}
    return Scenario.from_dict(
        {
            "part": part,
            "duration": DURATION,
            "ambient": wander([25, 25, 25, 25, 170], 4),
            "protector": {
                "first_connection": rng.choice(["active", "active", "locked"]),
                "override": {**delays, "tau_thermal": 1e-3, "theta_ja": 2},
            },
            "cell": {"voltage": wander(volts, rng.randint(2, 6)), "resistance": 0.005},
            "load": [load() for _ in range(rng.randint(1, 3))],
            "charger": [charger() for _ in range(rng.randint(0, 2))],
            "bypass": [span() for _ in range(rng.random() < 0.2)],
        }
    )


@pytest.mark.rule(*RULES)
def test_random_circuits_match_the_scoreboard(engine):
    rng = random.Random({"verilator": 1, "icarus": 2}[engine.simulator])
    checked = Checked(engine)
    for number in range(80):
        simulate(random_scenario(rng), engine=checked, skip=number % 2 == 0)
    exercised = {name.split()[0] for name in checked.covered if "->" in name or "T2" in name}
    assert exercised == set(RULES)
