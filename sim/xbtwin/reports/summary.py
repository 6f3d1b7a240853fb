"""The wording that the terminal, the picture and the page share."""

from xbtwin_rtl.delays import REFERENCE_CLOCK
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS

from ..results.caveats import running_delay
from ..results.events import Event, volts
from ..results.findings import still_cycling
from ..results.result import Result
from ..scenario.cell_range import scaling
from ..vocabulary import TIMED_TRIPS

#: A timeline longer than this keeps its start, its end and the first event of each kind.
_LONGEST_TIMELINE = 30
_HEAD, _TAIL = 8, 4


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
    """The answer in one sentence: whether it trips, and how it ends."""

    def when(event: int) -> str:
        return format_si(float(result.events.times[event]), "s", 5)

    codes = {finding.code for finding in result.findings}
    kinds, interruptions = list(dict.fromkeys(result.trips)), result.events.interruptions
    if kinds:
        story = f"trips on {kinds[0]} at {when(interruptions[kinds[0]][0])}"
        story += "".join(f", then on {kind}" for kind in kinds[1:])
        story += ", repeatedly" * ("hiccup" in codes)
    elif "unpowered" in interruptions:
        story = f"loses its supply at {when(interruptions['unpowered'][0])} without tripping"
    else:
        story = "does not trip"
    story += ", loses its supply" * (bool(kinds) and "unpowered" in interruptions)
    if (start := result.events[0].state) != "normal":
        story = f"starts {start}, {story}"
    if still_cycling(result.events, result.scenario.spec.duration):
        story += ", and is still cycling at the end"
    elif result.final.state != "normal":
        verb, state = "is left" if "latched_off" in codes else "ends", result.final.state
        story += f", and {verb} {'' if state in ('locked', 'unpowered') else 'in '}{state}"
    elif len(result.events) > 1:
        story += f", and {'comes back to' if start == 'normal' else 'reaches'} normal"
        story += f" at {when(-1)}"
    if limit := running_delay(result.final, result.scenario.values):
        story += f", but ends past its {limit} limit"
    story += ", but a load browns out" * ("load_brownout" in codes)
    story += "; a rating is exceeded" * bool(codes & {"abs_max", "package_power"})
    return f"The {result.part} {story}."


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


def assumption(result: Result, name: str) -> str:
    """One assumed value, with its range and its basis."""
    if name == "cell.model":
        return scaling(result.scenario.spec.cell)
    row, unit = result.scenario.part.rows[name], PARAMETERS[name].unit
    value = result.scenario.values[name]
    text = f"{name} = {format_si(value, unit) if unit else str(bool(value)).lower()}"
    if row.min is not None and row.max is not None:
        text += f" (could be {format_si(row.min, unit)} to {format_si(row.max, unit)})"
    return f"{text}: {row.note}" if row.note else text
