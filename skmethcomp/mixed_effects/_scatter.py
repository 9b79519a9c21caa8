"""Errors that grow with the level, and other reasons why the biases may not be normal."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._core.measurements import Measurements
from .._core.types import Floats
from .._core.warnings import IntervalWarning, warn
from .._numerics.error_profile import LIKELY, PLAIN, fit_scatter
from ._fit import MethodFit

_FEWEST = 20  # subjects, for the tests of shape
_SLIGHT = 0.3  # a skewness or an excess kurtosis below this hardly changes the limits' content
_WIDE = 0.33  # a CV at which the mean is 3 SDs above zero


class Replicates(NamedTuple):
    """What each subject's replicates say of the error of y - x, as a chi-square on `dof`."""

    squares: Any = 0.0
    dof: Any = 0.0

    @classmethod
    def of(cls, data: Measurements) -> Replicates:
        """Pool both methods by their shares in that error, with Satterthwaite's correction."""
        squares, dof, parts = 0.0, 0.0, []
        for results in (data.x, data.y):
            assert results.scatter is not None
            own_dof = np.broadcast_to(results.count[0] - 1, data.n)
            scatter = results.scatter[0] / results.count.mean()
            parts.append(scatter.sum() / own_dof.sum())
            squares, dof = squares + scatter, dof + own_dof * parts[-1]
        unit = float(np.average(parts, weights=parts))
        return cls(squares / unit, dof / unit)

    def with_growth(self, x: MethodFit, y: MethodFit) -> list[MethodFit]:
        """Give each subject the error of its own level, if the replicates show it to grow."""
        levels = (x.observed + y.observed) / 2
        profile, evidence = fit_scatter(levels, self.squares, dof=self.dof)
        if evidence <= LIKELY:
            return [x, y]
        variance = profile.variance(levels)
        growth = variance * (self.squares / variance).sum() / self.squares.sum()
        return [fit._replace(error_variance=fit.error_variance * growth) for fit in (x, y)]


def check_normal_biases(biases: Floats, levels: Floats, replicates: Replicates) -> None:
    """Warn if the biases have longer tails than normal ones, or the levels would give them such."""
    if fault := _fault((biases - biases.mean()) / biases.std(), levels, replicates):
        warn(
            f"Tolerance limits need normal biases, but {fault}, so the limits may hold fewer "
            "subjects than stated. If the biases or their scatter are proportional to the level, "
            "fit the logarithms of both methods. Otherwise use agreement.bland_altman, whose "
            "limits can follow the level or rest on percentiles.",
            IntervalWarning,
        )


def _fault(scores: Floats, levels: Floats, replicates: Replicates) -> str | None:
    """A small study seldom shows the tails themselves, so their usual causes are tested first."""
    profile, evidence = fit_scatter(levels, scores**2 + replicates.squares, dof=1 + replicates.dof)
    variance = profile.variance(levels)
    if evidence > (LIKELY + PLAIN) / 2 and 3 * variance.var() / variance.mean() ** 2 > _SLIGHT:
        return "their scatter grows with the level"
    if len(scores) < _FEWEST:
        return None
    if levels.std() > 1e-12 * np.abs(levels).max():
        # Positive levels with so large a CV are seldom normal, and a hint of skewness is enough.
        enough = 1.0 if levels.min() > 0 and levels.std() > _WIDE * levels.mean() else 1.9
        levels = (levels - levels.mean()) / levels.std()
        r = np.mean(scores * levels)
        if r**2 > max(0.2, 8 / len(scores)) and stats.skewtest(levels).statistic > enough:
            return "they follow the level, and the levels are skewed"
    if abs(stats.skew(scores)) > _SLIGHT and stats.skewtest(scores).pvalue < 0.005:
        return "these are skewed"
    if stats.kurtosis(scores) > _SLIGHT and stats.kurtosistest(scores).pvalue < 0.01:
        return "these have long tails"
    return None
