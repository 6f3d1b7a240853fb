"""Cell models from cycler logs."""

from .fit import Fit, fit_cell
from .predict import Comparison

__all__ = ["Comparison", "Fit", "fit_cell"]
