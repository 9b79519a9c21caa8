"""Feldmann's structural lines (1992). Equation numbers are the paper's.

Every kernel returns the focal point as ``details["focal_point"]``, and marks in
``details["tied"]`` the members whose ties made it fall back on a simpler estimate.
"""

import numpy as np

from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.types import EPS, Bools, Floats
from .enclosing import sizes
from .least_median import least_median_ellipses
from .medians import AT_LEAST_HALF, median, middle_values, quantiles
from .moments import CONSTANT, Moments, moments, total
from .robust_scale import robust_scale


@np.errstate(all="ignore")
def maximum_likelihood(data: Measurements) -> Lines:
    """Eq. 8: the line through the means whose slope is the ratio of the SDs."""
    sums = moments(data.x.mean, data.y.mean, data.weight)
    slope = np.where(sums.xy < 0, -1.0, 1.0) * np.sqrt(sums.yy) / np.sqrt(sums.xx)
    tied = np.zeros(len(slope), dtype=bool)
    return _through(sums.x_mean, sums.y_mean, slope, sums.constant, tied, center=sums.x_mean)


@np.errstate(all="ignore")
def absolute_median(data: Measurements) -> Lines:
    """Eq. 11: the slope is the median of |y - med y| / |x - med x|."""
    weight = data.weight
    (x_median, dx), (y_median, dy) = (from_median(r.mean, weight) for r in (data.x, data.y))
    ratios = dy / dx
    sign = _sign(ratios, dx, dy, weight)
    lower, upper = middle_values(np.abs(ratios, out=ratios), weight)
    slope = sign * np.where(lower == upper, lower, np.sqrt(lower) * np.sqrt(upper))
    tied = ~np.isfinite(slope) | (slope == 0)
    if tied.any():
        slope[tied] = maximum_likelihood(data.select(tied)).slope
    dx = slope[:, None] * dx
    across, along = median(dy - dx, weight), median(dy + dx, weight)
    x_focus = x_median + (along - across) / (2 * slope)
    return _through(x_focus, y_median + (along + across) / 2, slope, np.isnan(slope), tied)


@np.errstate(all="ignore")
def least_median(data: Measurements) -> Lines:
    """Eq. 10: the diagonal of the smallest upright ellipse around half of the points."""
    x, y, weight = data.x.mean, data.y.mean, data.weight
    ellipse = least_median_ellipses(x, y, weight)
    x_focus, y_focus, slope = ellipse.T.copy()
    # Eq. 10 is blind to the sign. A far cluster must not vote on it.
    reach = sizes(x, y, ellipse)
    near = reach <= 2.51**2 * quantiles(reach, weight, AT_LEAST_HALF)[0][:, None]
    dx, dy = (
        np.where(near, _deviations(values, focus, spread), 0.0)
        for values, focus, spread in (
            (x, x_focus, reach / slope[:, None]),
            (y, y_focus, reach * slope[:, None]),
        )
    )
    slope *= _sign(dy / dx, dx, dy, weight)
    tied = np.isnan(slope)
    if tied.any():
        simpler = absolute_median(data.select(tied))
        slope[tied] = simpler.slope
        x_focus[tied], y_focus[tied] = simpler.details["focal_point"].T
    return _through(x_focus, y_focus, slope, np.isnan(slope), tied)


@np.errstate(all="ignore")
def reweight(data: Measurements, first: Lines) -> Lines:
    """Eq. 12: maximum likelihood on the points near a first line, ``details["kept"]``."""
    focus = first.details["focal_point"]
    kept = robust_scale(data, decompose(data, focus, first.slope)[0], first.slope).kept
    second = maximum_likelihood(data.reweighted(kept))
    tied = second.failed  # the kept points are all alike
    x, y = np.where(tied[:, None], focus, second.details["focal_point"]).T
    slope = np.where(tied, first.slope, second.slope)
    tied = tied | first.details["tied"]
    return _through(x, y, slope, first.failed, tied, kept=kept, center=x)


def decompose(data: Measurements, focal_point: Floats, slope: Floats) -> tuple[Floats, Floats]:
    """Eq. 5 without its factor: the residual and the location variable in units of y."""
    dx = slope[:, None] * (data.x.mean - focal_point[:, :1])
    dy = data.y.mean - focal_point[:, 1:]
    return dy - dx, dy + dx


def correlation(sums: Moments) -> Floats:
    """The absolute value of Pearson's r."""
    return np.minimum(np.abs(sums.xy) / np.sqrt(sums.xx) / np.sqrt(sums.yy), 1.0)


def from_median(values: Floats, weight: Floats | None) -> tuple[Floats, Floats]:
    """The median of each row and the deviations from it, exactly 0 for equal results."""
    center = median(values, weight)
    deviations = values - center[:, None]
    # Means of replicates that are equal as decimals can differ in their last bits.
    deviations[np.abs(deviations) <= 4 * EPS * np.abs(center[:, None])] = 0.0
    return center, deviations


def _deviations(values: Floats, focus: Floats, reach: Floats) -> Floats:
    """Deviations from a computed focal point, exactly 0 where only its rounding is left."""
    deviations = values - focus[:, None]
    noise = 16 * EPS * np.abs(focus[:, None]) + 1e-9 * np.sqrt(reach)
    return np.where(np.abs(deviations) <= noise, 0.0, deviations)


def _sign(ratios: Floats, dx: Floats, dy: Floats, weight: Floats | None) -> Floats:
    """The sign of the median ratio. Ratios of 0 and ∞ abstain, so that x and y count alike."""
    finite = np.isfinite(ratios)
    rising, falling = (total(side & finite, weight) for side in (ratios > 0, ratios < 0))  # type: ignore[arg-type]
    votes = rising - falling
    drawn = np.abs(votes) <= 1e-10 * rising
    if drawn.any():
        products = dx * dy
        margin = 1e-9 * total(np.abs(products), weight)
        votes = np.where(drawn, total(products, weight) + margin, votes)
    return np.where(votes < 0, -1.0, 1.0)


def _through(
    x: Floats, y: Floats, slope: Floats, constant: Bools, tied: Bools, **details: object
) -> Lines:
    focal_point = np.column_stack(np.broadcast_arrays(x, y))
    return Lines.of(
        y - slope * x, slope, {CONSTANT: constant}, focal_point=focal_point, tied=tied, **details
    )
