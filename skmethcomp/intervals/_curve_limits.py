"""Confidence limits for a curve's heights and inverse, level by level from its refits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.estimate import critical_value
from .._core.types import Floats, Ints
from .._core.warnings import quiet_arithmetic
from .._numerics.moments import average, total
from .._numerics.resampling.curve_refits import CurveRefits
from ._limits import BLOCK, Quantiles, at_quantiles

# Something that is read off each of some curves at m places. Its shape is (curves, m).
Statistic = Callable[[Curves, Floats], Floats]

_MOST_DOUBLINGS = 20
_SECANT_STEPS = 5
# How many margins, in the user's units, an error may reach by way of a bent scale. A lognormal one
# stays within that up to an SD of 1.2 on the log scale.
_FARTHEST_REACH = 4.0


@dataclass(frozen=True)
class CurveLimits:
    """The limits of a curve. As for a line, they are distances from the fitted value.

    They are found on the scales of the fit, so those of a power law are positive.

    Attributes
    ----------
    calibration : Calibration
        The estimate, which the limits always hold.
    pivot : Calibration
        The curve that was resampled, and on which the limits are centred. It is the estimate, or
        one that is smoothed less and so has less bias.
    scales : (Calibration, Calibration)
        What takes x, and what takes y, to the scale of the fit.
    refits : CurveRefits
        Those that succeeded.
    quantiles : Quantiles or None
        Without them, the limits lie at ± t × the standard error.
    span : ndarray of shape (2,)
        The lowest and the highest x of the specimens.
    """

    calibration: Calibration
    pivot: Calibration
    scales: tuple[Calibration, Calibration]
    refits: CurveRefits
    quantiles: Quantiles | None
    span: Floats
    confidence_level: float
    dof: float

    @property
    def t(self) -> float:
        """The critical value."""
        return float(critical_value(self.confidence_level, self.dof))

    def standard_error(self, x: Floats) -> Floats:
        """The standard error of the curve at x."""
        on_scale = self._in_blocks(self._standard_error, self._height, x)
        return on_scale / np.abs(self.scales[1].derivative(self.calibration.predict(x)))

    def of_height(self, x: Floats) -> Floats:
        """The limits of the curve at each x, of shape (n, 2)."""
        limits = self._in_blocks(self._limits, self._height, x)
        return _distances(limits, self.scales[1], _one(self.calibration).predict(x)[0])

    def of_inverse(self, x: Floats) -> Floats:
        """The limits of where the curves reach the fitted curve's height at x."""
        if self.quantiles is None:
            return _distances(self._in_blocks(self._crossings, self._height, x), self.scales[0], x)
        y = _one(self.calibration).predict(x)[0]
        return _distances(self._in_blocks(self._limits, self._place, y), self.scales[0], x)

    def mean_slope(self) -> tuple[float, float]:
        """The slope across the specimens on the scales of the fit, and its standard error.

        That of a power law is its exponent.
        """
        slope = self._chord(_one(self.calibration), self.span)
        return float(slope[0, 0]), float(self._standard_error(self._chord, self.span)[0])

    def may_be_level(self) -> bool:
        """Whether the data leave it open that y does not change with x."""
        low, high = self._limits(self._chord, self.span)[0]
        return bool(low <= 0 <= high)

    def _height(self, curves: Curves, x: Floats) -> Floats:
        return _one(self.scales[1]).predict(curves.predict(x))

    def _place(self, curves: Curves, y: Floats) -> Floats:
        return _one(self.scales[0]).predict(curves.inverse_predict(y))

    def _chord(self, curves: Curves, ends: Floats) -> Floats:
        return np.diff(self._height(curves, ends)) / np.diff(self.scales[0].predict(ends))

    def _changes(self, statistic: Statistic, places: Floats) -> Floats:
        """How far each refit departs from the pivot, of shape (m, refits)."""
        changes = statistic(self.refits.curves, places) - statistic(_one(self.pivot), places)
        return self.refits.scale * changes.T

    def _standard_error(self, statistic: Statistic, places: Floats) -> Floats:
        changes = self._changes(statistic, places)
        changes -= average(changes, self.refits.repeats)[:, None]
        return np.sqrt(self.refits.factor * total(changes * changes, self.refits.repeats))

    @quiet_arithmetic()
    def _limits(self, statistic: Statistic, places: Floats) -> Floats:
        """The statistic's own limits, of shape (m, 2)."""
        if self.quantiles is None:
            distances = np.outer(self._standard_error(statistic, places), [-self.t, self.t])
        else:
            changes = self._changes(statistic, places)
            acceleration = self._acceleration(statistic, places)
            distances = at_quantiles(changes, self.quantiles.z, acceleration)
        low, high = statistic(_one(self.pivot), places) + distances.T
        estimate = statistic(_one(self.calibration), places)[0]
        return np.column_stack([np.minimum(low, estimate), np.maximum(high, estimate)])

    @quiet_arithmetic()
    def _crossings(self, height: Statistic, x: Floats) -> Floats:
        """Where the band's edges reach the fitted height at x, on the scale of x (Fieller).

        The standard error of the place itself would not do: a few refits that are nearly level
        there would govern it. If an edge never reaches that height, the limit is infinite.
        """
        x_scale = _one(self.scales[0])
        start = x_scale.predict(x)[0]
        fitted = height(_one(self.calibration), x)[0]
        chord = self._chord(_one(self.calibration), self.span)[0, 0]
        # The first step is the limit that a line of the mean slope would have.
        first_step = self.t * self._standard_error(height, x) / abs(chord)

        def gap(side: float, rows: Ints, distance: Floats) -> Floats:
            """By how much the band misses the fitted height, so far to one side."""
            levels = x_scale.inverse_predict(start[rows] + side * distance)[0]
            departure = height(_one(self.pivot), levels)[0] - fitted[rows]
            margin = self.t * self._standard_error(height, levels)
            return side * np.sign(chord) * departure - margin

        below, above = (_first_root(partial(gap, side), first_step) for side in (-1.0, 1.0))
        return np.column_stack([start - below, start + above])

    def _acceleration(self, statistic: Statistic, places: Floats) -> Floats | None:
        """BCa's a = Σ d³ / (6 (Σ d²)^1.5), where d is the jackknife's mean less each refit."""
        if self.quantiles is None or self.quantiles.left_out is None:
            return None
        values = statistic(self.quantiles.left_out.curves, places)
        influence = values.mean(axis=0) - values
        squares = np.sum(influence**2, axis=0)
        return np.sum(influence**3, axis=0) / (6 * np.where(squares > 0, squares, np.inf) ** 1.5)

    def _in_blocks(
        self, find: Callable[[Statistic, Floats], Floats], statistic: Statistic, places: Floats
    ) -> Floats:
        """Keep the memory bounded, and work only once for each of many rounded results."""
        distinct, position = np.unique(places, return_inverse=True)
        size = max(1, BLOCK // len(self.refits))
        blocks = np.split(distinct, np.arange(size, len(distinct), size))
        return np.concatenate([find(statistic, block) for block in blocks])[position]


def local_dof(specimens: int, n_coef: float) -> float:
    """The degrees of freedom of a spline's standard error at one level.

    It rests on the specimens nearby: on as many as fall to two coefficients, which make a line.
    """
    return max(2 * (specimens - n_coef) / n_coef, 1.0)


def _first_root(gap: Callable[[Ints, Floats], Floats], step: Floats) -> Floats:
    """For each row, the least distance at which its gap is no longer negative, or infinity."""
    root = 0 * step  # NaN stays NaN
    rows = np.flatnonzero(step > 0)
    low: Floats = np.zeros(len(step))
    at_low: Floats = np.zeros(len(step))
    at_low[rows] = gap(rows, low[rows])
    rows = searching = rows[at_low[rows] < 0]
    high = step.copy()
    at_high: Floats = np.zeros(len(step))
    for _ in range(_MOST_DOUBLINGS):
        if not searching.size:
            break
        at_high[searching] = gap(searching, high[searching])
        searching = searching[~(at_high[searching] >= 0)]
        low[searching] = high[searching]
        at_low[searching] = at_high[searching]
        high[searching] *= 2
    root[searching] = np.inf

    rows = np.setdiff1d(rows, searching)
    low, at_low, high, at_high = (values[rows] for values in (low, at_low, high, at_high))
    for _ in range(_SECANT_STEPS):  # regula falsi
        root[rows] = low + (high - low) * at_low / (at_low - at_high)
        found = gap(rows, root[rows])
        short = found < 0
        low, at_low = np.where(short, [root[rows], found], [low, at_low])
        high, at_high = np.where(short, [high, at_high], [root[rows], found])
    return root


def _one(calibration: Calibration) -> Curves:
    """A calibration that takes arrays of any shape, with gaps."""
    return Curves.from_calibration(calibration)


def _distances(limits: Floats, scale: Calibration, fitted: Any) -> Floats:
    """From limits on a scale to their distances from the fitted values, in the user's units."""
    return np.sort(_one(scale).inverse_predict(limits), axis=1) - fitted[:, None]


@quiet_arithmetic()
def widened_on_scale(scale: Calibration, fitted: Floats, shifts: Floats, margin: Floats) -> Floats:
    """Add a margin to the distance of each limit, in quadrature on the scale of the fit."""
    to_scale = _one(scale)
    center = to_scale.predict(fitted).T
    distances = to_scale.predict(fitted[:, None] + shifts) - center
    distances[np.isnan(distances)] = np.inf  # a limit of 0 lies infinitely far down a log scale
    slope = to_scale.derivative(fitted).T
    outward = np.sign(slope) * [-1.0, 1.0]
    # Near 0 a log scale is so steep that its slope would turn a small margin into a vast one.
    farthest = fitted[:, None] + np.outer(margin, [-_FARTHEST_REACH, _FARTHEST_REACH])
    margins = np.fmin(np.abs(margin[:, None] * slope), np.abs(to_scale.predict(farthest) - center))
    return _distances(center + outward * np.hypot(distances, margins), scale, fitted)
