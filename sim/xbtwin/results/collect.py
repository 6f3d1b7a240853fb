"""From what the loop recorded to a `Result`."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from xbtwin_rtl.options import options_of
from xbtwin_rtl.parameters import KNOWN_SUPPLY, PARAMETERS

from ..scenario.cell_range import range_notes
from ..scenario.scenario import Scenario
from ..solver.circuit import OBSERVED_NAMES
from ..vocabulary import TIMED_TRIPS, charge_level
from . import fets, findings
from .causes import state_name
from .caveats import caveats
from .cell_care import care_notes, cell_findings
from .events import Events
from .loads import follow_loads
from .outlook import Adviser
from .phases import find_phases
from .records import Extreme, Final
from .result import Result, Trace
from .supply_findings import supply_findings

#: A result depends on `r_on_rise` once rule A13 adds this share of the overcurrent level to VM.
_NOTABLE_DROP = 0.01


class Recording(NamedTuple):
    """NumPy records: the events, the trace's rows, and the loop and elements at the end."""

    events: Any
    rows: Any
    loop: Any
    elements: Mapping[str, Any]
    restarts: Mapping[str, Any]
    #: Events after this time rest on a jump over self-timed cycles, so they are approximate.
    approximate_from: float | None


def collect(scenario: Scenario, engine: str, recording: Recording, adviser: Adviser) -> Result:
    circuit, observer = recording.loop["circuit"], recording.loop["observer"]
    events = Events(recording.events, scenario.values, scenario.spec.protector.r2)
    end = int(circuit["tick"]) / 1e9
    state, is_cell = state_name(int(events.outputs[-1])), scenario.curve is not None
    signals = dict(zip(OBSERVED_NAMES, circuit["right"]["signals"].tolist(), strict=False))
    del signals["pack"]
    final = Final(state, soc=float(circuit["soc"]) if is_cell else None, **signals)

    columns = (observer[key].tolist() for key in ("lowest", "highest", "lowest_at", "highest_at"))
    extremes = dict(zip(OBSERVED_NAMES, map(Extreme, *columns), strict=True))
    phases = find_phases(scenario, recording.elements, int(circuit["tick"]))
    found = sorted(
        (
            *findings.polarity_findings(scenario, end),
            *findings.trip_findings(scenario, events),
            *findings.load_findings(scenario, recording.elements, end),
            *findings.restart_findings(recording.restarts, events, recording.approximate_from),
            *supply_findings(scenario, recording.elements, phases, events, final, extremes),
            *findings.rating_findings(scenario, extremes, observer, end),
            *fets.fet_findings(scenario, extremes, recording.elements["switch"]),
            *cell_findings(scenario, extremes["vdd"], recording.elements),
        ),
        key=lambda finding: finding.time,
    )

    every_trip = (cause.trip for causes in events.causes for cause in causes if cause.trip)
    trips = tuple(trip for trip, _ in groupby(every_trip))
    distinct = {cause for causes in set(events.causes) for cause in causes}
    codes = {each.code for each in found}
    rested_on = {name for each in distinct for name in each.rests_on}
    if not scenario.spec.cell.reversed:
        rested_on.update(_behind_release(final, scenario.values))
    if scenario.part.external:
        rested_on.update(fets.fet_assumptions(scenario, extremes))
    elif recording.elements["switch"]["most_added_drop"] > _NOTABLE_DROP * scenario.values["v_iov"]:
        rested_on.add("r_on_rise")
    least_soc = float(observer["least_soc"])
    notes = list(caveats(scenario, final, codes, least_soc))
    if (tables := recording.elements.get("cell.tables")) is not None:
        most_soc = max(float(tables["most_soc"]), float(circuit["soc"]))
        peak = max(-extremes["current"].min, extremes["current"].max)
        notes += range_notes(scenario.spec, least_soc, most_soc, peak)
    return Result(
        part=scenario.part.name,
        engine=engine,
        events=events,
        trips=trips,
        final=final,
        observed=tuple(found),
        loads=follow_loads(scenario, events, recording.elements, end),
        assumptions=_assumed(scenario, rested_on | set(_near_misses(scenario, extremes)))
        + ("cell.model",) * scenario.spec.cell.assumed
        + (fets.DEFAULT_SWITCH,) * fets.is_default_switch(scenario),
        notes=(
            *notes,
            *care_notes(scenario, events, end),
            *fets.family_notes(scenario, extremes),
            *scenario.notes,
        ),
        past_limit=_past_limit(observer),
        extremes=extremes,
        trace=_trace(recording.rows, is_cell, float(observer["trace"]["thinned_from"])),
        phases=phases,
        fets=fets.fet_peaks(scenario, extremes, recording.elements["switch"]),
        scenario=scenario,
        adviser=adviser,
    )


def _past_limit(observer: Any) -> dict[str, float]:
    ticks = observer["longest_past"].tolist()
    return {trip: each / 1e9 for trip, each in zip(TIMED_TRIPS, ticks, strict=False)}


def _near_misses(scenario: Scenario, extremes: Mapping[str, Extreme]) -> Iterator[str]:
    """Parameters that would have made a trip or a brownout, elsewhere in their range."""
    values, rows = scenario.values, scenario.part.rows
    level = charge_level(values)
    if level and extremes["current"].min * values["r_on"] < (rows[level].max or -math.inf):
        yield level
    if 0 < extremes["vdd"].min < KNOWN_SUPPLY:
        yield "v_min"
    if not options_of(values)["thermal_trip"]:
        return
    coolest, hottest = extremes["temperature"][:2]
    quicker = values["tau_thermal"] / (rows["tau_thermal"].min or values["tau_thermal"])
    peak = max(-extremes["current"].min, extremes["current"].max)
    steady_rise = values["theta_ja"] * values["r_on"] * peak**2
    if coolest + min((hottest - coolest) * quicker, steady_rise) >= values["temp_trip"]:
        yield "tau_thermal"


def _assumed(scenario: Scenario, names: set[str]) -> tuple[str, ...]:
    """Those of `names` whose value is the catalogue's assumption, and not the user's own."""
    override, rows = scenario.spec.protector.override, scenario.part.rows
    own = override.keys() | scenario.part.derivations(override).keys()
    names &= rows.keys()
    if fets.is_default_switch(scenario):  # which is reported as a whole
        names.discard("v_diode")
    return tuple(
        name for name in PARAMETERS if name in names - own and rows[name].source == "assumed"
    )


def _behind_release(final: Final, values: Mapping[str, float]) -> tuple[str, ...]:
    """The parameters that decide what brings a pack back from where it ended."""
    if final.state == "charge_overcurrent":
        return (charge_level(values) or "v_cha",)
    low = final.vdd < values["v_dl"]
    empty = final.state in ("overdischarge", "power_down") or (final.state == "locked" and low)
    if final.state in ("zero_volt_charge", "unpowered") or (empty and final.vdd < values["v_low"]):
        return "v_low", "v_diode"
    if not empty:
        return ()
    asleep = final.state == "power_down" and final.vdd >= values["v_dr"]
    return "self_recovery", *(["v_diode"] if low else [] if asleep else ["v_cha"])


def _trace(rows: Any, is_cell: bool, thinned_from: float) -> Trace:
    signals = dict(zip(OBSERVED_NAMES, rows["signals"].T.copy(), strict=True))
    return Trace(
        time=np.maximum.accumulate(rows["time"]),  # the sum of two roundings can step back
        cell=signals["pack"] + signals["vm"],
        cell_current=rows["cell_current"].copy(),
        soc=rows["soc"].copy() if is_cell else np.full(len(rows), np.nan),
        inputs=rows["inputs"].copy(),
        outputs=rows["outputs"].copy(),
        thinned_from=None if math.isnan(thinned_from) else thinned_from,
        **signals,
    )
