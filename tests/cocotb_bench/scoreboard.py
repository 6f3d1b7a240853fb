"""The C, D and T rules as a plain model, written from the rules alone and not from the RTL.

It needs no simulator. `Scoreboard.edge(inputs)` takes an input word of `xbtwin_rtl.ports` and
returns the output word expected after that clock edge, with a mask of the bits that the rules
decide. `stimulus.py` pairs it with seeded random inputs.

Five facts about the ports are not in the rules. After an edge in reset both enables are low,
`pull_up` is high and `state` is unpowered. The next edge already applies the rules, from locked.
The pull resistors and `power_down` follow the discharge side even when hot.
`idle` may lag, never lead, and need not rise in reset.
`cause` holds the last rule that moved each side.
"""

import functools
from collections import Counter
from types import SimpleNamespace
from typing import NamedTuple

from xbtwin_rtl.ports import (
    CAUSE_MASK,
    CAUSE_SHIFT,
    IDLE_BIT,
    INPUT_BIT,
    OUTPUT_BIT,
    STATE_SHIFT,
    State,
)

TIMERS = ("t_cu", "t_choc", "t_dl", "t_iov", "t_short", "t_release")
OFF_TIMES = ("t_off", "t_off_cu", "t_off_choc")
ALL_TIMERS = (*TIMERS, *OFF_TIMES)
TRIPPED = ("overcurrent", "short_circuit")
FLAT = ("overdischarge", "power_down")
D4_SOURCES = ("on", *TRIPPED, "locked")
DISCHARGE_STATES = (*D4_SOURCES, *FLAT, "zero_volt_charge")

#: The rules of each side, in the order of their codes on the `cause` port, which start at 1.
CHARGE_RULES = ("reset", "C1", "C2 voltage", "C2 load", "C3", "C4 unplugged", "C4 flat")
DISCHARGE_RULES = (
    *("reset", "D1", "D2", "D3", "D4", "D5", "D6", "D7 charger", "D7 woken", "D8", "D9", "D10"),
    *("D10 fall-back", "D11"),
)

#: What the random tests must see each option do.
OPTION_BINS = frozenset(
    [f"T4 holds {rule}" for rule in ("C2 voltage", "C2 load", "C4 unplugged", "D3")]
    + [f"T4 holds {rule}" for rule in ("D7 charger", "D7 woken", "D8", "D10")]
    + [f"{timer} acts at N" for timer in OFF_TIMES]
    + ["C5 bars", "C5 ends", "no D9", "no T1", "no C3", "C3 at v_choc", "no C3 under v_dl"]
    + ["a charger holds C2", "a charger holds C4", "D1 masked", "D2 masked", "D5 with VM low"]
    + ["D7 without a wake-up"]
)
#: Everything that the random tests must see happen with the XySemi parts' options.
BINS = frozenset(
    [f"C1 {old} -> overcharge" for old in ("on", "charge_overcurrent")]
    + [f"C2 {why} overcharge -> on" for why in ("voltage", "load")]
    + ["C3 on -> charge_overcurrent"]
    + [f"C4 {why} charge_overcurrent -> on" for why in ("unplugged", "flat")]
    + ["D1 on -> overcurrent", "D2 on -> short_circuit", "D2 late"]
    + [f"D3 {old} -> on" for old in TRIPPED]
    + [f"D4 {old} -> overdischarge" for old in D4_SOURCES]
    + ["D5 overdischarge -> power_down", "D6 power_down -> overdischarge"]
    + [f"D7 {why} overdischarge -> on" for why in ("charger", "woken")]
    + [f"D8 {old} -> on" for old in FLAT]
    + [f"D9 {old} -> zero_volt_charge" for old in (*D4_SOURCES, *FLAT)]
    + ["D10 zero_volt_charge -> on", "D10 fall-back zero_volt_charge -> overdischarge"]
    + ["D11 locked -> on"]
    + [f"D12 holds {rule}" for rule in ("D7 charger", "D7 woken", "D8", "D10", "D11")]
    + ["T1 cool -> hot", "T1 hot -> cool", "T2 discharge", "T2 charge"]
    + [f"{timer} {length}" for timer in TIMERS for length in ("lapses at N-1", "acts at N")]
    + [f"reset in {state.name.lower()}" for state in State]
    + ["C1 beats C3", "C1 beats C2 voltage", "T1 beats its release"]
    + [f"D9 beats {rule}" for rule in ("D4", "D2", "D1", "D3", "D7 charger", "D8", "D10", "D11")]
    + ["D4 beats D2", "D4 beats D1", "D4 beats D3", "D2 beats D1", "D10 beats D10 fall-back"]
    + ["D8 beats D6", "D8 beats D5", "D7 charger beats D5", "D7 woken beats D5"]
)


class Memory(NamedTuple):
    """All that the rules remember. The defaults are what reset leaves."""

    powered: bool = False
    charge: str = "on"
    discharge: str = "locked"
    hot: bool = False
    woken: bool = False
    barred: bool = False
    charge_rule: str = "reset"
    discharge_rule: str = "reset"
    #: For each of `ALL_TIMERS`, the edges in a row that have seen its condition, up to its delay.
    seen: tuple = (0,) * len(ALL_TIMERS)

    @property
    def charge_on(self):
        return self.powered and not self.hot and self.charge == "on" and not self.barred

    @property
    def discharge_on(self):
        return self.powered and not self.hot and self.discharge == "on"

    @property
    def armed(self):
        """For each of `ALL_TIMERS`, whether it may count in this state. This holds T2."""
        both_on = self.charge_on and self.discharge_on
        watching_vdd, tripped = self.discharge in D4_SOURCES, self.discharge in TRIPPED
        off = (
            self.discharge != "on",
            self.charge == "overcharge",
            self.charge == "charge_overcurrent",
        )
        return True, both_on, watching_vdd, self.discharge_on, self.discharge_on, tripped, *off

    @property
    def state(self):
        if not self.powered:
            return "unpowered"
        if self.hot:
            return "over_temperature"
        return next((side for side in (self.discharge, self.charge) if side != "on"), "normal")

    @property
    def outputs(self):
        levels = {
            "charge_en": self.charge_on,
            "discharge_en": self.discharge_on,
            "pull_up": self.discharge in (*FLAT, "locked"),
            "pull_down": self.discharge in TRIPPED,
            "power_down": self.discharge == "power_down",
        }
        word = sum(OUTPUT_BIT[name] for name, level in levels.items() if level)
        cause = CHARGE_RULES.index(self.charge_rule) + 1
        cause |= DISCHARGE_RULES.index(self.discharge_rule) + 1 << 3 | self.barred << 7
        return word | State[self.state.upper()].value << STATE_SHIFT | cause << CAUSE_SHIFT


@functools.cache
def _levels(inputs):
    return SimpleNamespace(**{name: bool(inputs & bit) for name, bit in INPUT_BIT.items()})


class Scoreboard:
    """One core's expected behaviour. `covered` counts the `BINS` that its inputs have hit."""

    def __init__(self, settings, covered=None):
        self.settings = settings
        self.has = SimpleNamespace(**settings)
        self.delays = [settings[timer] for timer in ALL_TIMERS]
        self.covered = Counter() if covered is None else covered
        self.memory = Memory()
        self._inputs = None
        self._ahead = None  # the memory and bins of one more edge with the same inputs
        self._settled_for = 0

    def edge(self, inputs):
        """Clock once. Returns the expected output word, and the mask of its certain bits."""
        if inputs != self._inputs:
            self._inputs, self._settled_for = inputs, 0
            self._ahead = self._apply(self.memory, _levels(inputs))
        if not self._settled_for or self._ahead[0] != self.memory:
            self.memory, hits = self._ahead
            self.covered.update(hits)
            self._ahead = self._apply(self.memory, _levels(inputs))
        if self._settled_for or self._essence(self._ahead[0]) == self._essence(self.memory):
            self._settled_for += 1
        # A core may let a delay that no longer matters run out before it calls itself idle.
        overdue = self._settled_for > max(self.delays) + 1 and self.memory.powered
        certain = overdue or not self._settled_for
        mask = CAUSE_MASK | IDLE_BIT - 1 | IDLE_BIT * certain
        return self.memory.outputs | IDLE_BIT * overdue, mask

    def _essence(self, memory):
        """After N-1 edges and after N a delay is the same: due if the next sees its condition."""
        counts = zip(memory.seen, self.delays, strict=True)
        return memory[:-1], [min(count, delay - 1) for count, delay in counts]

    def conditions(self, old, pins):
        """What each delay waits for, in a state that lets it count."""
        has = self.has
        flat_cell = pins.vdd_low or (has.separate_choc and pins.vdd_below_dl)
        excused = flat_cell and not has.zero_volt_barred
        watching = not (has.short_masked and old.charge == "overcharge")
        return {
            "t_cu": pins.vdd_above_cu,
            "t_choc": has.charge_overcurrent and _too_much(pins, has) and not excused,
            "t_dl": pins.vdd_below_dl,
            "t_iov": watching and pins.vm_above_iov and not pins.vdd_above_cu,
            "t_short": watching and (pins.vm_above_iov or pins.current_above_short),
            "t_release": pins.vm_below_rlv,
            **dict.fromkeys(OFF_TIMES, has.least_off_time),
        }

    def _apply(self, old, pins):
        if pins.rst:
            return Memory(), [f"reset in {old.state}"]
        has, hits, conditions = self.has, [], self.conditions(old, pins)
        seen, due, fresh = [], SimpleNamespace(), set()
        for timer, before, armed in zip(ALL_TIMERS, old.seen, old.armed, strict=True):
            delay = self.settings[timer]
            seen.append(min(before + 1, delay) if armed and conditions[timer] else 0)
            setattr(due, timer, seen[-1] == delay)
            if before == delay - 1 and delay > 1:
                fresh.add(timer)

        reviving = _flat_cell_on_charge(pins) and not has.zero_volt_barred
        charge_rules = _charge_rules(old, pins, due, reviving, has)
        rules = _discharge_rules(old, pins, due, reviving, has)
        if pins.vdd_below_dl:  # D12
            held = [rule for rule in rules if rule[1] == "on" and rule[0] != "D3"]
            hits += [f"D12 holds {rule}" for rule, _ in held]
            rules = [rule for rule in rules if rule not in held]
        if has.least_off_time:
            charge_rules, rules = (
                _after_off_time(each, due, hits) for each in (charge_rules, rules)
            )
        charge_rule, charge = _first(old.charge, charge_rules, hits)
        rule, discharge = _first(old.discharge, rules, hits)
        woken = discharge == "overdischarge" and (old.woken or rule == "D6")
        hot = pins.temp_above_trip or (old.hot and not pins.temp_below_release)
        barred = pins.vdd_below_0inh and old.discharge in (*FLAT, "locked")  # C5

        new = Memory(True, charge, discharge, bool(hot and has.thermal_trip), woken)._replace(
            barred=bool(barred and has.zero_volt_barred),
            charge_rule=charge_rule or old.charge_rule,
            discharge_rule=rule or old.discharge_rule,
        )
        # A count that the next edge must clear, whatever the inputs, is as good as cleared.
        new = new._replace(seen=tuple(n * armed for n, armed in zip(seen, new.armed, strict=True)))
        hits += _corner_bins(old, new, pins, (charge_rule, rule), fresh, conditions)
        return new, hits + _option_bins(old, new, pins, (charge_rule, rule), fresh, has)


def _too_much(pins, has):
    return pins.vm_below_choc if has.separate_choc else pins.vm_below_cha


def _flat_cell_on_charge(pins):
    return pins.vdd_low and pins.vm_below_cha and pins.pack_above_0cha


def _charge_rules(old, pins, due, flat_cell_on_charge, has):
    """The rules that apply, strongest first, as (name, next state)."""
    overcharged, abnormal = old.charge == "overcharge", old.charge == "charge_overcurrent"
    held = has.charger_holds and pins.vm_below_hold
    plugged = pins.vm_below_hold if has.charger_holds else _too_much(pins, has)
    table = (
        ("C1", "overcharge", due.t_cu),
        ("C3", "charge_overcurrent", due.t_choc),
        ("C2 voltage", "on", overcharged and pins.vdd_below_cl and not held),
        ("C2 load", "on", overcharged and pins.vm_above_iov and not pins.vdd_above_cu),
        ("C4 unplugged", "on", abnormal and not plugged),
        ("C4 flat", "on", abnormal and flat_cell_on_charge),
    )
    return [(rule, target) for rule, target, applies in table if applies]


def _discharge_rules(old, pins, due, flat_cell_on_charge, has):
    """As `_charge_rules`, before D12."""
    empty, asleep = old.discharge == "overdischarge", old.discharge == "power_down"
    reviving = old.discharge == "zero_volt_charge"
    collapsed = not pins.pack_awake and (pins.vm_above_pd or not has.sleep_needs_vm)
    awake = old.woken or (pins.pack_awake and not has.sleep_needs_vm)
    table = (
        ("D9", "zero_volt_charge", flat_cell_on_charge),
        ("D4", "overdischarge", due.t_dl),
        ("D2", "short_circuit", due.t_short and pins.current_above_short),
        ("D1", "overcurrent", due.t_iov),
        ("D3", "on", due.t_release),
        ("D7 charger", "on", empty and pins.vm_below_cha),
        ("D7 woken", "on", empty and awake and pins.vdd_above_dr),
        ("D8", "on", (empty or asleep) and has.self_recovery and pins.vdd_above_dr),
        ("D10", "on", reviving and pins.vdd_above_dr),
        ("D11", "on", old.discharge == "locked" and not pins.vm_above_iov),
        ("D10 fall-back", "overdischarge", reviving and not pins.vm_below_cha),
        ("D6", "overdischarge", asleep and pins.pack_awake),
        ("D5", "power_down", empty and collapsed),
    )
    return [(rule, target) for rule, target, applies in table if applies]


#: Rule T4: the minimum off-time that each release waits for.
_WAITS_FOR = {"C2 voltage": "t_off_cu", "C2 load": "t_off_cu", "C4 unplugged": "t_off_choc"}
_WAITS_FOR |= dict.fromkeys(("D3", "D7 charger", "D7 woken", "D8", "D10"), "t_off")


def _after_off_time(rules, due, hits):
    early = [rule for rule, _ in rules if rule in _WAITS_FOR and not getattr(due, _WAITS_FOR[rule])]
    hits += [f"T4 holds {rule}" for rule in early]
    return [rule for rule in rules if rule[0] not in early]


def _option_bins(old, new, pins, acted, fresh, has):
    """The `OPTION_BINS` other than those of `_after_off_time`."""
    both_on = old.charge_on and old.discharge_on
    masked = has.short_masked and old.charge == "overcharge" and old.discharge_on
    plugged = has.charger_holds and pins.vm_below_hold and new.charge == old.charge
    watches_charge = both_on and has.charge_overcurrent and has.separate_choc and pins.vm_below_choc
    bins = {
        "C5 bars": old.charge_on and new.barred,
        "C5 ends": old.barred and new.charge_on,
        "no D9": has.zero_volt_barred and _flat_cell_on_charge(pins),
        "no T1": pins.temp_above_trip and new.charge_on,
        "no C3": both_on and not has.charge_overcurrent and _too_much(pins, has),
        "C3 at v_choc": "C3" in acted and not pins.vm_below_cha,
        "no C3 under v_dl": watches_charge and pins.vdd_below_dl and not new.seen[1],
        "a charger holds C2": plugged and old.charge == "overcharge" and pins.vdd_below_cl,
        "a charger holds C4": plugged and old.charge == "charge_overcurrent",
        "D1 masked": masked and pins.vm_above_iov and not pins.vdd_above_cu,
        "D2 masked": masked and pins.current_above_short,
        "D7 without a wake-up": "D7 woken" in acted and not old.woken and not has.self_recovery,
        "D5 with VM low": "D5" in acted and not pins.vm_above_pd,
    }
    timed = [_WAITS_FOR[rule] for rule in acted if _WAITS_FOR.get(rule) in fresh]
    return [name for name, hit in bins.items() if hit] + [f"{timer} acts at N" for timer in timed]


def _first(state, rules, hits):
    """The strongest rule and the state it leads to."""
    if not rules:
        return None, state
    (winner, target), *losers = rules
    hits += [f"{winner} beats {loser}" for loser, other in losers if other != target]
    # A transition counts only if no other rule would have made it too.
    if target != state and all(other != target for _, other in losers):
        hits.append(f"{winner} {state} -> {target}")
    return (winner if target != state else None), target


def _corner_bins(old, new, pins, acted, fresh, conditions):
    """The bins other than transitions and priorities. `fresh` timers stood at N-1."""
    hits = []
    for timer, rule in zip(TIMERS, ("C1", "C3", "D4", "D1", "D2", "D3"), strict=True):
        if timer in fresh and rule in acted:
            hits.append(f"{timer} acts at N")
        could_act = rule != "C1" or old.charge != "overcharge"
        if timer in fresh and could_act and not conditions[timer]:
            hits.append(f"{timer} lapses at N-1")
    if "D2" in acted and "t_short" not in fresh and old.seen[TIMERS.index("t_short")]:
        hits.append("D2 late")
    if old.hot != new.hot:
        hits.append("T1 cool -> hot" if new.hot else "T1 hot -> cool")
    if old.hot and pins.temp_above_trip and pins.temp_below_release:
        hits.append("T1 beats its release")
    if old.hot and old.discharge == "on":
        if pins.vm_above_iov and not pins.vdd_above_cu:
            hits.append("T2 discharge")
        if pins.vm_below_cha and old.charge == "on" and not pins.vdd_low:
            hits.append("T2 charge")
    return hits
