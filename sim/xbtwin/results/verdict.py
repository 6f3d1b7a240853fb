"""The parts of a result that depend on what the pack does after the run, and whether it passed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from xbtwin_rtl.ports import OUTPUT_BIT

from .findings import hiccups, seconds
from .records import Finding

if TYPE_CHECKING:
    from .result import Result

#: A hiccup goes on if its next trip comes within this many of its latest periods.
_PERIODS = 10


def latched(result: "Result") -> bool:
    """Whether the run ends with a FET off, and the pack does not come back when left alone."""
    return result.final.state != "normal" and result.outlook.back is None


def still_cycling(result: "Result") -> str | None:
    """The protection whose hiccup goes on when the pack is left alone, if any."""
    cycling = hiccups(result.events)
    if not cycling or (outlook := result.outlook).again is None:
        return None
    if (times := cycling.get(outlook.again_state)) is None:
        return None
    period = max(times[-1] - times[-2], times[-2] - times[-3])
    return outlook.again_state if outlook.again - (outlook.back or 0) < _PERIODS * period else None


def all_findings(result: "Result") -> tuple[Finding, ...]:
    found = list(result.observed)
    if trip := still_cycling(result):
        index = next(
            index
            for index, each in enumerate(found)
            if each.code == "hiccup" and each.message.startswith(f"{trip} ")
        )
        message = f"{found[index].message} It is still cycling as the run ends."
        found[index] = replace(found[index], message=message)
    if latched(result):
        charge_only = result.events[-1].discharge_on
        on = result.events.outputs & OUTPUT_BIT["charge_en" if charge_only else "discharge_en"]
        since = float(result.events.times[on.nonzero()[0][-1] + 1 if on.any() else 0])
        what = "Charging is blocked" if charge_only else "The pack is off"
        message = f"{what} from {seconds(since)} to the end. {result.recovery}"
        found.append(Finding("latched_off", since, message))
    return tuple(sorted(found, key=lambda finding: finding.time))


def unmet(result: "Result") -> Iterator[str]:
    def listed(names: tuple[str, ...]) -> str:
        return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "") or "none"

    def found(code: str) -> bool:
        """Only `latched_off` costs a further run."""
        if code == "latched_off":
            return latched(result)
        return any(each.code == code for each in result.observed)

    if (expect := result.scenario.spec.expect) is None:
        return
    trips, state = result.trips, result.final.state
    if expect.trips is not None and tuple(trip for trip, _ in groupby(expect.trips)) != trips:
        yield f"expect.trips: expected {listed(expect.trips)}; got {listed(trips)}"
    if expect.final_state not in (None, state):
        yield f"expect.final_state: expected {expect.final_state}; got {state}"
    for code in expect.findings or ():
        if not found(code):
            yield f"expect.findings: expected {code}; it was not found"
    for code in expect.no_findings or ():
        if found(code):
            yield f"expect.no_findings: expected no {code}; it was found"


def fault(result: "Result") -> str:
    """Why a run with no `[expect]` does not pass, or ""."""
    if result.trips:
        return f"trips on {result.trips[0]}"
    reversed_cell = result.scenario.spec.cell.reversed
    if reversed_cell or any(each.code == "logic_brownout" for each in result.observed):
        assumed = " (v_min, the supply that it needs, is assumed)" * ("v_min" in result.assumptions)
        return f"the logic browns out{assumed}"
    if result.loads.unpowered:
        return f"{result.loads.unpowered[0]} gets no power from the cell"
    return ""
