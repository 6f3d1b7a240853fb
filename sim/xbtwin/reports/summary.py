"""The wording that the terminal, the picture and the page share."""

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS

from ..results.caveats import running_delay
from ..results.events import Event, volts
from ..results.fets import DEFAULT_SWITCH, default_switch
from ..results.makers import listed, who_passes
from ..results.result import Result
from ..results.verdict import latched, still_cycling
from ..scenario.cell_range import scaling
from ..vocabulary import TIMED_TRIPS

#: A timeline longer than this keeps its start, its end and the first event of each kind.
_LONGEST_TIMELINE = 30
_HEAD, _TAIL = 8, 4
_RATINGS = {"abs_max", "package_power", "fet_overheat", "fet_rating"}
NO_RERUNS = (
    "This run or engine is too slow to repeat at the ends of the assumed ranges. "
    "`xbtwin sweep` tries them."
)


def format_time(seconds: float, span: float | None = None) -> str:
    """A time since the start, exact to the clock cycle, in the form that suits a run of `span`."""
    micros, span = round(seconds * 1e6), span or seconds
    if span < 1:
        return f"{micros / 1000:.3f} ms"
    whole, micros = divmod(micros, 1_000_000)
    if span < 600:
        return f"{whole}.{micros:06} s"
    days, hours, minutes = whole // 86400, whole // 3600 % 24, whole // 60 % 60
    return f"{days} d " * (days > 0) + f"{hours:02}:{minutes:02}:{whole % 60:02}.{micros:06}"


def verdict(result: Result) -> str:
    """The answer in one sentence, and in a second whether another maker's part would change it."""
    if result.scenario.spec.cell.reversed and result.scenario.part.external:
        return f"A reversed cell is not modelled: the {result.part} does not claim to survive one."
    if len(set(result.makers.values())) < 2:
        return _answer(result)
    expect = result.scenario.spec.expect
    quiet = [name for name, each in result.makers.items() if not each.trips]
    if expect and expect.trips and 0 < len(quiet) < len(result.makers):  # a pass would mean a trip
        who = f"the {listed(quiet)} {'does' if len(quiet) == 1 else 'do'} not trip"
        return f"{_answer(result)} The verdict depends on the maker: {who}."
    how = " the scenario's [expect]" * bool(expect)
    passed = {name: each.passed for name, each in result.makers.items()}
    return f"{_answer(result)} {who_passes(passed, how)}"


def makers(result: Result) -> list[str]:
    """What each maker's part does. Those that act alike share a line."""
    groups: dict[str, list[str]] = {}
    for name, each in result.makers.items():
        ending = "passes" if each.passed else "does not pass"
        if result.scenario.spec.expect:
            ending = "as expected" if each.passed else "not as expected"
        groups.setdefault(f"{each.outcome}; {ending}.", []).append(name)
    return [f"{listed(names)}: {text}" for text, names in groups.items()] + untried_makers(result)


def untried_makers(result: Result) -> list[str]:
    if result.makers or not result.scenario.part.makers:
        return []
    names = listed(list(result.scenario.part.makers))
    return [f"This run is too slow to repeat for each maker. Give --part for the {names}."]


def _answer(result: Result) -> str:
    """How long the load ran, what stopped it, and how it ends."""
    stop, unpowered = result.loads
    chip = f"{result.part} {_chip(result)}"
    if stop and stop.by_lockout:
        restarts = (each.message for each in result.observed if each.code == "restarting")
        then = "starts again" if stop.running else "is off at the end"
        then = "keeps restarting" if any(m.startswith(f"{stop.load} ") for m in restarts) else then
        return (
            f"The load runs for {duration(stop.time)}, until {stop.load} stops at its own "
            f"undervoltage lockout, and {then}; the {chip}."
        )
    if stop:
        return f"The load loses power after {duration(stop.time)}: the {chip}."
    if unpowered:
        return f"The load ({', '.join(unpowered)}) gets no power from the cell: the {chip}."
    return f"The {chip}."


def duration(seconds: float) -> str:
    """Hours suit a battery's life for longer than they suit other times."""
    if 2 * 3600 <= seconds < 100 * 3600:
        return f"{seconds / 3600:.3g} h"
    return format_si(seconds, "s", 5 if seconds < 120 else 4)


def _chip(result: Result) -> str:
    """Whether the chip trips, and how it ends."""

    def when(event: int) -> str:
        time = float(result.events.times[event])
        return "" if time == result.runtime else f" at {duration(time)}"

    codes = {finding.code for finding in result.observed}
    kinds, interruptions = list(dict.fromkeys(result.trips)), result.events.interruptions
    if kinds:
        text = f"trips on {kinds[0]}{when(interruptions[kinds[0]][0])}"
        text += "".join(f", then on {kind}" for kind in kinds[1:])
        text += ", repeatedly" * ("hiccup" in codes)
    elif "unpowered" in interruptions:
        text = f"loses its supply{when(interruptions['unpowered'][0])} without tripping"
    else:
        text = "does not trip"
    text += ", loses its supply" * (bool(kinds) and "unpowered" in interruptions)
    if (start := result.events[0].state) != "normal":
        text = f"starts {_in(start)}, {text}"
    if still_cycling(result):
        text += ", and is still cycling at the end"
    elif latched(result):
        text += ", and does not come back by itself"
        text += f" from {result.final.state}" * (result.final.state not in (start, *kinds[-1:]))
    elif result.final.state != "normal":
        wait = format_si(result.outlook.back or 0.0, "s", 3)
        text += f", ends {_in(result.final.state)}, and comes back by itself {wait} later"
    elif len(result.events) > 1:
        text += f", and {'comes back to' if start == 'normal' else 'reaches'} normal{when(-1)}"
    if limit := running_delay(result.final, result.scenario.values):
        text += f", but ends past its {limit} limit"
    stop = result.loads.first_stop
    if "load_brownout" in codes and not (stop.by_lockout if stop else result.loads.unpowered):
        text += ", but a load browns out"
    text += "; the charger does not fill the cell" * any(
        code.startswith("charger_") for code in codes
    )
    text += "; a rating is exceeded" * bool(codes & _RATINGS)
    text += "; the cell is outside its limits" * any(code.startswith("cell_") for code in codes)
    return text


def _in(state: str) -> str:
    return state if state in ("locked", "unpowered") else f"in {state}"


def timeline(result: Result) -> list[Event | int]:
    """The events worth showing, with a count in place of each stretch of repeats left out."""
    events = result.events
    if len(events) <= _LONGEST_TIMELINE:
        return list(events)
    firsts: dict[object, int] = {}
    for index, causes in enumerate(events.causes):
        firsts.setdefault(causes, index)
    shown: list[Event | int] = []
    expected = 0
    for index in sorted({*range(_HEAD), *firsts.values(), *range(len(events))[-_TAIL:]}):
        if index > expected:
            shown.append(index - expected)
        shown.append(events[index])
        expected = index + 1
    return shown


def fets(event: Event) -> str:
    """Which FETs are off."""
    return ("both off", "discharge off", "charge off", "both on")[
        event.charge_on + 2 * event.discharge_on
    ]


def final_state(result: Result) -> str:
    final = result.final
    soc = ""
    if final.soc is not None:
        soc = f", charge {100 * final.soc:.1f} %" if final.soc >= 0 else ", cell past empty"
    return (
        f"{final.state}, VDD {volts(final.vdd)}, VM {volts(final.vm)}, "
        f"{format_si(round(final.current, 9), 'A', 3)}{soc}, junction {final.temperature:.1f} °C"
    )


def near_misses(result: Result) -> list[str]:
    """The limits passed with no trip, nearest first. After a trip, only the close ones."""
    values, rows, found = result.scenario.values, result.scenario.part.rows, []
    for trip, seconds in result.past_limit.items():
        delay, _ = TIMED_TRIPS[trip]
        if delay not in values:
            continue
        fastest = min(rows[delay].min or values[delay], values[delay])
        least = fastest / 4 if result.events.interruptions else 1 / REFERENCE_CLOCK
        if trip not in result.trips and seconds >= least:
            text = f"{trip}: past its limit for {format_si(seconds, 's', 3)}. The delay is "
            text += format_si(values[delay], "s")
            text += f", or {format_si(fastest, 's')} on the fastest chip" * (
                fastest < values[delay]
            )
            found.append((seconds / fastest, text + "."))
    return [text for _, text in sorted(found, reverse=True)]


def assumptions(result: Result) -> list[str]:
    """The assumed values that the result depends on. Those that change the verdict come first."""
    depends = result.depends_on or ()
    lines = []
    for name in dict.fromkeys((*(each.name for each in depends), *result.assumptions)):
        if name == DEFAULT_SWITCH:
            lines.append(default_switch(result.scenario))
            continue
        if name == "cell.model":
            lines.append(scaling(result.scenario.spec.cell))
            continue
        row = result.scenario.part.rows[name]
        text = f"{name} = {parameter(name, result.scenario.values[name])}"
        if row.min is not None and row.max is not None:
            text += f" (could be {parameter(name, row.min)} to {parameter(name, row.max)})"
        text += f": {row.note}" * bool(row.note)
        for each in depends:
            if each.name == name:
                text += (
                    f". With {parameter(name, each.value)}, the verdict changes: it {each.outcome}"
                )
        lines.append(text)
    if result.depends_on is None:
        lines.append(NO_RERUNS)
    elif not depends and set(result.assumptions) - {"cell.model", DEFAULT_SWITCH}:
        lines.append("The verdict is the same at each end of each of the chip's assumed ranges.")
    return lines


def parameter(name: str, value: float) -> str:
    unit = PARAMETERS[name].unit
    return format_si(value, unit) if unit else str(bool(value)).lower()
