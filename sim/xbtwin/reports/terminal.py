"""A result as a readable timeline."""

import re
import textwrap

from xbtwin_rtl.notation import format_si

from ..results.events import Event, volts
from ..results.phases import Phase
from ..results.result import Result
from . import summary
from .timeline import last_time, timeline

_NUMBER_AND_UNIT = re.compile(r"(\d) (?=[nµmkM]?[VAWFΩs]\b|°C|%)")


def render(result: Result, width: int = 100) -> str:
    def wrap(text: str, first: str = "", indent: int = 2) -> list[str]:
        lines = textwrap.wrap(
            _NUMBER_AND_UNIT.sub("\\1\xa0", text),
            max(width, indent + 30),
            initial_indent=first,
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
            break_long_words=False,
        )
        return [line.replace("\xa0", " ") for line in lines]

    span = last_time(result)
    table = [("time", "state", "FETs", "why"), *(_row(each, span) for each in timeline(result))]
    widths = [max(len(row[column]) for row in table) for column in range(3)]
    lines = [*wrap(summary.verdict(result)), ""]
    for time, state, fets, why in table:
        lead = f"{time:>{widths[0]}}  {state:<{widths[1]}}  {fets:<{widths[2]}}  "
        lines += wrap(why, lead, len(lead))

    duration = format_si(result.scenario.spec.duration, "s")
    current, vdd = result.extremes["current"], result.extremes["vdd"]
    amps = [format_si(round(limit, 6), "A", 3) for limit in (current.min, current.max)]
    lines += ["", *wrap(f"After {duration}: {summary.final_state(result)}.")]
    lines += wrap(
        f"Range: current {amps[0]} to {amps[1]}, VDD {volts(vdd.min)} to {volts(vdd.max)}, "
        f"junction up to {result.extremes['temperature'].max:.1f} °C."
    )
    if result.recovery and not any(finding.code == "latched_off" for finding in result.findings):
        lines += wrap(result.recovery)

    for heading, items in (
        ("Findings", [f"{finding.code}: {finding.message}" for finding in result.findings]),
        ("By maker", summary.makers(result)),
        ("Near misses", summary.near_misses(result)),
        ("This depends on values that the datasheet does not give", summary.assumptions(result)),
        ("Notes", result.notes),
        ("Expectation not met", result.unmet),
    ):
        if items:
            lines += ["", f"{heading}:"]
            lines += [line for item in items for line in wrap(item, "  ", 4)]
    if result.scenario.spec.expect and result.passed:
        lines += ["", "As expected."]
    return "\n".join(lines)


def _row(entry: Event | Phase | int, span: float) -> tuple[str, str, str, str]:
    if isinstance(entry, int):
        return "...", "", "", f"{entry:,} more events like these"
    time = summary.format_time(entry.time, span)
    if isinstance(entry, Phase):
        return time, "", "", f"{entry.element} {entry.phase}: {entry.reason}"
    return time, entry.state, summary.fets(entry), _why(entry)


def _why(event: Event) -> str:
    return f"{event.reason} ({', '.join(event.rules)})" if event.rules else event.reason
