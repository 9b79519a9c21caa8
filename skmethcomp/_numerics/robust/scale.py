"""The robust scale of residuals (Feldmann 1992, section 5), made safe for rounded results.

A first scale comes from the median, s⁰ = 1.4826 (1 + 5 / (n - 1)) √median(u²). The residuals u
within 2.5 s⁰ are kept, and give s² = Σ u² / (kept - 1). When most results agree exactly, s⁰ is
zero, so the residuals within 2.5 rounding steps are kept as well.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._core.measurements import Measurements
from ..._core.types import Bools, Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import total
from ..rounding import resolution
from .medians import count, middle_values

CUTOFF = 2.5
KEPT_VARIANCE = 0.9113  # of a standard normal variable that is cut off at ± CUTOFF
_SD_PER_MEDIAN = 1.4826  # half of all normal errors are smaller than SD / 1.4826


class RobustScale(NamedTuple):
    """The SD of the kept residuals, which were kept, and the least residual the data resolve."""

    scale: Floats
    kept: Bools
    step: Floats


def median_sd(residuals: Floats, weight: Floats | None) -> Floats:
    """1.4826 √median(u²) for each row: the SD of normal residuals, whatever the worst half are."""
    lower, upper = middle_values(np.abs(residuals), weight, overwrite=True)
    return _SD_PER_MEDIAN * np.hypot(lower, upper) / math.sqrt(2)


def small_sample_factor(size: Any) -> Any:
    """A line that was fitted to few specimens lies too close to them."""
    return 1 + 5 / np.maximum(size - 1, 1)


def within_cutoff(residuals: Floats, scale: Any) -> Bools:
    """Which residuals are kept. Rounded ones can fall exactly on the cut-off, and are within."""
    return np.abs(residuals) <= CUTOFF * (1 + 1e-6) * scale


@quiet_arithmetic()
def robust_scale(
    data: Measurements, residuals: Floats, slope: Floats, relative_sd: Any = None
) -> RobustScale:
    """Estimate the SD of residuals in units of y, as a multiple of `relative_sd` if given."""
    scaled = residuals
    if relative_sd is not None:
        scaled = residuals / relative_sd
    first = median_sd(scaled, data.weight) * small_sample_factor(data.size)
    kept = _present(within_cutoff(scaled, first[:, None]), data.weight)
    scale = _sd_of_kept(scaled, kept, data.weight, data.unit)

    # A step below every SD changes nothing, so it need not be found.
    least_sd = np.minimum(first, scale)
    if relative_sd is not None:
        if data.weight is not None:
            relative_sd = np.where(data.weight > 0, relative_sd, np.inf)
        least_sd *= relative_sd.min(axis=1)
    step = resolution(data, slope, negligible=least_sd)
    if step.any():
        kept |= _present(within_cutoff(residuals, step[:, None]), data.weight)
        scale = _sd_of_kept(scaled, kept, data.weight, data.unit)
    return RobustScale(scale, kept, step)


def robust_sd(residuals: Floats, step: Any = 0.0) -> Floats:
    """The same scale for rows of any residuals of resolution `step`, unbiased for normal ones."""
    first = median_sd(residuals, None) * small_sample_factor(residuals.shape[1])
    kept = within_cutoff(residuals, np.maximum(first[:, None], step))
    return _sd_of_kept(residuals, kept, None, 1.0) / KEPT_VARIANCE**0.5


def _present(marked: Bools, weight: Floats | None) -> Bools:
    if weight is None:
        return marked
    return marked & (weight > 0)


def _sd_of_kept(residuals: Floats, kept: Bools, weight: Floats | None, unit: float) -> Floats:
    squares = np.square(residuals)
    squares[~kept] = 0.0
    size = count(kept, weight) / unit
    return np.sqrt(total(squares, weight) / unit / np.maximum(size - 1, 1))
