"""Seeded pulsed boards that drift into a threshold, or only just stay clear of one."""

import random

import numpy as np

from boards import draw, size
from xbtwin_rtl import PARTS

KINDS = ("overdischarge", "overcurrent", "delay", "heat", "overcharge", "nested", "capture", "ramp")


def near_limit(seed, folder, periods=30_000):
    """The scenario's content. A capture is written to `folder`."""
    dice, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    part = dice.choice(list(PARTS))
    chip = PARTS[part].values()
    period = dice.choice((0.05, 0.1, 0.25, 1.0, 0.0731234))
    duration, amps = period * periods, chip["i_iov1"] * dice.uniform(0.02, 0.5)
    width, data = period * dice.uniform(0.02, 0.9), {}
    cell = {"soc": dice.uniform(0.03, 1), "resistance": size(dice, 0.05, 0.5)}
    if dice.random() < 0.6:
        cell["rc"] = [{"resistance": size(dice, 0.01, 0.1), "tau": size(dice, 0.5, 200)}]
    load, drained = draw(dice, amps), cell["soc"] * dice.uniform(0.9, 1.5)
    others = []

    if kind == "overcurrent":  # the current rises as the cell empties, and passes the limit or not
        amps, width = chip["i_iov1"], chip["t_iov"] * dice.uniform(1.01, 2)
        cell["resistance"], cell["soc"], drained = size(dice, 0.01, 0.02), 0.9, 0.89
        load, period = {"power": amps * dice.uniform(3.1, 3.5)}, max(period, 0.5)
        duration = period * periods
    elif kind == "delay":  # each pulse starts a delay, and ends within a few clocks of finishing it
        amps = chip["i_iov1"] * dice.uniform(1.02, 1.3)
        width = chip["t_iov"] - dice.choice((5e-6, 1e-5, 2e-5, 1e-3))
        cell["resistance"], load = size(dice, 0.02, 0.05), {"current": amps}
    elif kind == "heat":
        rise = chip["theta_ja"] * chip["r_on"] * amps**2 * width / period
        end = chip["temp_trip"] - rise + dice.uniform(-1, 1)
        data["ambient"], drained = [[0, end - 30], [duration * 0.9, end]], cell["soc"] / 2
    elif kind == "overcharge":
        cell["soc"], drained = dice.uniform(0.8, 1), dice.uniform(0.05, 0.3)
        current = min(2 * amps * width / period, 0.5)
        data["charger"] = [{"voltage": dice.choice((4.2, chip["v_cu"] + 0.01)), "current": current}]
    elif kind == "nested":
        slow = {
            "period": period * dice.choice((40, 200, 97.3)),
            "width": period * dice.uniform(0.1, 3),
        }
        others.append(draw(dice, amps / 2) | slow)
    load |= {"period": period, "width": width}

    if kind == "capture":
        time = np.linspace(0, period, 41)
        noise = np.random.default_rng(seed).uniform(0.7, 1.3, 41)
        rows = np.column_stack((time, amps * noise * np.where(time < width, 1, 0.01)))
        path = folder / f"{seed}.csv"
        np.savetxt(path, rows, "%.9f", ",", header="time (s),current (A)", comments="")
        load, duration = {"profile": str(path), "repeat": True}, duration / 10
    if dice.random() < 0.6:
        load |= {"capacitance": size(dice, 1e-6, 2e-5), "esr": dice.choice((0, 0.05))}
    cell["capacity"] = f"{amps * width / period * duration / drained:.6g} C"
    if kind == "ramp":
        cell = {"voltage": [[0, 3.6], [duration, chip["v_dl"]]], "resistance": cell["resistance"]}
    return data | {"part": part, "duration": duration, "cell": cell, "load": [load, *others]}
