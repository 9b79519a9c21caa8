"""The functions of which a spline or a polynomial is a weighted sum, on levels from -1 to 1."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import special
from scipy.interpolate import BSpline

from ..._core.steps import Pieces
from ..._core.types import Floats, Ints

LINE = 2  # the first two functions are 1 and the level; the others bend
_CUBIC = 3
# The share of the knots over which the prior's curvature loses all but 1 / e of its correlation.
# Without any, the spline would be drawn straight at its ends, where relations often bend most.
_PERSISTENCE = 0.3


@dataclass(frozen=True, eq=False)
class Basis:
    """Some functions, as a batch of polynomial pieces.

    Attributes
    ----------
    functions : Pieces
        One member for each function.
    slopes : ndarray of shape (slopes, functions), or None for a polynomial
        Turns a spline's coefficients into the B-spline coefficients of its slope. The slope is
        nowhere less than the least of them.
    least_slope : float
        What a spline's slope may not fall below. A flat stretch could not be inverted.
    undersmoothed : bool
        Whether a spline is left freer than the data warrant, so that it has next to no bias.
    """

    functions: Pieces
    slopes: Floats | None = None
    least_slope: float = 0.0
    undersmoothed: bool = False

    def __getstate__(self) -> dict[str, Any]:
        """Leave the products out of a pickle, in which they would outweigh all the rest."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def size(self) -> int:
        """The number of functions."""
        return len(self.functions.coefficients)

    def combine(self, coefficients: Floats) -> Pieces:
        """The curves that have these coefficients, of shape (batch, functions)."""
        terms = self.functions.coefficients
        combined = coefficients @ terms.reshape(self.size, -1)
        return Pieces(self.functions.knots, combined.reshape(-1, *terms.shape[1:]))

    def normal_equations(
        self, piece: Ints, s: Floats, weight: Floats, residual: Floats
    ) -> tuple[Floats, Floats]:
        """BᵀWB and BᵀWd, where B holds the functions at located points of shape (batch, n).

        B is never formed. Both are linear in the sums of w sᵏ and of w d sᵏ over each piece.
        """
        _, pieces, terms = self.functions.coefficients.shape
        members = len(weight)
        place = (piece + pieces * np.arange(members)[:, None]).ravel()

        def sums_of_powers(values: Floats, count: int) -> Floats:
            sums = np.empty((members * pieces, count))
            for power in range(count):
                if power:
                    values = values * s
                if pieces == 1:
                    sums[:, power] = values.sum(axis=1)
                else:
                    sums[:, power] = np.bincount(place, values.ravel(), members * pieces)
            return sums.reshape(members, -1)

        gram = sums_of_powers(weight, 2 * terms - 1) @ self._products
        by_function = self.functions.coefficients.reshape(self.size, -1)
        gradient = sums_of_powers(weight * residual, terms) @ by_function.T
        return gram.reshape(members, self.size, self.size), gradient

    def variance(self, covariance: Floats) -> Pieces:
        """The variance of each curve at every level, from the covariance of its coefficients."""
        combined = covariance.reshape(len(covariance), -1) @ self._products.T
        pieces = len(self.functions.knots) + 1
        return Pieces(self.functions.knots, combined.reshape(len(covariance), pieces, -1))

    @cached_property
    def _products(self) -> Floats:
        """The product of every two functions, of shape (pieces × powers, functions²)."""
        by_piece = self.functions.coefficients.transpose(1, 2, 0)
        pieces, terms, _ = by_piece.shape
        products = np.zeros((pieces, 2 * terms - 1, self.size, self.size))
        for power in range(terms):
            first = by_piece[:, power, None, :, None]
            products[:, power : power + terms] += first * by_piece[:, :, None, :]
        return products.reshape(-1, self.size**2)


@cache
def polynomial_basis(degree: int) -> Basis:
    """Legendre's polynomials, whose normal equations are well conditioned."""
    derivatives = [
        legendre.legval(np.zeros(1), legendre.legder(np.eye(degree + 1), order))
        for order in range(degree + 1)
    ]
    return Basis(Pieces(np.empty(0), _taylor(derivatives)))


def straight_beyond(polynomials: Pieces) -> Pieces:
    """Polynomials without knots, as pieces that follow them from -1 to 1 and then go straight."""
    coefficients = polynomials.coefficients[:, 0]
    at_start = coefficients @ substitution(-1.0, 1.0, coefficients.shape[1])
    at_end = coefficients @ substitution(1.0, 1.0, coefficients.shape[1])
    return _with_straight_ends(
        np.array([-1.0, 1.0]), np.stack([at_start, at_start, at_end], axis=1)
    )


def substitution(intercept: float, slope: float, terms: int) -> Floats:
    """The matrix whose row k holds the coefficients of (intercept + slope × s)ᵏ."""
    rows = np.zeros((terms, terms))
    rows[0, 0] = 1
    for power in range(1, terms):
        rows[power] = intercept * rows[power - 1]
        rows[power, 1:] += slope * rows[power - 1, :-1]
    return rows


def _with_straight_ends(knots: Floats, coefficients: Floats) -> Pieces:
    coefficients[:, [0, -1], 2:] = 0
    return Pieces(knots, coefficients)


def spline_basis(knots: Floats, least_slope: float) -> Basis:
    """A cubic spline that is straight beyond its knots.

    Its bends are scaled so that their coefficients are independent and alike under the prior: the
    slope changes from knot to knot by amounts that are correlated as in an autoregression.
    """
    segments = len(knots) - 1
    # Where the slope's B-spline coefficients stand, as shares of the knots (Greville's points).
    places = np.r_[0.0, np.arange(segments) + 0.5, segments] / segments
    middles = (places[1:] + places[:-1]) / 2
    correlation = np.exp(-np.abs(middles[:, None] - middles) / _PERSISTENCE)
    changes = np.diff(places)[:, None] * np.linalg.cholesky(correlation)
    slopes = np.zeros((len(places), LINE + len(middles)))
    slopes[:, 1] = 1
    slopes[1:, LINE:] = np.cumsum(changes, axis=0)

    spline = BSpline(np.pad(knots, _CUBIC - 1, "edge"), slopes, _CUBIC - 1).antiderivative()
    origins = np.r_[knots[0], knots]
    coefficients = _taylor([spline(origins, order).T for order in range(_CUBIC + 1)])
    coefficients[0, :, 0] = 1
    return Basis(_with_straight_ends(knots, coefficients), slopes, least_slope)


def _taylor(derivatives: list[Floats]) -> Floats:
    """Coefficients of powers, from the derivatives of every order at the start of each piece."""
    return np.stack(derivatives, axis=-1) / special.factorial(np.arange(len(derivatives)))
