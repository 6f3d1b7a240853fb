"""A result as one HTML page that needs no network and no script."""

import base64
import json
import os
import tomllib
from importlib.resources import files
from pathlib import Path

import jinja2

from xbtwin_rtl.files import write_text
from xbtwin_rtl.notation import format_si

from ..results.result import Result
from ..scenario.scenario import Scenario
from . import plot, summary
from .chart import STATE_COLOURS
from .headroom import headroom
from .phases import PHASE_COLOURS
from .timeline import last_time, timeline


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    write_text(path, render(result))


def render(result: Result) -> str:
    """The verdict, findings, picture, events, headroom, assumptions and scenario."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(quantity=_quantity, time=summary.format_time, fets=summary.fets)
    template = files(__package__).joinpath("page.html.j2").read_text("utf-8")
    page = environment.from_string(template).render(
        result=result,
        name=Path(result.scenario.name).name,
        verdict=summary.verdict(result),
        subtitle=plot.subtitle(result),
        final=summary.final_state(result),
        picture=base64.b64encode(plot.render(result, "svg", titled=False)).decode(),
        timeline=timeline(result),
        span=last_time(result),
        phase_colours=PHASE_COLOURS,
        headroom=headroom(result),
        makers=summary.makers(result),
        near_misses=summary.near_misses(result),
        assumptions=summary.assumptions(result),
        first_connection=result.adviser.first_connection().text,
        source=_source(result.scenario),
        colours=STATE_COLOURS,
    )
    return plot.printable(page) + "\n"


def _quantity(value: float, unit: str, digits: int = 4) -> str:
    """Rounded first, so that the solver's noise does not read as picovolts."""
    rounded = round(value, {"V": 4, "A": 6, "°C": 1, "K": 1}.get(unit, 9))
    return format_si(rounded, unit, digits).replace("-", "−")


def _source(scenario: Scenario) -> str:
    """The file's text or, if there is none or a script has changed a field since, the data."""
    if scenario.text is not None and tomllib.loads(scenario.text) == scenario.data:
        return scenario.text.replace("\r\n", "\n")
    return json.dumps(scenario.data, indent=2, ensure_ascii=False, default=str)
