"""How results are rounded, and what that does to residuals.

Laboratories report few digits. Most residuals can then be equal, so that a scale from their median
is zero and a median line is held in place. Whatever must allow for that reads it here.
"""

from typing import Any

import numpy as np

from .._core.measurements import Measurements, Results, pick
from .._core.types import EPS, Bools, Floats
from .robust.medians import middle_values
from .ties import dense_ranks

# A rounding error is spread evenly over one step, so its SD is the step over √12.
SD_PER_STEP = 12**-0.5
# Values of `lock_by_ties` at which simulated coverage starts to fall: docs/validation/coverage.rst.
LOCKS_A_MEDIAN = 0.4
LOCKS_PASSING_BABLOK = 0.8

_SINGLE_EPS = float(np.finfo(np.float32).eps)
_MANY_RESULTS = 2000  # beyond which a sample is looked at first
_NEGLIGIBLE_BESIDE_JUMPS = 0.01
_SHOW_A_STEP = 6  # different results; fewer may share a larger step by chance


def resolution(data: Measurements, slope: Floats, negligible: Floats) -> Floats:
    """The least residual that means anything, in units of y, or 0 if that is negligible.

    It is the finer of the methods' rounding steps: evenly spaced calibrators are not rounded
    results. For unrounded results it is the error of floating point.
    """
    slope = np.broadcast_to(np.abs(slope), negligible.shape)
    step = rounding_step(data.y, data.weight, negligible)
    x_step = rounding_step(data.x, data.weight, np.where(step > 0, negligible / slope, np.inf))
    step = np.where(slope > 0, np.minimum(step, slope * x_step), step)
    step = np.where(step > negligible, step, 0.0)
    if (negligible > 64 * EPS * (_largest(data.y.mean) + slope * _largest(data.x.mean))).all():
        return step
    x_size = _upper_size(data.x.mean, data.weight)
    y_size = _upper_size(data.y.mean, data.weight)
    noise = 64 * EPS * (y_size + slope * x_size)
    return np.maximum(step, np.where(noise > negligible, noise, 0.0))


def resolution_beside(data: Measurements, slope: Floats, ordered_residuals: Floats) -> Floats:
    """The `resolution` as a column, or 0 if it is small beside the neighbours' differences."""
    jump = np.median(np.abs(np.diff(ordered_residuals)), axis=1)
    return resolution(data, slope, _NEGLIGIBLE_BESIDE_JUMPS * jump)[:, None]


def resolution_by_specimen(data: Measurements, slope: float, negligible: float) -> Floats:
    """Each specimen's `resolution`, in a batch of one. Results above 10 often lack a decimal."""
    finest = resolution(data, np.array([slope]), np.array([negligible]))
    if not finest[0] > 1e-12 * np.abs(data.y.mean).max():
        return np.zeros(data.n)
    steps = np.minimum(abs(slope) * _steps_by_decade(data.x), _steps_by_decade(data.y))
    return np.maximum(steps, finest)


def rounding_step(results: Results, weight: Floats | None, negligible: Floats) -> Floats:
    """The greatest step that divides all differences between results, or 0 if it is negligible."""
    step = np.zeros(len(negligible))
    members = np.flatnonzero(np.isfinite(negligible))
    if not len(members):
        return step
    if results.values is None or len(results.mean) > 1:
        values = pick(results.mean, members) * results.count
    else:
        values = results.values.reshape(1, -1)
    if weight is not None:
        used = np.repeat(pick(weight, members) > 0, values.shape[1] // weight.shape[1], axis=1)
        values = np.where(used, values, np.nan)
    if len(members) == 1 and values.size > _MANY_RESULTS:
        if _sample_has_a_gap_below(negligible[members], values[0]):
            return step
        values = np.r_[np.unique(values), np.nan][None]
    step[members] = _common_divisor_of_gaps(np.sort(values, axis=1), negligible[members])
    return step


def lock_by_ties(data: Measurements, slope: float, slope_se: float) -> float:
    """How firmly ties hold a median line in place, in a batch of one.

    This is √n times the share of pairs with equal residuals, or about the rounding step over 3.5
    standard errors of a mean. Ties abound at a slope of 1, which counts if the data allow it.
    """
    share = _tied_share(data, slope)
    if slope != 1 and abs(slope - 1) <= 3 * slope_se:
        share = max(share, _tied_share(data, 1.0))
    return share * float(data.size[0]) ** 0.5


def rounding_defeats_ranks(data: Measurements, slope: float) -> bool:
    """Whether rounding makes the intervals fail of a Passing-Bablok line with this slope."""
    x = data.x.mean[0]
    residual = data.y.mean[0] - slope * x
    # Roughly, SE(slope) = SD(residual) / (SD(x) √n). Mean deviations are not zero under ties.
    scatter = np.abs(residual - np.median(residual)).mean()
    width = np.abs(x - np.median(x)).mean()
    slope_se = float(scatter / width / data.size[0] ** 0.5)
    return lock_by_ties(data, slope, slope_se) > LOCKS_PASSING_BABLOK


def storage_error(*inputs: Any) -> float:
    """How far binary storage and a change of unit can move a decimal number, over its size."""
    for values in inputs:
        if _were_single(np.asarray(values, dtype=np.float64).reshape(1, -1))[0]:
            return 2 * _SINGLE_EPS
    return 16 * EPS


def _were_single(values: Floats) -> Bools:
    """Which rows float32 has rounded: all their values fit it, and some have over eight digits."""
    with np.errstate(over="ignore"):
        single = ((values.astype(np.float32) == values) | np.isnan(values)).all(axis=1)
    if single.any():
        size = np.abs(values[single])
        size = np.where(size > 0, size, 1.0)
        digits = size * 10 ** (7 - np.floor(np.log10(size)))
        single[single] = (np.abs(digits - np.rint(digits)) > 1e-6).any(axis=1)
    return single


def _sample_has_a_gap_below(negligible: Floats, values: Floats) -> bool:
    """A quick look at many results, which usually shows that their step is small."""
    sample = np.unique(values[:: len(values) // 1000])
    gaps = np.diff(sample)
    real = gaps > 1e-6 * np.abs(sample[1:])
    return bool((real & (gaps <= negligible)).any())


def _common_divisor_of_gaps(ordered: Floats, negligible: Floats) -> Floats:
    """Euclid's algorithm on the gaps in each sorted row, with an account of floating-point error.

    The least remainder becomes the divisor, until every remainder is within its error of zero.
    """
    precision = np.where(_were_single(ordered), _SINGLE_EPS, 4 * EPS)[:, None]
    shape = len(negligible), ordered.shape[1] - 1
    larger = np.maximum(np.abs(ordered[:, 1:]), np.abs(ordered[:, :-1]))
    gaps = np.broadcast_to(np.diff(ordered, axis=1), shape)
    gap_error = np.broadcast_to(precision * larger, shape)

    step = np.zeros(len(negligible))
    members = np.arange(len(negligible))
    remainder = gaps
    remainder_error = gap_error
    while True:
        remainder = np.where(remainder > remainder_error, remainder, np.inf)
        least = np.arange(len(members)), remainder.argmin(axis=1)
        divisor = remainder[least]
        divisor_error = remainder_error[least]
        unfinished = np.isfinite(divisor)
        go_on = unfinished & (divisor > np.maximum(negligible[members], 20 * divisor_error))
        step[members[unfinished]] = np.where(go_on, divisor, 0.0)[unfinished]
        if not go_on.any():
            return step

        members = members[go_on]
        gaps = gaps[go_on]
        gap_error = gap_error[go_on]
        times = np.rint(gaps / divisor[go_on, None])
        remainder = np.abs(gaps - times * divisor[go_on, None])
        remainder_error = gap_error + times * divisor_error[go_on, None]
        # Errors that reach the divisor would let any numbers pass for its multiples.
        typical_error = middle_values(np.where(times > 0, remainder_error, np.nan), None)[0]
        step[members[typical_error > 0.1 * divisor[go_on]]] = 0.0


def _steps_by_decade(results: Results) -> Floats:
    """For each specimen, the step of the results between the same powers of ten, or 0."""
    decades = np.floor(np.log10(np.abs(results.mean[0])))
    steps = np.zeros(len(decades))
    for decade in np.unique(decades):
        within = results.take(decades == decade)
        if len(np.unique(within.mean)) >= _SHOW_A_STEP:
            steps[decades == decade] = rounding_step(within, None, np.zeros(1))[0]
    return steps


def _tied_share(data: Measurements, slope: float) -> float:
    """The share of pairs of specimens that are different points with the same residual."""
    x = data.x.mean[0]
    y = data.y.mean[0]
    tie = dense_ranks(y - slope * x, 8 * EPS * (np.abs(y) + np.abs(slope * x)))
    if tie.max() == data.n - 1:  # no two residuals are equal
        return 0.0
    order = np.lexsort((x, tie))
    tie = tie[order]
    point = np.concatenate([[0], np.cumsum((np.diff(tie) > 0) | (np.diff(x[order]) > 0))])
    weight = np.ones(data.n) if data.weight is None else data.weight[0]
    share = weight[order] / weight.sum()
    same_residual = np.square(np.bincount(tie, share)).sum()
    same_point = np.square(np.bincount(point, share)).sum()
    return float(same_residual - same_point)


def _largest(values: Floats) -> Floats:
    return np.maximum(values.max(axis=1), -values.min(axis=1))


def _upper_size(values: Floats, weight: Floats | None) -> Floats:
    """The size of the larger results, short of what one wild entry would make it."""
    size = np.abs(values)
    if weight is not None:
        size = np.where(weight > 0, size, 0.0)
    typical = middle_values(np.where(size > 0, size, np.nan), weight)[1]
    return np.fmin(size.max(axis=1), 1e6 * typical)
