"""Finding gross errors, and fitting without them."""

from ._detector import RobustOutlierDetector
from ._trimmed import OutlierTrimmedRegressor

__all__ = ["OutlierTrimmedRegressor", "RobustOutlierDetector"]
