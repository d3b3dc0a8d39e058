"""Online change detection for streams of point sets. NumPy and SciPy only; no I/O, no clock."""

from detector_core.calibration import calibrate
from detector_core.detector import Detector
from detector_core.errors import FormatError, InputError
from detector_core.results import Change, Check, Checks, Report
from detector_core.windows import Windows

__all__ = [
    "Change",
    "Check",
    "Checks",
    "Detector",
    "FormatError",
    "InputError",
    "Report",
    "Windows",
    "calibrate",
]
