"""A sweep as a picture: each part's failing share, then where its failures lie."""

import math
import os
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from xbtwin_rtl.files import atomic_path
from xbtwin_rtl.notation import format_si
from xbtwin_rtl.parameters import PARAMETERS

from ...tolerance.verdicts import PartSweep, Sweep
from ..plot import drawing, printable
from .text import percent

_COLOURS = {"pass": "#2a78b5", "marginal": "#c98a00", "fail": "#c8372d"}
_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
}
_COLUMNS, _MOST_DOTS = 3, 2000


def write_plot(sweep: Sweep, title: str, path: str | os.PathLike[str]) -> None:
    """Write a PNG or an SVG, as the path's ending says."""
    metadata = {"Date": None} if Path(path).suffix.lower() == ".svg" else None
    with drawing(_STYLE):
        figure = _draw(sweep, title)
        with atomic_path(path) as scratch:
            figure.savefig(
                scratch, format=Path(path).suffix[1:].lower(), dpi=130, metadata=metadata
            )


def _draw(sweep: Sweep, title: str) -> Figure:
    decided = {name: part for name, part in sweep.parts.items() if part.deciding}
    columns = min(max(len(decided), 1), _COLUMNS)
    rows = math.ceil(len(decided) / columns)
    heights = [1.4 + 0.27 * len(sweep.parts), *[3.0 * rows + 0.5] * bool(rows)]
    figure = Figure((10, sum(heights) + 0.3), layout="constrained")
    figure.suptitle(printable(title), x=0.01, ha="left", weight="bold")
    panels = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    _shares(panels[0].subplots(), sweep)
    for index, (name, part) in enumerate(decided.items(), 1):
        _failures(panels[1].add_subplot(rows, columns, index), name, part)
    if decided:
        handles, labels = panels[1].axes[0].get_legend_handles_labels()
        panels[1].legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _shares(axes: Axes, sweep: Sweep) -> None:
    for row, part in enumerate(sweep.parts.values()):
        colour, words = _COLOURS[part.verdict], str(part.verdict)
        if (share := part.fail_fraction) is not None and part.interval:
            axes.barh(row, 100 * share, 0.6, color=colour)
            axes.plot([100 * end for end in part.interval], [row, row], color="black", lw=1.2)
            words += f", {percent(share)}"
        words += " (depends on assumed values)" * bool(part.turns_on)
        place = axes.get_yaxis_transform()
        axes.text(1.01, row, words, color=colour, weight="bold", va="center", transform=place)
    axes.set_title(textwrap.fill(sweep.criterion, 110), size=9)
    axes.set_yticks(range(len(sweep.parts)), [printable(name) for name in sweep.parts])
    axes.set(xlim=(0, 100), ylim=(len(sweep.parts) - 0.4, -0.6))
    axes.set_xlabel("Failing share of uniform samples in %, with its 95 % interval. Not a yield.")


def _runner_up(part: PartSweep) -> list[str]:
    """The parameter that failing follows most, among samples whose first parameter can fail."""
    chips, failed = part.samples.chips, part.samples.failed
    if not failed.any():
        return []
    first = chips[:, part.names.index(part.deciding[0])]
    near = (first >= first[failed].min()) & (first <= first[failed].max())
    lean = np.abs(chips[failed].mean(axis=0) - chips[near].mean(axis=0))
    lean *= math.sqrt(failed.sum()) / np.maximum(chips.std(axis=0), 1e-30)
    # Under three standard errors it is chance, and drawing it would suggest a cause.
    return [part.names[column] for column in np.argsort(-lean)[:2] if lean[column] > 3]


def _failures(axes: Axes, name: str, part: PartSweep) -> None:
    """The runs against the two parameters that decide most."""
    choices = dict.fromkeys([*part.deciding, *_runner_up(part), "r_on", *part.names])
    pair = [each for each in choices if each in part.names][:2]
    columns = [part.names.index(each) for each in (pair[0], pair[-1])]
    samples, failed = part.samples.chips[:_MOST_DOTS, columns], part.samples.failed[:_MOST_DOTS]
    corners = part.corners.chips[:, columns]
    blue, red = _COLOURS["pass"], _COLOURS["fail"]
    layers: list[tuple[str, Any, dict[str, Any]]] = [
        ("sample passes", samples[~failed], {"s": 7, "c": blue, "lw": 0, "alpha": 0.6}),
        ("sample fails", samples[failed], {"s": 12, "c": red, "marker": "x", "lw": 0.8}),
        (
            "a corner fails",
            corners[part.corners.failed],
            {"s": 50, "c": "none", "marker": "s", "edgecolors": red},
        ),
        ("typical", corners[:1], {"s": 60, "c": "black", "marker": "*"}),
    ]
    for label, points, style in layers:
        axes.scatter(points[:, 0], points[:, 1], label=label, **style)
    axes.set_title(f"{printable(name)}: {part.verdict}")
    for axis, column in zip((axes.xaxis, axes.yaxis), columns, strict=True):
        parameter = part.names[column]
        unit, spread = PARAMETERS[parameter].unit, part.spreads.get(parameter)
        axis.set_label_text(parameter + " (assumed spread)" * bool(spread and spread.basis))
        axis.set_major_locator(MaxNLocator(4, integer=not unit))
        axis.set_major_formatter(FuncFormatter(lambda value, _, unit=unit: format_si(value, unit)))
