"""Situations in which intervals are known not to hold their level."""

from .._core.measurements import Measurements
from .._core.warnings import IntervalWarning, warn
from .._numerics.error_profile import scatter_plainly_changes
from .._numerics.rounding import lock_by_ties
from ..regression._base import CalibrationRegressor
from ..regression._passing_bablok import PassingBablokRegressor

# This lies where simulated coverage starts to fall; see docs/validation/coverage.rst.
_MOST_ATTENUATION = 0.3  # in standard errors of the slope


def warn_of_weak_intervals(
    model: CalibrationRegressor, data: Measurements, slope_se: float
) -> None:
    """Warn when resampling fails for a line that rests on medians, and name a better method."""
    _warn_of_rounding(model, data, slope_se)
    if model._assumptions().converges_slowly:
        warn(
            "The least-median line converges too slowly for resampling, so its intervals do not "
            "hold their level. Use StructuralRegressor(method='least_median', reweight=True) in "
            "WildBootstrapTransformer.",
            IntervalWarning,
        )
    _warn_of_error_in_x(model, data, slope_se)


def warn_of_weak_formula(model: CalibrationRegressor, data: Measurements, slope_se: float) -> None:
    """Warn when the data plainly do not meet the assumptions of a formula."""
    assumed = model._assumptions()
    if assumed.on_pairs:
        _warn_of_rounding(model, data, slope_se)
        _warn_of_error_in_x(model, data, slope_se)
    # The raw least-median line is so imprecise that its own tilt spreads the residuals.
    if assumed.converges_slowly or not scatter_plainly_changes(*model._weighted_residuals(data)):
        return
    if assumed.on_pairs:
        warn(
            "The scatter about the line changes with level. The line allows for that, but limits "
            "from ranks do not, so the slope's can be too narrow. Use BootstrapTransformer.",
            IntervalWarning,
        )
    else:
        warn(
            f"The scatter about the line changes with level in a way that the formula for "
            f"{model!r} does not allow for, so its intervals can be far too narrow. Use "
            "WildBootstrapTransformer, or a regressor with a suitable error model.",
            IntervalWarning,
        )


def warn_of_repeated_specimens(model: CalibrationRegressor) -> None:
    """Warn when drawing specimens with replacement gives intervals that are too wide."""
    if model._assumptions().unsettled_by_repeats:
        warn(
            f"Repeated specimens unsettle the medians of {model!r}, so these intervals "
            "are wider than they need be. Use WildBootstrapTransformer.",
            IntervalWarning,
        )


def _warn_of_rounding(model: CalibrationRegressor, data: Measurements, slope_se: float) -> None:
    if lock_by_ties(data, model.slope_, slope_se) > model._assumptions().most_ties:
        warn(
            f"The results are rounded coarsely, so that many residuals are tied. The medians in "
            f"{model._name()} regression then move in steps, and its intervals can miss by up to "
            "half a step of the rounding. Use DemingRegressor with JackknifeTransformer, or "
            "record another digit.",
            IntervalWarning,
        )


def _warn_of_error_in_x(model: CalibrationRegressor, data: Measurements, slope_se: float) -> None:
    assumed = model._assumptions()
    if not (assumed.on_pairs and assumed.exact_x):
        return
    symmetric = PassingBablokRegressor(method="equivariant")._fit_lines(data).slope[0]
    if abs(symmetric - model.slope_) > _MOST_ATTENUATION * slope_se + 1e-9 * abs(symmetric):
        warn(
            f"{model._name()} regression takes x for exact. If x has as much error as y, the slope "
            f"is nearer {symmetric:.4g} than {model.slope_:.4g}, a bias that these intervals "
            "do not cover. Unless x is exact, use PassingBablokRegressor.",
            IntervalWarning,
        )
