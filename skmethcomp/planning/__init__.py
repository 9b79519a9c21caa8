"""Planning a study by simulation, and checking what an assumed error ratio costs."""

from ._performance import Performance, simulate_performance
from ._power import power, sample_size
from ._sensitivity import ErrorRatioSensitivity, error_ratio_sensitivity

__all__ = [
    "ErrorRatioSensitivity",
    "Performance",
    "error_ratio_sensitivity",
    "power",
    "sample_size",
    "simulate_performance",
]
