"""From cycler logs to a cell model: the steps of a fit, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from xbtwin_rtl.errors import InputError
from xbtwin_rtl.files import write_text
from xbtwin_rtl.notation import format_si

from ..captures.rows import Floats
from ..elements.cell_model import CellModel
from ..fields import validate
from .gaps import about_charge, about_logs, about_resistance, outside_range
from .logs import Log, read_log
from .placing import FULL_SLACK, ROOM, Placed, group, place
from .predict import Comparison, compare
from .solve import MOST_BRANCHES, TIME_CONSTANTS, Problem, Series, Solution
from .writing import cell_toml

FilePath = str | PathLike[str]
#: The rest voltage of an empty cell, where the logs stop above it.
EMPTY_VOLTS = 3.0
#: The most capacity that is assumed below the logs, as a share of what they show.
_MOST_ASSUMED = 0.05
_POOR_FIT = 0.075
# Both are denser where a cell changes fastest.
_CURVE_KNOTS = np.r_[0, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, np.arange(2, 40) / 40, 1]
_TABLE_KNOTS = np.array([0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1])


@dataclass(frozen=True)
class Fit:
    """What `fit_cell` returns."""

    #: The cell model.
    cell: CellModel
    #: Each fitted log, then each checked one, against the model.
    logs: tuple[Comparison, ...]
    #: The voltage that each comparison's cutoff times are for.
    cutoff: float
    #: What the logs cannot determine, and what was assumed. The model file keeps these too.
    notes: tuple[str, ...]
    #: What to check in the reading of each log, and where a checked log leaves the fitted range.
    warnings: tuple[str, ...]

    def write(self, path: FilePath) -> None:
        """Write the cell model file to `path`."""
        write_text(path, cell_toml(self.cell))

    def plot(self, path: FilePath) -> None:
        """Draw the model, and each log against it. `path` ends in .png or .svg."""
        from .picture import write_picture  # Matplotlib is slow to import

        write_picture(self.cell, self.logs, path)

    def to_dict(self) -> dict[str, object]:
        """The model and the comparisons as plain data, for JSON."""
        return {
            "cell": self.cell.model_dump(exclude={"format", "notes"}),
            "logs": [log.to_dict() for log in self.logs],
            "cutoff": self.cutoff,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def fit_cell(
    logs: Sequence[FilePath],
    *,
    check: Sequence[FilePath] = (),
    temperature: Sequence[float] = (),
    current: Sequence[float] = (),
    capacity: float | None = None,
    cutoff: float = 2.9,
) -> Fit:
    """Fit a cell model to cycler logs, and return a `Fit`.

    Parameters
    ----------
    logs
        The files to fit.
    check
        More files, which are only predicted, to test the model.
    temperature
        In °C, in place of what the logs say. Give one value for all logs, or one for each: first
        the fitted logs, then the checked ones.
    current
        In amperes: the steady discharge of logs with no current column. Give one value or several,
        as for `temperature`.
    capacity
        In coulombs, for logs that stop before the cell is empty.
    cutoff
        The voltage at which the measured and the predicted run times are compared.
    """
    if isinstance(logs, str | PathLike) or isinstance(check, str | PathLike) or not logs:
        raise InputError("logs and check are lists of files. Give at least one log to fit.")
    paths = [*logs, *check]
    if both := {Path(p).resolve() for p in logs} & {Path(p).resolve() for p in check}:
        raise InputError(f"{min(both)} is both fitted and checked. Check another log.")
    celsius = _for_each("temperature", temperature, len(paths), -60, 100)
    amperes = _for_each("current", current, len(paths), 1e-9, 1e4)
    read = [read_log(*each) for each in zip(paths, celsius, amperes, strict=True)]
    placed = place(read[: len(logs)])
    cell, socs = _build(placed, capacity)
    comparisons = [
        compare(cell, each.log, soc, each.celsius, cutoff, each.used)
        for each, soc in zip(placed, socs, strict=True)
    ]
    warnings = [f"{log.label}: {warning}" for log in read for warning in log.warnings]
    warnings += [
        f"{each.label}: The model is {1e3 * each.rms_to_1c:.0f} mV RMS from it at light loads. "
        "Check that all logs are of one cell, and that each has the right temperature."
        for each in comparisons
        if each.rms_to_1c and each.rms_to_1c > _POOR_FIT
    ]
    for log in read[len(logs) :]:
        if log.temperature is None:
            warnings.append(f"{log.label}: It gives no temperature, so {ROOM:g} °C is assumed.")
        at = ROOM if log.temperature is None else log.temperature
        soc = _start_soc(cell, log, at) - log.drawn / cell.capacity
        comparisons.append(compare(cell, log, soc, at, cutoff))
        outside = outside_range(cell, float(soc.min()), at)
        warnings += [f"{log.label}: {sentence}" for sentence in outside]
    return Fit(cell, tuple(comparisons), cutoff, cell.notes, tuple(warnings))


def _for_each(
    option: str, values: Sequence[float], logs: int, lowest: float, highest: float
) -> list[float | None]:
    if len(values) not in (0, 1, logs):
        raise InputError(
            f"`{option}` has {len(values)} values for {logs} logs. Give one for all of them, or "
            "one for each: first the fitted logs, then the checked ones."
        )
    for value in values:
        if not lowest <= value <= highest:
            raise InputError(f"`{option}` is {value:g}. Give {lowest:g} to {highest:g}.")
    return [values[i % len(values)] if values else None for i in range(logs)]


def _start_soc(cell: CellModel, log: Log, celsius: float) -> float:
    """From the first row's voltage, with its drop added back."""
    soc, volts = np.array(cell.ocv).T
    rest = (
        log.voltage[0]
        + log.current[0] * cell.resistances(np.interp(log.voltage[0], volts, soc), celsius)[0]
    )
    return 1.0 if rest > volts[-1] - FULL_SLACK else float(np.interp(rest, volts, soc))


def _build(placed: list[Placed], capacity: float | None) -> tuple[CellModel, list[Floats]]:
    """The model, and the state of charge at each row of each log."""
    for each in placed:
        if math.isnan(each.depth[0]):
            raise InputError(
                f"{each.log.name} starts below the lowest voltage of the fuller logs, so the "
                "charge between them is not known. Add a log that covers it, or leave this out."
            )
    span = max(float(each.depth[each.used].max()) for each in placed)
    if span <= 0:
        raise InputError(f"{placed[0].log.name} takes no charge from the cell. Log a discharge.")
    if capacity is not None and not 0.999 * span <= capacity <= 1000 * span:
        raise InputError(
            f"`capacity` is {format_si(capacity / 3600, 'Ah')}, but the logs take "
            f"{format_si(span / 3600, 'Ah')} from the cell. Correct it, or leave it out."
        )
    temperatures, rows = group(placed)
    series = [
        Series(each.log, 1 - each.depth / span, each.used, row)
        for each, row in zip(placed, rows, strict=True)
    ]
    covered = np.array([_covered([s for s in series if s.row == r]) for r in range(max(rows) + 1)])
    series = _with_shifts(series, covered)
    resistive = any(_shows_resistance([s for s in series if s.row == r]) for r in set(rows))
    if not resistive and len(temperatures) > 1:
        raise InputError(
            "The logs at each temperature have only one current and no rest, so the resistance "
            "cannot be told from the curve. Add a log with a rest, or at another current."
        )
    taus, usual = _time_constants(series) if resistive else ([], ())
    problem = Problem(series, _CURVE_KNOTS, _TABLE_KNOTS, taus, (capacity or span) / 3600)
    solution = problem.best(usual) if resistive else problem.solve((), resistive=False)
    if solution.curve[-1] - solution.curve[0] < 1e-3:
        raise InputError(
            "The rest voltage does not fall as the logs discharge the cell. Log a longer "
            "discharge, and check the current's sign with xbtwin profile."
        )
    below = _charge_below(solution.curve) if capacity is None else max(capacity / span - 1, 0.0)

    def to_soc(share: Floats) -> Floats:
        return (share + below) / (1 + below)

    curve = np.column_stack([to_soc(_CURVE_KNOTS).round(5), solution.curve.round(4)]).tolist()
    if below > 1e-4:
        curve.insert(0, [0.0, min(EMPTY_VOLTS, curve[0][1])])
    tables = [
        {
            "temperature": celsius,
            "soc": to_soc(_TABLE_KNOTS).round(4).tolist(),
            "resistance": _rounded(ohms)[0],
            "rc": _rounded(ohms)[1:],
            "soc_range": to_soc(ends).round(4).tolist(),
        }
        for celsius, ohms, ends in zip(
            temperatures, _filled(solution, covered).swapaxes(0, 1), covered, strict=True
        )
    ]
    data = {
        "description": f"Fitted to {', '.join(each.log.label for each in placed)}",
        "notes": [
            *about_charge(solution.curve, span, below, capacity),
            *about_resistance(series, span, resistive),
            *about_logs(placed, temperatures),
        ],
        "capacity": f"{span * (1 + below) / 3.6:.5g} mAh",
        "ocv": curve,
        "tau": solution.taus,
        "max_current": float(f"{max(each.log.current.max() for each in placed):.3g}"),
        "table": tables,
    }
    return validate(CellModel, data, "the fitted cell"), [to_soc(each.soc) for each in series]


def _covered(series: list[Series]) -> tuple[float, float]:
    soc = np.concatenate([each.soc[each.used] for each in series]).clip(0, 1)
    return float(soc.min()), float(soc.max())


def _shows_resistance(series: list[Series]) -> bool:
    """Only a change of current tells the drop in the cell from its rest voltage."""
    currents = np.concatenate([each.log.current[each.used] for each in series])
    return bool(np.ptp(currents) > 0.3 * np.abs(currents).max())


def _with_shifts(series: list[Series], covered: Floats) -> list[Series]:
    """The curve belongs to the pulse tests that go deepest; of equals, to the warmest.

    Other logs that show rest voltages may differ from it. In a log under load throughout, a
    shift could not be told from a resistance.
    """
    rows = sorted({each.row for each in series if each.log.has_rests})
    if not rows:
        return series
    owner = [row for row in rows if covered[row, 0] <= covered[rows, 0].min() + 0.02][-1]
    return [
        each._replace(shifted=each.log.is_slow or (each.log.has_rests and each.row != owner))
        for each in series
    ]


def _time_constants(series: list[Series]) -> tuple[list[float], tuple[float, ...]]:
    """Those that the logs can show, and a usual choice that is spread evenly over them.

    The shortest lasts about four rows. The longest usual one is an eighth of a rest, so that the
    voltage has settled before the rest ends.
    """
    spacings, rests = [], []
    for each in series:
        log = each.log
        after = np.diff(log.time)[1:][log.steps[:-1]]
        if log.is_slow or not after.any():
            continue
        spacings.append(float(np.percentile(after[after > 0], 20)))
        ends = each.used & log.resting & np.r_[~log.resting[1:], True] & (log.drawn != 0)
        lengths = log.since(~log.resting[:-1])[ends]
        lengths = lengths[lengths >= lengths.max(initial=0) / 5]
        # Without rests, the length of the log limits what it shows.
        rests.append(max(np.median(lengths) if len(lengths) else 0, min(log.time[-1] / 4, 1000)))
    shown = [t for t in TIME_CONSTANTS if spacings and 3.6 * min(spacings) <= t <= max(rests) / 3]
    if not shown:
        return [], ()
    slowest = float(np.clip(max(rests) / 8, shown[0], shown[-1]))
    count = min(MOST_BRANCHES, 1 + round(math.log(slowest / shown[0], 5)))
    usual = tuple(sorted(float(f"{tau:.2g}") for tau in np.geomspace(slowest, shown[0], count)))
    return sorted({*shown, *usual}), usual


def _charge_below(curve: Floats) -> float:
    """As a share of the logs' charge. A curve steepens near empty, so its last slope is doubled."""
    slope = (np.interp(0.03, _CURVE_KNOTS, curve) - curve[0]) / 0.03
    return float(np.clip((curve[0] - EMPTY_VOLTS) / max(2 * slope, 1e-9), 0, _MOST_ASSUMED))


def _filled(solution: Solution, covered: Floats) -> Floats:
    """A cold test stops early. Below its end, each row grows as the next warmer row does."""
    ohms = solution.ohms.copy()
    for row in reversed(range(len(covered) - 1)):
        last = int(np.abs(_TABLE_KNOTS - covered[row, 0]).argmin())
        warmer = ohms[:, row + 1].sum(axis=0)
        growth = np.maximum(warmer[:last] / max(warmer[last], 1e-12), 1)
        ohms[:, row, :last] = np.maximum(ohms[:, row, :last], ohms[:, row, last, None] * growth)
    return ohms


def _rounded(grid: Floats) -> list[list[float]]:
    return [[float(f"{round(ohms, 7):.4g}") for ohms in row] for row in grid.tolist()]
