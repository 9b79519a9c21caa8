"""The monotone steps of which every curve is made.

A power law is a logarithm, a line and the logarithm undone. A spline has polynomial pieces in the
line's place. A chain of curves is all their steps in a row, so it needs no mathematics of its own.

A step's arrays have a leading batch axis, which may be 1. Values have the shape (batch or 1, m).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .types import EPS, Bools, Floats, Ints

_MOST_ROOT_STEPS = 100  # bisection alone would reach full precision in 53
_SLOPES_CHECKED = 257  # on each piece


@dataclass(frozen=True, eq=False)
class Straight:
    """intercept + slope × x. Both have the shape (batch or 1,)."""

    intercept: Floats
    slope: Floats

    @classmethod
    def of(cls, intercept: float, slope: float) -> Straight:
        """The same line for every member."""
        return cls(np.full(1, float(intercept)), np.full(1, float(slope)))

    def forward(self, x: Floats) -> Floats:
        """The step's value at x."""
        return self.intercept[:, None] + self.slope[:, None] * x

    def backward(self, y: Floats) -> Floats:
        """The x at which the step reaches y."""
        return (y - self.intercept[:, None]) / self.slope[:, None]

    def derivative(self, x: Floats) -> Floats:
        """The step's slope at x."""
        return self.slope[:, None] + 0 * x


@dataclass(frozen=True)
class Logarithm:
    """ln x. It is NaN unless x is positive."""

    def forward(self, x: Floats) -> Floats:
        """The step's value at x."""
        return np.log(np.where(x > 0, x, np.nan))

    def backward(self, y: Floats) -> Floats:
        """The x at which the step reaches y."""
        return np.exp(y)

    def derivative(self, x: Floats) -> Floats:
        """The step's slope at x."""
        return 1 / np.where(x > 0, x, np.nan)


@dataclass(frozen=True)
class Arcsinh:
    """asinh x: a logarithm well above 1, which runs straight through 0 to the negative numbers."""

    def forward(self, x: Floats) -> Floats:
        """The step's value at x."""
        return np.arcsinh(x)

    def backward(self, y: Floats) -> Floats:
        """The x at which the step reaches y."""
        return np.sinh(y)

    def derivative(self, x: Floats) -> Floats:
        """The step's slope at x."""
        return 1 / np.hypot(1, x)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Polynomials that join at knots, and rise.

    Attributes
    ----------
    knots : ndarray of shape (k,)
        Rising, and shared by the batch. Without any, there is one polynomial and s is x.
    coefficients : ndarray of shape (batch or 1, k + 1, degree + 1)
        For each piece, those of 1, s, s², ..., where s is the distance from the knot at which it
        starts. The first piece lies below the first knot, so its s is negative. It and the last
        piece have no end, and must be straight for `backward`.
    """

    knots: Floats
    coefficients: Floats

    def locate(self, x: Floats) -> tuple[Ints, Floats]:
        """The piece in which each x lies, and its s."""
        if not len(self.knots):
            return np.zeros((1, 1), dtype=np.intp), x
        piece = np.searchsorted(self.knots, x, side="right")
        return piece, x - self._origins().take(piece)

    def at(self, piece: Ints, s: Floats) -> tuple[Floats, Floats]:
        """The value and the slope at located points, by Horner's rule."""
        members, pieces, terms = self.coefficients.shape
        place = piece + pieces * np.arange(members)[:, None]
        by_power = self.coefficients.reshape(-1, terms).T
        slope = by_power[-1].take(place)
        value = slope * s + by_power[-2].take(place)
        for coefficient in by_power[-3::-1]:
            slope = slope * s + value
            value *= s
            value += coefficient.take(place)
        return value, slope

    def forward(self, x: Floats) -> Floats:
        """The step's value at x."""
        return self.at(*self.locate(x))[0]

    def derivative(self, x: Floats) -> Floats:
        """The step's slope at x."""
        return self.at(*self.locate(x))[1]

    def backward(self, y: Floats) -> Floats:
        """The x at which the step reaches y, by Newton's method within a shrinking bracket."""
        heights = self.coefficients[:, 1:, 0]
        piece = np.zeros(np.broadcast_shapes(y.shape, (len(heights), 1)), dtype=np.intp)
        for height in heights.T:
            piece += y >= height[:, None]
        low = np.where(piece == 0, -np.inf, 0.0)
        high = np.r_[0.0, np.diff(self.knots), np.inf][piece]
        tolerance = 4 * EPS * (np.abs(y) + np.abs(heights).max(axis=1, keepdims=True))
        s = np.zeros(piece.shape)
        for _ in range(_MOST_ROOT_STEPS):
            value, slope = self.at(piece, s)
            searching = np.abs(value - y) > tolerance
            low = np.where(value < y, s, low)
            high = np.where(value > y, s, high)
            newton = s - (value - y) / slope
            strays = (newton < low) | (newton > high)
            s = np.where(strays, (low + high) / 2, newton)
            if not searching.any():
                break
        return self._origins()[piece] + s

    def rises(self) -> Bools:
        """Which members have a positive slope everywhere between the outer knots, and at them."""
        widths = np.r_[0.0, np.diff(self.knots), 0.0]
        s = np.outer(widths, np.linspace(0, 1, _SLOPES_CHECKED))
        piece = np.repeat(np.arange(len(widths)), _SLOPES_CHECKED)
        slopes = self.at(piece[None], s.reshape(1, -1))[1].reshape(-1, *s.shape)
        # Between two points of a grid, a function dips by an eighth of its second difference.
        dip = np.abs(np.diff(slopes, 2)).max(axis=2) / 8
        return (slopes.min(axis=2) > dip).all(axis=1)

    def _origins(self) -> Floats:
        return np.concatenate([self.knots[:1], self.knots])


@dataclass(frozen=True)
class Inverse:
    """Another step, undone."""

    step: Logarithm | Arcsinh | Pieces

    def forward(self, x: Floats) -> Floats:
        """The step's value at x."""
        return self.step.backward(x)

    def backward(self, y: Floats) -> Floats:
        """The x at which the step reaches y."""
        return self.step.forward(y)

    def derivative(self, x: Floats) -> Floats:
        """The step's slope at x."""
        return 1 / self.step.derivative(self.step.backward(x))


Step: TypeAlias = Straight | Logarithm | Arcsinh | Pieces | Inverse
Steps: TypeAlias = tuple[Step, ...]


def forward(steps: Steps, x: Floats) -> Floats:
    """Take each step in turn."""
    for step in steps:
        x = step.forward(x)
    return x


def backward(steps: Steps, y: Floats) -> Floats:
    """Undo each step, the last one first."""
    for step in reversed(steps):
        y = step.backward(y)
    return y


def derivative(steps: Steps, x: Floats) -> Floats:
    """The slope of all the steps together, by the chain rule."""
    slope = np.ones((1, 1))
    for step in steps[:-1]:
        slope = slope * step.derivative(x)
        x = step.forward(x)
    return slope * steps[-1].derivative(x)


def inverted(steps: Steps) -> Steps:
    """The steps that undo these."""
    undone: list[Step] = []
    for step in reversed(steps):
        if isinstance(step, Straight):
            undone.append(Straight(-step.intercept / step.slope, 1 / step.slope))
        elif isinstance(step, Inverse):
            undone.append(step.step)
        else:
            undone.append(Inverse(step))
    return tuple(undone)


def simplified(steps: Iterable[Step]) -> Steps:
    """Merge neighbouring lines, so that a chain of power laws is one power law."""
    kept: list[Step] = []
    for step in steps:
        last = kept[-1] if kept else None
        if isinstance(last, Straight) and isinstance(step, Straight):
            kept[-1] = Straight(
                step.intercept + step.slope * last.intercept, step.slope * last.slope
            )
        elif last == Inverse(Logarithm()) and step == Logarithm():
            kept.pop()
        else:
            kept.append(step)
    return tuple(kept)
