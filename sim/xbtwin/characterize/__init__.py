"""A virtual test bench that measures a part's datasheet table at the twin's pins."""

from .table import Measurement, characterize

__all__ = ["Measurement", "characterize"]
