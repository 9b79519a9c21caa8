"""Noticing that X is on another scale than y, where a regressor takes them for alike."""

from dataclasses import replace

import numpy as np
from scipy import special

from .._core.findings import ByReader, Finding
from .._core.measurements import Measurements
from .._core.types import Floats
from .._core.warnings import ScaleWarning, warn
from .._numerics.moments import dot

# Ratios of one method's spread to the other's. Methods in one unit seldom differ by a factor of 2.
_OTHER_SCALE = 2.0
_OTHER_SCALE_IF_SCALED = 1.1  # where X bears the mark of a scaler
_BEYOND_CHANCE = 0.005  # a p-value
_RELATED = 0.25  # r²
_ENOUGH = 1000  # specimens, to compare two spreads
_EXACT = 1e-6  # what the arithmetic of a scaler may miss its target by, also in float32

_ONE_UNIT = ByReader(
    estimator=(
        "Remove any scaler before the regressor, or give both methods one unit. Otherwise set "
        "DemingRegressor's error_ratio, give replicates of both methods, or use "
        "PassingBablokRegressor(method='equivariant'), which does not depend on the scale."
    ),
    study="Give both methods one unit, state error_ratio=, or give replicates of both methods.",
    command="Give both methods one unit, state --error-ratio, or give replicates of both methods.",
)
_DIFFER = "The two methods are on different scales: y spreads {ratio:.3g} times as widely as x. "
_EQUAL_ERRORS = Finding(
    "other_scale",
    _DIFFER
    + "This regression compares their errors as if they were in one unit, which biases the slope.",
    _ONE_UNIT,
)
_SLOPE_OF_ONE = Finding(
    "other_scale",
    _DIFFER + "An offset cannot convert them.",
    ByReader(
        "Remove any scaler before the regressor, or use a regressor that fits the slope.",
        "Give both methods one unit, or fit the slope.",
    ),
)


def warn_of_other_scale(data: Measurements, *, only_if_scaled: bool = False) -> None:
    """For a regressor that takes the errors of x and y for equal because nobody said otherwise.

    `only_if_scaled` is for one that depends on the scale but assumes less.
    """
    _warn_if_scales_differ(data, _EQUAL_ERRORS, only_if_scaled)


def warn_of_other_slope(data: Measurements) -> None:
    """For a regressor that takes the slope for 1."""
    _warn_if_scales_differ(data, _SLOPE_OF_ONE, only_if_scaled=False)


def _warn_if_scales_differ(data: Measurements, finding: Finding, only_if_scaled: bool) -> None:
    every = 1 + data.n // _ENOUGH
    x = data.x.mean[0, ::every]
    y = data.y.mean[0, ::every]
    x_mean = x.sum() / len(x)
    scaled = abs(x_mean) < 1 and _bears_mark_of_scaler(data)
    if only_if_scaled and not scaled:
        return
    x = x - x_mean
    y = y - y.sum() / len(y)
    xx = float(dot(x, x))
    yy = float(dot(y, y))
    if not (0 < xx < np.inf and 0 < yy < np.inf):
        return
    factor = max(yy / xx, xx / yy) ** 0.5
    if factor <= (_OTHER_SCALE_IF_SCALED if scaled else _OTHER_SCALE):
        return
    unexplained = 1 - (float(dot(x, y)) / xx**0.5 / yy**0.5) ** 2
    if unexplained < _EXACT**2:  # every error ratio gives the same line
        return
    if not (scaled or _plainly_differ(x, y, factor, unexplained)):
        return
    warn(replace(finding, facts={"ratio": (yy / xx) ** 0.5}), ScaleWarning)


def _bears_mark_of_scaler(data: Measurements) -> bool:
    """Whether X has exactly the mean 0 and SD 1, or the range from 0 to 1, as no assay's has."""
    if data.x.values is None:
        return False
    column = data.x.values[:, 0]
    column = column[~np.isnan(column)]
    if len(column) < 3:
        return False
    if abs(column.mean()) < _EXACT:
        # scikit-learn divides by the SD on n degrees of freedom, and pandas by that on n - 1.
        return any(abs(column.std(ddof=ddof) - 1) < _EXACT for ddof in (0, 1))
    return abs(column.min()) < _EXACT and abs(column.max() - 1) < _EXACT


def _plainly_differ(x: Floats, y: Floats, factor: float, unexplained: float) -> bool:
    """Whether the spreads differ by more than `_OTHER_SCALE`, and not by chance or by outliers."""
    if 1 - unexplained < _RELATED:  # a method that does not respond has no scale to speak of
        return False
    # Pitman's (1939) test of a ratio F of correlated variances: t = (F - 1) √(dof / 4F(1 - r²)).
    dof = len(x) - 2
    excess = (factor / _OTHER_SCALE) ** 2
    statistic = (excess - 1) * np.sqrt(dof / (4 * excess * unexplained))
    if not special.stdtr(dof, -statistic) < _BEYOND_CHANCE:
        return False
    narrow, wide = sorted((x, y), key=np.std)
    return _middle_half(wide) > _OTHER_SCALE**0.5 * _middle_half(narrow) > 0


def _middle_half(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.25, 0.75])))
