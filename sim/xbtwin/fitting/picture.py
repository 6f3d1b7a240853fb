"""The picture of a fit: the model's curve and resistance, then each log against the model."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.files import atomic_path
from xbtwin_rtl.notation import format_si

from ..captures.rows import Floats
from ..elements.cell_model import CellModel
from ..reports.chart import INK, MUTED, RULE, TRIP
from ..reports.plot import drawing
from .predict import Comparison

MOST_LOGS = 24
_MODEL = "#e07b00"
_COLUMNS = 700
_STYLE = {
    "font.size": 8.5,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "grid.color": RULE,
    "legend.frameon": False,
}


def write_picture(
    cell: CellModel, logs: Sequence[Comparison], path: str | os.PathLike[str]
) -> None:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg"):
        raise InputError(f"{path} is not a .png or .svg file. Use one of those endings.")
    # The checked logs come last, and matter most.
    shown = logs[-MOST_LOGS:]
    with drawing(_STYLE), atomic_path(path) as scratch:
        figure = Figure((11, 2.9 + 1.8 * len(shown)), layout="constrained", facecolor="white")
        rows = figure.subplots(1 + len(shown), 2, height_ratios=[1.6] + [1] * len(shown))
        _draw_model(cell, *rows[0])
        for log, (volts, error) in zip(shown, rows[1:], strict=True):
            _draw_log(log, volts, error)
        rows[1][0].legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2)
        if len(shown) < len(logs):
            figure.suptitle(f"The last {len(shown)} of {len(logs)} logs")
        figure.savefig(
            scratch, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )


def _draw_model(cell: CellModel, curve: Axes, resistance: Axes) -> None:
    soc, volts = np.array(cell.ocv).T
    _measured_or_assumed(curve, soc, volts, min(t.measured[0] for t in cell.table), INK, None)
    curve.set(title=f"Rest voltage of {format_si(cell.capacity / 3600, 'Ah')}", ylabel="V")
    for i, table in enumerate(cell.coldest_first):
        ohms = 1e3 * table.at(table.soc).sum(axis=1)
        colour = colormaps["turbo"](0.1 + 0.8 * i / max(len(cell.table) - 1, 1))
        label = f"{table.temperature:z.0f} °C"
        _measured_or_assumed(
            resistance, np.array(table.soc), ohms, table.measured[0], colour, label
        )
    resistance.set(title="Resistance under a long load (dotted: assumed)", ylabel="mΩ")
    if any(table.at(table.soc).any() for table in cell.table):
        resistance.set_yscale("log")
        resistance.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        resistance.yaxis.set_major_formatter("{x:g}")
        resistance.yaxis.set_minor_formatter(NullFormatter())
    resistance.legend(loc="upper right")
    for axes in (curve, resistance):
        axes.set(xlabel="State of charge (%)", xlim=(0, 100))


def _measured_or_assumed(
    axes: Axes, soc: Floats, values: Floats, lowest: float, colour: object, label: str | None
) -> None:
    measured = np.r_[lowest, soc[soc > lowest]]
    axes.plot(100 * soc, values, ":", color=colour)
    axes.plot(100 * measured, np.interp(measured, soc, values), color=colour, label=label)


def _draw_log(log: Comparison, volts: Axes, error: Axes) -> None:
    unit, size = ("h", 3600) if log.time[-1] > 10_000 else ("s", 1)
    time = log.time / size
    volts.plot(*_thinned(time, log.measured), color=INK, linewidth=1.1, label="Log")
    volts.plot(*_thinned(time, log.model), color=_MODEL, linewidth=0.6, alpha=0.9, label="Model")
    error.plot(*_thinned(time, 1e3 * (log.model - log.measured)), color=TRIP, linewidth=0.6)
    role = "fitted" if log.fitted else "predicted"
    name = log.label[-50:]
    volts.set(title=f"{name}, {log.temperature:z.0f} °C, {role}", ylabel="V")
    error.set(title=f"Model minus log: {1e3 * log.rms:.1f} mV RMS", ylabel="mV")
    for axes in (volts, error):
        axes.set(xlabel=f"Time ({unit})", xlim=(0, time[-1]))


def _thinned(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Keeps the first, last, lowest and highest row of each column of the picture."""
    edges = np.unique(np.searchsorted(time, np.linspace(0, time[-1], _COLUMNS, endpoint=False)))
    rows = {
        start + row
        for start, piece in zip(edges, np.split(values, edges[1:]), strict=True)
        for row in (0, piece.argmin(), piece.argmax(), len(piece) - 1)
    }
    return time[sorted(rows)], values[sorted(rows)]
