"""A cell model's voltage under a logged current, and how far that is from the logged voltage."""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg.lapack import dtbtrs

from ..captures.rows import Floats
from ..elements.cell_model import CellModel
from ..scenario.curve import extended
from .logs import Log, Mask, label_of


class Relaxation:
    """Solves τ dv/dt = I R − v along one log, exactly if I R is straight between the rows."""

    def __init__(self, log: Log, tau: float) -> None:
        spans = np.diff(log.time) / tau
        kept = np.exp(-spans)
        mean = np.divide(-np.expm1(-spans), spans, out=np.ones_like(spans), where=spans > 0)
        self._early, self._late = (mean - kept) * log.ends[0], (1 - mean) * log.ends[1]
        # Each row depends on the one before, which makes a matrix of two bands.
        self._bands = np.asfortranarray([np.ones(len(log.time)), np.r_[-kept, 0]])

    def __call__(self, ohms: Floats) -> Floats:
        """The branch's voltage at each row, given its resistance there. It starts at rest."""
        driven = np.r_[0, self._early * ohms[:-1] + self._late * ohms[1:]]
        volts: Floats = dtbtrs(self._bands, driven[:, None], uplo="L", diag="U")[0][:, 0]
        return volts


def model_voltage(cell: CellModel, log: Log, soc: Floats, celsius: float) -> Floats:
    series, *branches = cell.resistances(soc, celsius).T
    volts = np.interp(soc, *extended(np.array(cell.ocv)).T) - series * log.current
    for tau, ohms in zip(cell.tau, branches, strict=True):
        volts -= Relaxation(log, tau)(ohms)
    return volts


@dataclass(frozen=True, eq=False)
class Comparison:
    """One log against the model. Errors are in volts, over the log's rows."""

    #: The log's file.
    name: str
    #: False for a log that was only predicted.
    fitted: bool
    #: The cell's temperature, in °C.
    temperature: float
    #: The state of charge at the first row.
    start_soc: float
    #: The root-mean-square error.
    rms: float
    #: The largest error.
    worst: float
    #: The RMS over the rows with a current up to 1C, rests included.
    rms_to_1c: float | None
    #: When the logged voltage first falls under the cutoff. None if it never does.
    measured_cutoff: float | None
    #: The same for the model's voltage.
    model_cutoff: float | None
    #: The time of each row, in seconds.
    time: Floats = field(repr=False)
    #: The logged voltage at each row.
    measured: Floats = field(repr=False)
    #: The model's voltage at each row.
    model: Floats = field(repr=False)

    @property
    def label(self) -> str:
        """A short name for the log."""
        return label_of(self.name)

    def to_dict(self) -> dict[str, object]:
        """The fields, without the arrays."""
        return {
            key: value for key, value in vars(self).items() if not isinstance(value, np.ndarray)
        }


def compare(
    cell: CellModel,
    log: Log,
    soc: Floats,
    celsius: float,
    cutoff: float,
    fitted: Mask | None = None,
) -> Comparison:
    """`fitted` marks the rows that were fitted. The errors are then over those rows only."""
    rows = slice(None) if fitted is None else fitted
    model = model_voltage(cell, log, soc, celsius)
    error = np.abs(model - log.voltage)[rows]
    light = error[np.abs(log.current[rows]) <= 1.1 * cell.capacity / 3600]

    def first_under(volts: Floats) -> float | None:
        return float(log.time[(volts < cutoff).argmax()]) if volts.min() < cutoff else None

    return Comparison(
        name=log.name,
        fitted=fitted is not None,
        temperature=celsius,
        start_soc=float(soc[0]),
        rms=_rms(error),
        worst=float(error.max()),
        rms_to_1c=_rms(light) if len(light) else None,
        measured_cutoff=first_under(log.voltage),
        model_cutoff=first_under(model),
        time=log.time,
        measured=log.voltage,
        model=model,
    )


def _rms(error: Floats) -> float:
    return float(np.sqrt((error * error).mean()))
