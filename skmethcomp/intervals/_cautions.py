"""Situations in which intervals are known not to hold their level."""

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._checks.rounding import check_rounding
from .._core.findings import ByReader, Finding
from .._core.measurements import Measurements
from .._core.warnings import IntervalWarning, warn
from .._numerics.error_profile import scatter_plainly_changes
from ..regression._base import CalibrationRegressor
from ..regression._passing_bablok import PassingBablokRegressor

# This lies where simulated coverage starts to fall; see docs/validation/coverage.rst.
_MOST_ATTENUATION = 0.3  # in standard errors of the slope
_MOST_UNCONVERGED = 0.01  # a smaller share of the refits cannot move a limit much

_CONVERGES_SLOWLY = Finding(
    "interval",
    "The least-median line converges too slowly for resampling, so its intervals do not hold "
    "their level.",
    ByReader(
        "Use StructuralRegressor(method='least_median', reweight=True) in WildBootstrapTransformer."
    ),
)
_RANKS_IGNORE_SCATTER = Finding(
    "interval",
    "The scatter about the line changes with level. The line allows for that, but limits from "
    "ranks do not, so the slope's can be too narrow.",
    ByReader("Use BootstrapTransformer."),
)


def warn_of_unconverged(unconverged: int, refits: int) -> None:
    """Warn when enough refits ran out of iterations to move a limit."""
    if unconverged > _MOST_UNCONVERGED * refits:
        found = Finding(
            "convergence",
            "{unconverged} of {refits} refits did not converge, so the intervals are approximate.",
            ByReader("Raise the regressor's max_iter."),
            {"unconverged": unconverged, "refits": refits},
        )
        warn(found, ConvergenceWarning)


def warn_of_weak_intervals(
    model: CalibrationRegressor, data: Measurements, slope: float, slope_se: float
) -> None:
    """Warn when resampling fails for a fit that rests on medians, and name a better method.

    The slope is that on the scales of the fit.
    """
    assumed = model._assumptions()
    if not assumed.straight:
        data = model._project_on_scales(data).data
    _warn_of_rounding(model, data, slope, slope_se)
    if assumed.converges_slowly:
        warn(_CONVERGES_SLOWLY, IntervalWarning)
    _warn_of_error_in_x(model, data, slope, slope_se)


def warn_of_weak_formula(model: CalibrationRegressor, data: Measurements, slope_se: float) -> None:
    """Warn when the data plainly do not meet the assumptions of a line's formula."""
    assumed = model._assumptions()
    if assumed.on_pairs:
        warn_of_weak_intervals(model, data, model.slope_, slope_se)
    # The raw least-median line is so imprecise that its own tilt spreads the residuals.
    if assumed.converges_slowly or not scatter_plainly_changes(*model._weighted_residuals(data)):
        return
    if assumed.on_pairs:
        warn(_RANKS_IGNORE_SCATTER, IntervalWarning)
        return
    found = Finding(
        "interval",
        "The scatter about the line changes with level in a way that the formula for {method} "
        "regression does not allow for, so its intervals can be far too narrow.",
        ByReader("Use WildBootstrapTransformer, or a regressor with a suitable error model."),
        {"method": model._name()},
    )
    warn(found, IntervalWarning)


def warn_of_repeated_specimens(model: CalibrationRegressor) -> None:
    """Warn when drawing specimens with replacement gives intervals that are too wide."""
    if model._assumptions().unsettled_by_repeats:
        found = Finding(
            "interval",
            "Repeated specimens unsettle the medians of this regression ({method}), so these "
            "intervals are wider than they need be.",
            ByReader("Use WildBootstrapTransformer."),
            {"method": model._name()},
        )
        warn(found, IntervalWarning)


def _warn_of_rounding(
    model: CalibrationRegressor, data: Measurements, slope: float, slope_se: float
) -> None:
    most_ties = model._assumptions().most_ties
    if most_ties == np.inf:
        return
    found = check_rounding(data, slope, slope_se, most_ties, model._name())
    if found is not None:
        warn(found, IntervalWarning)


def _warn_of_error_in_x(
    model: CalibrationRegressor, data: Measurements, slope: float, slope_se: float
) -> None:
    assumed = model._assumptions()
    if not (assumed.on_pairs and assumed.exact_x):
        return
    symmetric = float(PassingBablokRegressor(method="equivariant")._fit_lines(data).slope[0])
    if abs(symmetric - slope) > _MOST_ATTENUATION * slope_se + 1e-9 * abs(symmetric):
        found = Finding(
            "interval",
            "{method} regression takes x for exact. If x has as much error as y, the slope is "
            "nearer {symmetric:.4g} than {slope:.4g}, a bias that these intervals do not cover.",
            ByReader(
                "Unless x is exact, use PassingBablokRegressor.",
                "Unless x is exact, use Passing-Bablok regression.",
            ),
            {"method": model._name(), "symmetric": symmetric, "slope": slope},
        )
        warn(found, IntervalWarning)
