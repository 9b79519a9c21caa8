"""Fitting a batch of curves with errors in both methods.

The fit minimises S = Σ (x - t)² / var_x + (y - f(t))² / var_y over the curve f and the true levels
t. It projects each specimen on the curve's tangent, and then takes a Gauss-Newton step on the
residuals d = y - f(t) - f'(t) (x - t), whose variance is var_y + f'(t)² var_x.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._core.curves import Curves
from ..._core.findings import ByReader, Finding
from ..._core.measurements import Measurements, pick
from ..._core.steps import Pieces, forward, inverted
from ..._core.types import EPS, Bools, Floats, Ints
from ..._core.warnings import quiet_arithmetic
from ..moments import average, dot
from .basis import straight_beyond, substitution
from .design import Design
from .smoothing import Solution, solve

# The iteration stops when a step is shorter than this many standard errors.
_SPLINE_TOLERANCE = 1e-2
_POLYNOMIAL_TOLERANCE = 1e-3
_MOST_STEPS = 200
# A specimen further from a spline than this many SDs loses weight, and is projected no further
# along it. Otherwise the spline's end would shoot up to meet a result that is ten times too high.
_REACH = 5.0
_ROUNDING_STEPS = 2
_SD_PER_MEAN_SIZE = (np.pi / 2) ** 0.5  # of normal errors
_FULL_STEPS = 12  # later ones are shortened, since a specimen far off a bend can swing to and fro

TOO_FEW_LEVELS = Finding(
    "too_few_levels",
    "The specimens lie at too few different levels, or too unevenly, to determine this curve.",
    "Measure specimens at more levels, or fit something simpler.",
)
TURNS = Finding(
    "curve_turns",
    "The polynomial turns within the data, so that some results would convert to two values.",
    "Check for gross errors. Use a lower degree, or {spline} for a spline that is held monotone.",
    {"spline": ByReader("degree=None", "CurveRegressor()", "--method curve")},
)


class Tangents(NamedTuple):
    """Specimens projected on curves, on the working scales. The fields broadcast to (batch, n)."""

    level: Floats  # t
    piece: Ints
    s: Floats
    height: Floats  # f(t)
    slope: Floats  # f'(t)
    residual: Floats  # d
    y_variance: Floats
    variance: Floats  # of d


class Fit(NamedTuple):
    """The curves of a batch, on the working scales.

    A batch of one also has the `tangents` of its specimens, from which the last step was taken.
    """

    design: Design
    solution: Solution
    ratio: Floats
    reach: Floats
    n_iter: Ints
    converged: Bools
    tangents: Tangents | None

    def own_tangents(self) -> Tangents:
        """Those of a batch of one."""
        assert self.tangents is not None
        return self.tangents

    def pieces(self) -> Pieces:
        """The curves. A polynomial is not yet straight beyond the specimens."""
        return self.design.basis.combine(self.solution.coefficients)

    @quiet_arithmetic()
    def project(self, data: Measurements) -> Tangents:
        """Project any specimens."""
        x, y = _on_working_scales(data, self.design)
        pieces = self.pieces()
        found = _unprojected(data, self.design, self.ratio, x, y)
        for _ in range(3):
            found = _projected(data, self.design, self.ratio, self.reach, x, y, pieces, found)
        return found

    @quiet_arithmetic()
    def polynomial(self) -> Floats:
        """The first member's coefficients of 1, x, x², ... in the user's units, if it has any."""
        x_unit: Any = self.design.x.steps[0]
        y_unit: Any = self.design.y.steps[0]
        working = self.pieces().coefficients[0, 0]
        coefficients = working @ substitution(x_unit.intercept[0], x_unit.slope[0], len(working))
        coefficients[0] -= y_unit.intercept[0]
        return coefficients / y_unit.slope[0]

    @quiet_arithmetic()
    def curves(self) -> Curves:
        """The curves in the user's units."""
        pieces = self.pieces()
        failures = {TOO_FEW_LEVELS: self.solution.singular}
        if self.design.basis.slopes is None:
            pieces = straight_beyond(pieces)
            failures[TURNS] = ~pieces.rises()
        steps = (*self.design.x.steps, pieces, *inverted(self.design.y.steps))
        return Curves.of(steps, failures, self.converged)


@quiet_arithmetic()
def fit_curves(data: Measurements, design: Design) -> Fit:
    """Fit every member, starting from a regression that takes x for exact."""
    basis = design.basis
    tolerance = _POLYNOMIAL_TOLERANCE if basis.slopes is None else _SPLINE_TOLERANCE
    all_ratios = ratio = np.broadcast_to(design.ratio(data), data.batch)
    x, y = _on_working_scales(data, design)
    found = _unprojected(data, design, ratio, x, y)
    coefficients = np.zeros((data.batch, basis.size))
    n_iter = np.zeros(data.batch, dtype=np.intp)
    reach = np.full(data.batch, np.inf)
    converged = np.zeros(data.batch, dtype=bool)
    least_reach = _rounding_reach(data, design, found)
    active = np.arange(data.batch)
    for iteration in range(1, _MOST_STEPS + 1):
        weight = 1 / found.variance
        if basis.slopes is not None and iteration > 1:
            distance = np.abs(found.residual) * np.sqrt(weight)
            reach[active] = np.maximum(_reach(distance, data.weight), least_reach[active])
            weight /= np.maximum(distance / reach[active, None], 1) ** 2
        if data.weight is not None:
            weight *= data.weight / data.unit
        gram, gradient = basis.normal_equations(found.piece, found.s, weight, found.residual)
        squares = dot(weight * found.residual, found.residual)
        size = np.broadcast_to(data.size, len(active))
        step = solve(basis, coefficients, gram, gradient, squares, size)
        if iteration == 1:
            solution = Solution._make(field.copy() for field in step)
        for field, values in zip(solution, step, strict=True):
            field[active] = values
        n_iter[active] = iteration

        change = step.coefficients - coefficients
        length = np.einsum("bi,bij,bj->b", change, gram, change)
        rounding = (1e3 * EPS) ** 2 * gram[:, 0, 0]
        moving = (length > tolerance**2 * step.variance + rounding) & ~step.singular
        converged[active] = ~moving
        if not moving.any():
            break
        share = min(1.0, (_FULL_STEPS / iteration) ** 0.5)
        coefficients = coefficients + share * change
        if not moving.all():
            active = active[moving]
            data = data.select(moving)
            x, y, ratio, coefficients = (pick(a, moving) for a in (x, y, ratio, coefficients))
            found = Tangents(*(pick(field, moving) for field in found))
        pieces = basis.combine(coefficients)
        found = _projected(data, design, ratio, reach[active], x, y, pieces, found, share)
    tangents = found if len(converged) == 1 else None
    return Fit(design, solution, all_ratios, reach, n_iter, converged, tangents)


def _reach(distance: Floats, weight: Floats | None) -> Floats:
    """`_REACH` SDs, from the mean distance, in which none counts for more than that."""
    reach = np.full(len(distance), np.inf)
    for _ in range(3):
        capped = np.minimum(distance, reach[:, None])
        reach = _REACH * _SD_PER_MEAN_SIZE * average(capped, weight)
    return np.where(reach > 0, reach, np.inf)


def _rounding_reach(data: Measurements, design: Design, found: Tangents) -> Floats:
    """The distance of a few rounding steps. It is no gross error, even if most results agree."""
    if not design.resolution:
        return np.zeros(data.batch)
    step = design.resolution * np.abs(design.y.stretch(data.y.mean))
    return _ROUNDING_STEPS * average(step / np.sqrt(found.variance), data.weight)


def _on_working_scales(data: Measurements, design: Design) -> tuple[Floats, Floats]:
    return forward(design.x.steps, data.x.mean), forward(design.y.steps, data.y.mean)


def _unprojected(
    data: Measurements, design: Design, ratio: Floats, x: Floats, y: Floats
) -> Tangents:
    """Each specimen where it was observed, with the whole of y as its residual."""
    y_variance = design.y.working_variance(data.y, y)
    # The mean slope on the working scales is about 1.
    variance = y_variance + ratio[:, None] * design.x.working_variance(data.x, x)
    variance = np.broadcast_to(variance, (max(data.batch, len(ratio)), data.n))
    piece, s = design.basis.functions.locate(x)
    return Tangents(x, piece, s, y, np.ones((1, 1)), y, y_variance, variance)


def _projected(
    data: Measurements,
    design: Design,
    ratio: Floats,
    reach: Floats,
    x: Floats,
    y: Floats,
    pieces: Pieces,
    last: Tangents,
    share: float = 1.0,
) -> Tangents:
    """Move each level by a `share` of the way to its projection on the tangent there."""
    height, slope = pieces.at(last.piece, last.s)
    x_variance = ratio[:, None] * design.x.working_variance(data.x, last.level)
    y_variance = design.y.working_variance(data.y, height)
    pull = slope * x_variance
    variance = y_variance + slope * pull
    residual = y - height - slope * (x - last.level)
    if np.isfinite(reach).any():
        farthest = reach[:, None] * np.sqrt(variance)
        residual = np.clip(residual, -farthest, farthest)
    # The t that minimises (x - t)² / var_x + (y - tangent(t))² / var_y.
    level = x + pull * residual / variance
    if share < 1:
        level = last.level + share * (level - last.level)

    piece, s = pieces.locate(level)
    height, slope = pieces.at(piece, s)
    residual = y - height - slope * (x - level)
    variance = np.broadcast_to(y_variance + slope**2 * x_variance, residual.shape)
    return Tangents(level, piece, s, height, slope, residual, y_variance, variance)
