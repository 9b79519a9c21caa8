"""The bias that the data cannot rule out, beyond the line's own interval."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._core.measurements import Measurements, Results
from .._core.types import Floats, Ints
from .._core.warnings import quiet_arithmetic
from .._numerics.bends import FEWEST
from .._numerics.error_scale import ErrorShape
from .._numerics.plausible.line import Limits, Straight
from .._numerics.plausible.rivals import Rival, rival_with_strays, rivals
from .._numerics.plausible.screening import Specimens, screen
from .._numerics.strays import common_side
from ..regression._base import CalibrationRegressor

_MOST_REPEATS = 2_000_000


class Plausible(NamedTuple):
    """The rivals of a line; none if there are too few specimens to fit them.

    `line` is the plainest rival, on all specimens but strays. `ratio` says what is known of the two
    methods' errors: "stated", "replicates" or "unknown". `near_limit` counts the specimens that
    the rivals left out for being near a reporting limit.
    """

    rivals: list[Rival]
    line: Straight
    ratio: str
    near_limit: int


@quiet_arithmetic()
def plausible_bias(
    model: CalibrationRegressor,
    data: Measurements,
    levels: Floats,
    group: Ints | None,
    limits: Limits,
    confidence_level: float,
    users_choice: bool = True,
) -> Plausible:
    """Fit the rivals of a regressor that was fitted on `data`. Only a user can state its errors."""
    if group is None:
        data = _with_rows_repeated(data)
    stated = None
    sd = None
    if users_choice:
        stated, sd = _stated_errors(model, data)
    # A flat line cannot project a specimen, and any other start leads to the same rivals.
    slope = model.slope_ or 1.0
    specimens, sides = screen(data, sd, model.intercept_, slope)
    line = Straight(specimens, model.intercept_, slope, share=0.5)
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
            found += rivals(rival, levels, group, confidence_level, extreme=index > 0)
        else:  # x and y are unrelated, so that any bias is plausible
            found.append(Rival(0 * levels, levels - np.inf, levels + np.inf))
    side = float(common_side(sides))
    if side and np.isfinite(line.level).all():
        whole = _with_strays(line, data, sd, sides)
        found.append(rival_with_strays(whole, side, levels, group, confidence_level))
    return Plausible(found, line, ratio, near_limit)


def _with_rows_repeated(data: Measurements) -> Measurements:
    """Whole-number weights count repeated rows, unless they stand for too many."""
    if data.weight is None or not data.weights_are_counts or data.size[0] > _MOST_REPEATS:
        return data
    return data.take(np.repeat(np.arange(data.n), data.weight[0].astype(np.intp)))


def _with_strays(line: Straight, data: Measurements, sd: Floats | None, sides: Floats) -> Straight:
    """The same line, among all the specimens as they were measured."""
    rows = np.arange(data.n)
    specimens = Specimens(data.x.mean[0], data.y.mean[0], rows, sd, line.specimens.kappa)
    # A stray keeps its x as its level, since the bias is the mean of y - x at a given x.
    return replace(line, specimens=specimens, share=np.where(sides == 0, line.share, 0.0))


def shows_imprecision(results: Results) -> bool:
    """Whether there are enough replicates to estimate it. A few reruns are not."""
    n = results.mean.shape[1]
    dof = np.sum(np.broadcast_to(results.count, (1, n)) - 1)
    return bool(results.scatter is not None and results.scatter.any() and dof >= n / 2)


def _stated_errors(model: CalibrationRegressor, data: Measurements) -> tuple[Any, Floats | None]:
    """The share of x in each residual's variance, and that residual's SD, if the user gave them."""
    assumed = model._assumptions()
    if assumed.stated_sds:
        shape = model._error_shape(data)
    elif assumed.stated_ratio is not None:
        # The error model cancels from the share, and cannot be evaluated at every level.
        shape = ErrorShape(assumed.stated_ratio)
    else:
        return None, None
    variance = shape.residual(model.slope_, data.x.count, data.y.count) + np.zeros((1, data.n))
    share = shape.x_part(model.slope_, data.x.count) / variance
    return share[0], np.sqrt(variance[0]) if assumed.stated_sds else None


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
