"""How the uncertainties of a chain's steps add up.

A result t_0 by the first lot reads t_k = f_k(t_(k-1)) after step k. To first order its error is

    e_k = f_k' e_(k-1) + (the error of f_k itself at t_(k-1)).

The steps rest on different measurements, so their sampling errors are independent. The distances
from each estimate to its confidence limits therefore add in quadrature, each side on its own.

A step's plausible range reaches further, since it holds the intervals of more flexible fits. What
it adds on both sides is their greater sampling error, and adds in quadrature too. What it adds on
one side only, its lean, shows where those fits lie. A curve that the steps share makes them all
lean the same way, so the leans add in full, with their signs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core.types import Floats
from .._core.warnings import quiet_arithmetic


class Margins(NamedTuple):
    """Distances from estimates down and up to their limits, of shape (2, n_levels), and leans."""

    confidence: Floats
    plausible: Floats  # without the lean
    lean: Floats

    @classmethod
    def none(cls, n_levels: int) -> Margins:
        """Those of the first lot against itself."""
        return cls(np.zeros((2, n_levels)), np.zeros((2, n_levels)), np.zeros(n_levels))

    @classmethod
    @quiet_arithmetic()  # a limit may be infinite
    def of(cls, values: Floats, confidence: Floats, plausible: Floats) -> Margins:
        """Those of one step, from its lower and upper limits of either kind."""
        distances = np.abs(confidence - values)
        below, above = np.abs(plausible - confidence)
        return cls(distances, distances + np.minimum(below, above), above - below)

    def times(self, factors: Floats) -> Margins:
        """The margins of the estimates times positive factors."""
        return Margins(factors * self.confidence, factors * self.plausible, factors * self.lean)

    @quiet_arithmetic()
    def then(self, step: Margins, slopes: Floats) -> Margins:
        """Pass through a further step, whose calibration has these slopes at the levels."""
        earlier = self.times(np.abs(slopes))
        return Margins(
            np.hypot(earlier.confidence, step.confidence),
            np.hypot(earlier.plausible, step.plausible),
            earlier.lean + step.lean,
        )

    def confidence_limits(self, values: Floats) -> tuple[Floats, Floats]:
        """The lower and the upper limits of sampling alone."""
        below, above = self.confidence
        return values - below, values + above

    def plausible_limits(self, values: Floats) -> tuple[Floats, Floats]:
        """The limits that also allow for a wrong model."""
        below, above = self.plausible
        return values - below + np.minimum(self.lean, 0), values + above + np.maximum(self.lean, 0)
