"""Seeded random boards with realistic values, for the benchmarks and tests of jumps."""

import math
import random
from typing import Any

from xbtwin_rtl import PARTS

YEAR = 365.25 * 86400
#: What firmware timers are set to.
_PERIODS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 300, 600, 900, 3600)
Data = dict[str, Any]


def size(dice: random.Random, low: float, high: float, digits: int = 3) -> float:
    """Evenly over the decades from `low` to `high`."""
    return float(f"{math.exp(dice.uniform(math.log(low), math.log(high))):.{digits}g}")


def draw(dice: random.Random, amps: float) -> Data:
    """A load of any kind that takes about this current."""
    kinds = {"current": amps, "resistance": 3.7 / amps, "power": 3.7 * amps}
    kind = dice.choice(["current", *kinds])
    return {kind: kinds[kind]}


def _load(dice: random.Random) -> Data:
    if dice.random() < 0.55:
        period = dice.choice(_PERIODS) if dice.random() < 0.8 else size(dice, 0.01, 3600)
        load = draw(dice, size(dice, 0.005, 4)) | {"period": period}
        load["width"] = max(float(f"{period * size(dice, 0.001, 0.5):.2g}"), 1e-4)
    else:
        load = draw(dice, size(dice, 2e-6, 2))
    if dice.random() < 0.6:
        load["capacitance"] = size(dice, 1e-6, 1e-3)
        if dice.random() < 0.4:
            load["esr"] = size(dice, 0.005, 0.5)
    if dice.random() < 0.4:
        stop = round(dice.uniform(2.0, 3.3), 2)
        load["uvlo"] = [stop, stop + round(dice.uniform(0.05, 0.4), 2)]
    return load


def realistic_board(seed: int) -> Data:
    """A cell, up to three loads and perhaps a charger, for a minute to a year."""
    dice = random.Random(seed)
    duration = size(dice, 60, YEAR)
    cell = {
        "capacity": f"{size(dice, 40, 3500)} mAh",
        "soc": round(dice.uniform(0.02, 1), 2),
        "resistance": size(dice, 0.04, 0.8),
        "rc": [
            {"resistance": size(dice, 0.01, 0.2), "tau": size(dice, 1, 300)}
            for _ in range(dice.choice((0, 0, 1, 2)))
        ],
    }
    chargers = []
    if dice.random() < 0.4:
        current = size(dice, 0.02, 1.5)
        charger = {"voltage": 4.2, "current": current, "on": dice.choice((0, duration / 3))}
        if dice.random() < 0.7:
            charger |= {"termination": current / 10, "recharge": dice.choice((4.05, 4.1))}
        chargers.append(charger)
    loads = [_load(dice) for _ in range(dice.choice((1, 1, 2, 2, 3)))]
    part = dice.choice(list(PARTS))
    return {"part": part, "duration": duration, "cell": cell, "load": loads, "charger": chargers}
