"""Comparing two instruments on the specimens that they share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from sklearn.base import clone

from .._core.types import Floats, Ints
from .._core.warnings import DegenerateDataWarning, collect_warnings, warn
from .._numerics.chains import Influence
from ..intervals._base import IntervalTransformer
from ..intervals._choice import with_intervals
from ..regression._foreign import batched
from ..regression._wrappers import unwrap


class Rows(NamedTuple):
    """One instrument's results for one analyte, in order of the specimens' numbers."""

    specimen: Ints
    result: Floats

    def replicates(self, specimens: Ints) -> Floats:
        """A row for each of these specimens, padded with NaN to the most replicates."""
        start, stop = (np.searchsorted(self.specimen, specimens, s) for s in ("left", "right"))
        index = start[:, None] + np.arange((stop - start).max())
        return np.where(index < stop[:, None], self.result.take(index, mode="clip"), np.nan)


@dataclass(frozen=True)
class Comparison:
    """A fitted line between two instruments, the specimens' means by its y, and its warnings."""

    model: IntervalTransformer
    influence: Influence
    y: Floats
    warnings: list[Warning]


def compare(
    estimator: Any, x: Floats, y: Floats, units: Ints, grouped: bool, confidence_level: float
) -> Comparison:
    """Fit replicates x and y. `units` numbers the specimens or, if `grouped`, their groups."""
    x_mean, y_mean = np.nanmean(x, axis=1), np.nanmean(y, axis=1)
    with collect_warnings() as caught:
        model = clone(with_intervals(estimator, confidence_level))
        if not batched(model)._assumptions().replicates:
            x, y = x_mean[:, None], y_mean[:, None]  # it would take replicates for features
        elif np.isnan(x).any() or np.isnan(y).any():
            unwrap(model).final.set_params(nan_policy="omit")
        model.fit(x, y[:, 0] if y.shape[1] == 1 else y, groups=units if grouped else None)
        _check_correlation(x_mean, y_mean)
    return Comparison(model, _influence(model, x_mean, y_mean, units), y_mean, caught)


def _check_correlation(x: Floats, y: Floats) -> None:
    """Warn of wrongly paired results, to which a rank regression still gives a likely slope."""
    correlation = np.corrcoef(stats.rankdata(x), stats.rankdata(y))[0, 1]
    # The lower limit of the correlation, by Fisher's transformation, must reach 0.3.
    if correlation < np.tanh(0.31 + 1.96 / np.sqrt(max(len(x) - 3, 1))):
        warn(
            f"The results do not plainly rise together: their rank correlation is "
            f"{correlation:.2f}, on {len(x)} specimens. Check that the IDs name the same specimens "
            "on both instruments, or use specimens that span a wider range.",
            DegenerateDataWarning,
        )


def _influence(model: IntervalTransformer, x: Floats, y: Floats, units: Ints) -> Influence:
    """Share out the line's variance among the units."""
    errors = model._errors_
    units, unit = np.unique(units, return_inverse=True)
    if model._leaves_out:
        intercept, slope = -model.resampled_lines_.T
        height = intercept + slope * errors.waist
    else:  # a bootstrap does not tell; the side of the line does, and no outlier can dominate it
        side = np.sign(y - model.line_.predict(x))
        height, slope = np.bincount(unit, side), np.bincount(unit, side * (x - errors.waist))
    pattern = Influence(model.line_, errors.waist, units, height, slope)
    return pattern.scaled(errors.waist, errors.waist_variance, errors.slope_variance)
