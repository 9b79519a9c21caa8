"""Whether the scatter about a line bears out the regressor's error model and error ratio."""

import numpy as np
from scipy import special

from .._core.findings import ByReader, Finding
from .._core.measurements import Measurements
from .._core.warnings import IntervalWarning, quiet_arithmetic, warn
from .._numerics.deming.linnet import deming_slope
from .._numerics.error_profile import PLAIN, ErrorProfile, Scatter, fit_scatter
from .._numerics.error_scale import ErrorShape, pooled_scatter
from .._numerics.moments import average, moments, total
from ..regression._base import CalibrationRegressor
from ..regression._foreign import innermost

_FEWEST_DOF = 5  # with fewer behind a standard error, 95 % limits cover less than 92 %
_FEWEST_SPECIMENS = 20
_ENOUGH = 50_000  # specimens; a sample of this size gives the SD at any level to about 1 %
_SPECIMEN_EFFECTS = 0.02  # the p-value below which replicates do not explain the scatter
_MOST_SHIFT = 0.5  # of the slope, in standard errors

_WRONG_ERROR_MODEL = Finding(
    "error_model",
    "The scatter about the line changes with level in a way that the regression does not allow "
    "for. The line is then imprecise. Where a few specimens govern it, its intervals are too "
    "narrow and its tests reject too often.",
    ByReader(
        "Use weights that suit the scatter, or PassingBablokRegressor. DemingRegressor has them "
        "with error_model='proportional' or 'mixed', and chooses them with 'auto'.",
        "Use weights that suit the scatter, or Passing-Bablok regression.",
    ),
)


class ErrorModelWarning(IntervalWarning):
    """The scatter changes with level in a way that the regressor does not allow for."""


class ErrorRatioWarning(IntervalWarning):
    """Specimens have effects of their own, so the replicates give a wrong error ratio."""


@quiet_arithmetic()
def scatter_about(
    model: CalibrationRegressor,
    data: Measurements,
    profile: ErrorProfile | None = None,
    origin: float = 0.0,
) -> Scatter:
    """How the residuals scatter, against `profile` or else the regressor's own error model.

    The profile that is found counts its levels from `origin`.
    """
    if data.n > _ENOUGH:
        data = data.take(np.random.default_rng(0).choice(data.n, _ENOUGH, replace=False))
    projection = model._project(data)
    level = projection.level
    # Residuals that are only the errors of floating point grow with the level.
    size = np.abs(data.y.mean) + np.abs(projection.slope * data.x.mean)
    residual = projection.residual * (np.abs(projection.residual) > 1e-13 * size)
    even = ErrorShape(even_x_share(projection.shape))
    replication = even.residual(projection.slope, data.x.count, data.y.count)
    if profile is None:
        stated = projection.variance / replication
    else:
        stated = profile.variance(level)
    weight = 1.0 if data.weight is None else data.weight / data.unit
    # The line bends toward a specimen of high leverage, and hides that share of its variance.
    precision = np.broadcast_to(weight / stated, level.shape)
    lever = (level - average(level, precision)) ** 2
    leverage = (1 / precision.sum() + lever / total(lever, precision)) / stated
    squares = residual**2 / replication / np.maximum(1 - leverage, 0.05)
    return fit_scatter(level - origin, squares, stated, weight=weight)


def even_x_share(shape: ErrorShape) -> float:
    """One ratio of the error variance of x to that of y, for all levels."""
    y_variance = np.mean(shape.y_profile)
    if y_variance == 0:  # y is declared exact, and any ratio will do
        return 1.0
    return float(np.mean(shape.x_share * shape.x_profile) / y_variance)


@quiet_arithmetic()
def warn_of_wrong_errors(
    model: CalibrationRegressor,
    data: Measurements,
    scatter: Scatter,
    slope_se: float,
    fewest_dof: float = _FEWEST_DOF,
) -> None:
    """Warn when a smooth regressor's idea of the errors is wrong enough to spoil its intervals."""
    # Relative weights may be just what allows for the error.
    if data.size[0] < _FEWEST_SPECIMENS or not data.weights_are_counts:
        return
    profile, evidence = scatter
    if evidence <= PLAIN or _effective_dof(model, data, profile) >= fewest_dof:
        _warn_of_specimen_effects(model, data, slope_se)
    else:
        warn(_WRONG_ERROR_MODEL, ErrorModelWarning)


def _effective_dof(model: CalibrationRegressor, data: Measurements, actual: ErrorProfile) -> float:
    """Satterthwaite's degrees of freedom, for the variances of the line's height and slope."""
    weight = data.weight
    projection = model._project(data)
    level = projection.level
    stated = projection.variance
    precision, variance = np.broadcast_to(1 / stated, level.shape), actual.variance(level)
    center = average(level, precision if weight is None else precision * weight)
    dofs = []
    for lever in (1.0, level - center):
        share = (precision * lever) ** 2 * variance
        share /= share.max()
        dofs.append(total(share, weight) ** 2 / total(share**2, weight))
    return float(np.min(dofs))


def _warn_of_specimen_effects(
    model: CalibrationRegressor, data: Measurements, slope_se: float
) -> None:
    """The variance that replicates leave unexplained may be either method's."""
    assumed = model._assumptions()
    scale = model._error_scale_
    from_replicates = assumed.error_ratio and assumed.stated_ratio is None and not assumed.sds
    if not (assumed.straight and from_replicates and scale.x_repeat and scale.y_repeat):
        return
    slope = model.slope_
    shape = model._error_shape(data)
    x_dof, y_dof = (pooled_scatter(r, 1.0, data.weight)[1][0] for r in (data.x, data.y))
    x_part, y_part = slope**2 * shape.x_share / scale.x_count, 1 / scale.y_count
    dof = (x_part + y_part) ** 2 / (x_part**2 / x_dof + y_part**2 / y_dof)
    ratio = scale.residual / scale.y_repeat
    if not special.fdtrc(data.size[0] - 2, dof, ratio) < _SPECIMEN_EFFECTS:
        return
    excess = (ratio - 1) * (x_part + y_part)
    in_y, in_x = factors = np.array([y_part / (y_part + excess), 1 + excess / x_part])
    weight = data.reweighted(np.broadcast_to(1 / shape.y_profile, (1, data.n))).weight
    sums = moments(data.x.mean, data.y.mean, weight, centered=model._assumptions().intercept)
    slopes = deming_slope(sums, factors * x_part / y_part / slope**2)
    if np.abs(slopes - slope).max() > _MOST_SHIFT * slope_se:
        # Inside wrappers, the regressor has units of its own.
        used = getattr(innermost(model), "error_ratio_", shape.x_share)
        found = Finding(
            "error_ratio",
            "The specimens scatter about the line more than their replicates explain, so the "
            "error ratio from the replicates is wrong. If the test method is the one that responds "
            "to something else in the specimens, the slope is {slope_if_y:.4g}; if the comparison "
            "method is, {slope_if_x:.4g}. The intervals and tests leave this doubt out.",
            ByReader(
                "Set error_ratio={ratio_if_y:.3g} in the first case and "
                "error_ratio={ratio_if_x:.3g} in the second, and if you cannot tell, trust only "
                "what holds for both."
            ),
            {
                "slope_if_y": float(slopes[0]),
                "slope_if_x": float(slopes[1]),
                "ratio_if_y": float(in_y * used),
                "ratio_if_x": float(in_x * used),
            },
        )
        warn(found, ErrorRatioWarning)
