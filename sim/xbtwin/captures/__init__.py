"""Users' own measurements: current captures as loads, and cells' open-circuit voltage curves."""

from .capture import Capture, read_capture
from .ocv import OcvCurve, read_ocv
from .options import CaptureOptions

__all__ = ["Capture", "CaptureOptions", "OcvCurve", "read_capture", "read_ocv"]
