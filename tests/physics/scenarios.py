"""Hypothesis strategies for scenarios, from the ordinary to the extreme.

Hypothesis picks the structure and a seeded generator the numbers: left to itself it favours 0, 1
and near copies, and most of its circuits would do nothing.
"""

import math

from hypothesis import strategies as st

from xbtwin_rtl import PARTS


class Dice:
    def __init__(self, random, duration):
        self.random, self.duration = random, duration

    def chance(self, probability):
        return self.random.random() < probability

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.5g}")

    def size(self, low, high, tiny=None, huge=None):
        """Evenly over the decades from `low` to `high`, and now and then far outside them."""
        if tiny is not None and self.chance(0.1):
            low, high = tiny, huge
        return float(f"{math.exp(self.random.uniform(math.log(low), math.log(high))):.5g}")

    def span(self):
        """When something is connected."""
        on = self.between(0, 0.6 * self.duration) if self.chance(0.7) else 0.0
        if self.chance(0.5):
            return {"on": on}
        return {"on": on, "off": on + self.size(0.01, 0.7) * self.duration}

    def ramp(self, low, high):
        times = sorted(self.between(0, self.duration) for _ in range(self.random.randint(2, 6)))
        if self.chance(0.3):
            times[1] = times[0]  # a step
        return [[time, self.between(low, high)] for time in times]


def _cell(dice, kind):
    cell = {"resistance": 0.0 if dice.chance(0.2) else dice.size(0.01, 2, 1e-6, 1e4)}
    if kind == "ramp":
        return {**cell, "voltage": dice.ramp(0 if dice.chance(0.4) else 2, 4.8)}
    cell["rc"] = [
        {
            "resistance": dice.size(0.005, 0.5, 1e-6, 1e3),
            "tau": dice.size(0.01, 3) * dice.duration if dice.chance(0.9) else dice.size(1e-7, 1e7),
        }
        for _ in range(dice.random.choice((0, 0, 1, 2)))
    ]
    cell["reversed"] = kind == "reversed"
    if kind == "supply":
        return {**cell, "voltage": dice.between(0, 5)}
    # Often so small that the run crosses the whole curve.
    cell["capacity"] = f"{max(dice.size(0.1, 1e4) * dice.duration, 1e-6):.5g} C"
    if dice.chance(0.2):
        cell["self_discharge"] = dice.size(1e-7, 1e-2)
    if kind == "flat":
        return {**cell, "voltage": 0.0 if dice.chance(0.5) else dice.between(0, 3)}
    return {**cell, "soc": dice.random.choice((0.0, 1.0, dice.between(0, 1), dice.between(0, 1)))}


def _load(dice, kind, capture):
    load = dice.span()
    if kind == "current":
        load["current"] = dice.size(1e-2, 60, 1e-9, 1e4)
    elif kind == "resistance":
        load["resistance"] = dice.size(0.03, 1e3, 1e-6, 1e12)
    elif kind == "power":
        load["power"] = dice.size(1e-2, 100, 1e-9, 1e4)
    elif kind == "profile":
        load |= {
            "profile": capture,
            "scale": dice.size(0.01, 30),
            "repeat": dice.random.randint(1, 20),
        }
    if kind == "capacitor" or dice.chance(0.5):
        load["capacitance"] = dice.size(1e-6, 1e-2, 1e-12, 1e3)
        if dice.chance(0.5):
            load["esr"] = dice.size(0.005, 2, 1e-6, 1e5)
    if kind not in ("capacitor", "profile") and dice.chance(0.4):
        load["period"] = dice.size(0.03, 0.5) * dice.duration
        load["width"] = max(dice.size(0.02, 1) * load["period"], 1e-7)
    if kind != "capacitor" and dice.chance(0.3):
        stop = dice.between(1.5, 3.6)
        load["uvlo"] = [stop, stop + (0 if dice.chance(0.1) else dice.between(0.01, 0.5))]
        load["min_off"] = dice.size(0.01, 0.1) * dice.duration
    return load


def _charger(dice, kind):
    charger = {
        **dice.span(),
        "voltage": dice.random.choice((4.2, 5.0, dice.between(0, 5), dice.between(4, 12))),
        "current": dice.size(0.02, 15, 1e-9, 1e4),
        "reversed": kind == "reversed",
    }
    if kind == "terminating":
        charger["termination"] = charger["current"] * dice.between(0.02, 0.9)
        if dice.chance(0.5) and charger["voltage"]:
            charger["recharge"] = charger["voltage"] * dice.between(0.8, 0.99)
    return charger


def _protector(dice):
    protector = {"corner": dice.random.choice(("min", "typ", "max")), "override": {}}
    if dice.chance(0.5):
        protector["r1"] = 0.0 if dice.chance(0.4) else dice.size(10, 2e3, 1e-3, 1e6)
        protector["c1"] = 0.0 if dice.chance(0.2) else dice.size(1e-8, 1e-5, 1e-12, 1)
    if dice.chance(0.15):
        protector["first_connection"] = "locked"
    if dice.chance(0.5):  # so that even a short run meets the slow protections
        for name in ("t_cu", "t_dl", "t_iov", "t_choc"):
            protector["override"][name] = min(max(dice.size(0.02, 0.2) * dice.duration, 1e-4), 10)
        protector["override"]["tau_thermal"] = dice.size(0.1, 10) * dice.duration
    return protector


_CELLS = ("cell", "ramp", "cell", "flat", "supply", "cell", "ramp", "reversed")
_LOADS = ("current", "resistance", "power", "capacitor", "profile")
_CHARGERS = ("plain", "terminating", "plain", "reversed")


@st.composite
def scenarios(draw, capture, longest):
    """The content of a scenario file. `capture` is the path of a profile for it to play."""
    random = draw(st.randoms(use_true_random=True))
    duration = Dice(random, None).size(1e-3, longest)
    dice = Dice(random, duration)
    loads = draw(st.lists(st.sampled_from(_LOADS), max_size=4))
    chargers = draw(st.lists(st.sampled_from(_CHARGERS), max_size=2))
    return {
        "part": random.choice(list(PARTS)),
        "duration": duration,
        "ambient": dice.ramp(-40, 170) if dice.chance(0.15) else dice.between(-40, 85),
        "protector": _protector(dice),
        "cell": _cell(dice, random.choice(_CELLS)),
        "load": [_load(dice, kind, capture) for kind in loads],
        "charger": [_charger(dice, kind) for kind in chargers],
        "bypass": [dice.span()] if dice.chance(0.15) else [],
    }
