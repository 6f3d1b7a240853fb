"""A scenario over a part's tolerances: does every chip of the batch pass, and by how much?"""

from .margins import Margin, margin
from .verdicts import Sweep, sweep

__all__ = ["Margin", "Sweep", "margin", "sweep"]
