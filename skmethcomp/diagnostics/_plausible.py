"""The bias that the data cannot rule out, beyond the calibration's own interval."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.line import CalibrationLine
from .._core.measurements import Measurements, Results
from .._core.types import Floats, Ints
from .._core.warnings import quiet_arithmetic
from .._numerics.bends import FEWEST
from .._numerics.error_scale import ErrorShape
from .._numerics.plausible.line import Limits, Straight
from .._numerics.plausible.rivals import Rival, rival_with_strays, rivals
from .._numerics.plausible.screening import Specimens, screen
from .._numerics.projection import project, straightened
from .._numerics.strays import common_side
from ..regression._base import SAME_SCALE, CalibrationRegressor

_MOST_REPEATS = 2_000_000


class Plausible(NamedTuple):
    """The rivals of a calibration; none if there are too few specimens to fit them.

    Attributes
    ----------
    rivals : list of Rival
        Each with its bias at the levels.
    line : Straight
        The plainest rival, on all specimens but strays.
    ratio : {"stated", "replicates", "unknown"}
        What is known of the two methods' errors.
    near_limit : int
        How many specimens the rivals left out for being near a reporting limit.
    straightener : Calibration
        What x passes before it meets `line`: the fitted curve, or nothing for a fitted line.
    without_gross : sequence of Rival
        The rivals that the study would have without its gross errors, if it has any.
    """

    rivals: list[Rival]
    line: Straight
    ratio: str
    near_limit: int
    straightener: Calibration = SAME_SCALE
    without_gross: Sequence[Rival] = ()

    def kappa(self, x: Floats) -> float:
        """The κ of the scatter, on the scale of the comparison method's results `x`."""
        return float(self.line.specimens.kappa / abs(np.median(self.straightener.derivative(x))))


@quiet_arithmetic()
def plausible_bias(
    model: CalibrationRegressor,
    data: Measurements,
    levels: Floats,
    group: Ints | None,
    limits: Limits,
    confidence_level: float,
    users_choice: bool = True,
    gross_sides: Floats | None = None,
) -> Plausible:
    """Fit the rivals of a regressor that was fitted on `data`. Only a user can state its errors.

    `gross_sides` is 1 for a gross error above a robust line, -1 for one below, and otherwise 0.
    """
    if gross_sides is None:
        gross_sides = np.zeros(data.n)
    if group is None:
        rows = _repeated_rows(data)
        data = data.take(rows)
        gross_sides = gross_sides[rows]
    stated = None
    sd = None
    if users_choice:
        stated, sd = _stated_errors(model, data)
    fit_rivals = partial(
        _rivals_of_line,
        stated=stated,
        sd=sd,
        group=group,
        gross_sides=gross_sides,
        confidence_level=confidence_level,
        any_shape=model._assumptions().smoothed,
    )
    calibration = model.calibration_
    if isinstance(calibration, CalibrationLine):
        return fit_rivals(calibration, data, levels, limits)
    # Once x is converted by a curve, the curve is the line y = x, and has the rivals of that line.
    heights = calibration.predict(levels)
    (x_low, y_low), (x_high, y_high) = limits
    x_low, x_high = converted_range(calibration, x_low, x_high, data.x.mean[0, 0])
    limits = Limits((x_low, y_low), (x_high, y_high))
    found = fit_rivals(SAME_SCALE, straightened(calibration, data), heights, limits)
    bias = heights - levels
    moved = [
        rival._replace(bias=rival.bias + bias, low=rival.low + bias, high=rival.high + bias)
        for rival in found.rivals
    ]
    return found._replace(rivals=moved, straightener=calibration)


def converted_range(
    calibration: Calibration, low: float, high: float, inside: float
) -> tuple[float, float]:
    """Where a range of x lies on the scale of y. `inside` is any x that can be converted.

    An end that is open, or too low for a logarithm, stays open.
    """
    direction = np.sign(calibration.derivative(inside))
    ends = np.array([low, high])
    converted = Curves.from_calibration(calibration).predict(ends)[0]
    open_ends = direction * np.where(ends > inside, np.inf, -np.inf)
    first, last = np.sort(
        np.where(np.isfinite(ends) & np.isfinite(converted), converted, open_ends)
    )
    return float(first), float(last)


def _rivals_of_line(
    fitted: CalibrationLine,
    data: Measurements,
    levels: Floats,
    limits: Limits,
    *,
    stated: Any,
    sd: Floats | None,
    group: Ints | None,
    gross_sides: Floats,
    confidence_level: float,
    any_shape: bool,
) -> Plausible:
    # A flat line cannot project a specimen, and any other start leads to the same rivals.
    slope = fitted.slope or 1.0
    specimens, sides = screen(data, sd, fitted.intercept, slope)
    line = Straight(specimens, fitted.intercept, slope, share=0.5)
    if len(specimens.x) < FEWEST:
        return Plausible([], line, "unknown", 0)
    line = line.refitted().reweighted()

    ratio, least, most = _shares(line, data, stated)
    shares = [(least + most) / 2]
    if np.any(least < most):
        shares += [least, most]
    cleared = [replace(line, share=share).refitted().clear_of(limits) for share in shares]
    near_limit = len(specimens.x) - len(cleared[0].specimens.x)
    if min(len(rival.specimens.x) for rival in cleared) < FEWEST:
        return Plausible([], line, ratio, near_limit)

    found: list[Rival] = []
    for index, rival in enumerate(map(Straight.refitted, cleared)):
        if np.isfinite(rival.level).all():
            extreme = index > 0
            found += rivals(rival, levels, group, confidence_level, extreme, any_shape)
        else:  # x and y are unrelated, so that any bias is plausible
            found.append(Rival(0 * levels, levels - np.inf, levels + np.inf))
    # Strays that are neighbours can hide each other, and a curve can hide them from a line.
    sides = np.where(gross_sides, gross_sides, sides)
    side = float(common_side(sides, accidents=1))
    if side and np.isfinite(line.level).all():
        whole = _with_strays(line, data, sd, side * sides)
        found.append(rival_with_strays(whole, side, levels, group, confidence_level))
    return Plausible(found, line, ratio, near_limit)


def _repeated_rows(data: Measurements) -> Ints | slice:
    """Whole-number weights count repeated rows, unless they stand for too many."""
    if data.weight is None or not data.weights_are_counts or data.size[0] > _MOST_REPEATS:
        return slice(None)
    return np.repeat(np.arange(data.n), data.weight[0].astype(np.intp))


def _with_strays(line: Straight, data: Measurements, sd: Floats | None, sides: Floats) -> Straight:
    """The same line, among the specimens as they were measured, with the strays whose side is 1.

    Those whose side is -1 stay out, since a wild one could cancel all the others.
    """
    rows = np.arange(data.n)
    specimens = Specimens(data.x.mean[0], data.y.mean[0], rows, sd, line.specimens.kappa)
    # A stray keeps its x as its level, since the bias is the mean of y - x at a given x.
    share = np.where(sides == 0, line.share, 0.0)
    return replace(line, specimens=specimens.take(sides >= 0), share=share)


def shows_imprecision(results: Results) -> bool:
    """Whether there are enough replicates to estimate it. A few reruns are not."""
    n = results.mean.shape[1]
    dof = np.sum(np.broadcast_to(results.count, (1, n)) - 1)
    return bool(results.scatter is not None and results.scatter.any() and dof >= n / 2)


def _stated_errors(model: CalibrationRegressor, data: Measurements) -> tuple[Any, Floats | None]:
    """The share of x in each residual's variance, and that residual's SD, if the user gave them."""
    assumed = model._assumptions()
    if not assumed.stated_sds and assumed.stated_ratio is None:
        return None, None
    if assumed.straight and not assumed.stated_sds:
        # The error model cancels from the share, and cannot be evaluated at every level.
        projection = project(model.calibration_, data, ErrorShape(assumed.stated_ratio))
    else:
        projection = model._project(data)
    variance = projection.variance + np.zeros((1, data.n))
    share = projection.shape.x_part(projection.slope, data.x.count) / variance
    if assumed.stated_sds:
        return share[0], np.sqrt(variance[0])
    return share[0], None


def _shares(line: Straight, data: Measurements, stated: Any) -> tuple[str, Any, Any]:
    """The least and the greatest share of the scatter that x can be to blame for.

    Replicates, or each specimen's SDs, account for a part of the scatter by x and a part by y. The
    rest can be due to either: it is all of it for single results, and otherwise the specimens' own
    effects, which replicates do not see.
    """
    rows, variance = line.specimens.rows, line.specimens.relative_sd(line.level) ** 2
    scatter = float(np.sum(line.residual**2 / variance)) / (len(rows) - 2)
    if data.x.sd is not None and data.y.sd is not None:
        explained = 1 / max(scatter, 1)
        return "stated", stated * explained, 1 - (1 - stated) * explained
    parts = []
    for results, gain in ((data.x.take(rows), line.slope**2), (data.y.take(rows), 1.0)):
        count = np.broadcast_to(results.count[0], len(rows))
        repeats = results.scatter if shows_imprecision(results) else None
        squares = 0.0 if repeats is None else repeats[0] / variance
        parts.append(gain * np.sum(squares / count) / max(np.sum(count - 1), 1))
    if stated is not None and not all(parts):
        return "stated", stated, stated
    scatter = max(scatter, sum(parts)) or 1.0
    least, most = parts[0] / scatter, 1 - parts[1] / scatter
    if stated is not None:
        least, most = np.minimum(least, stated), np.maximum(most, stated)
    return "replicates" if all(parts) else "unknown", least, most
