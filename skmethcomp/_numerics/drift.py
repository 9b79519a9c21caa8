"""How the uncertainties of a chain's steps add up.

A result t_0 by the first lot reads t_k = f_k(t_(k-1)) after step k. To first order its error is

    e_k = f_k' e_(k-1) + (the error of f_k itself at t_(k-1)).

The steps rest on different measurements, so their sampling errors are independent. The distances
from each estimate to its confidence limits then add in quadrature, each side on its own, which
keeps any skewness (Zou and Donner 2008). What a step's plausible range has beyond its confidence
limits allows for a wrong model, such as a wrong error ratio. That can push every step the same
way, so those parts add in full.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core.types import Floats
from .._core.warnings import quiet_arithmetic


class Margins(NamedTuple):
    """Distances from estimates down and up to their limits, each of shape (2, n_levels)."""

    sampling: Floats
    model: Floats

    @classmethod
    def none(cls, n_levels: int) -> Margins:
        """Those of the first lot against itself."""
        return cls(np.zeros((2, n_levels)), np.zeros((2, n_levels)))

    @classmethod
    @quiet_arithmetic()  # a limit may be infinite
    def of(cls, values: Floats, confidence: Floats, plausible: Floats) -> Margins:
        """Those of one step, from its lower and upper limits of either kind."""
        sampling = np.abs(confidence - values)
        return cls(sampling, np.abs(plausible - confidence))

    def then(self, step: Margins, slopes: Floats) -> Margins:
        """Pass through a further step, whose calibration has these slopes at the levels."""
        gain = np.abs(slopes)
        return Margins(
            np.hypot(gain * self.sampling, step.sampling), gain * self.model + step.model
        )

    def confidence_limits(self, values: Floats) -> tuple[Floats, Floats]:
        """The lower and the upper limits of sampling alone."""
        return values - self.sampling[0], values + self.sampling[1]

    def plausible_limits(self, values: Floats) -> tuple[Floats, Floats]:
        """The limits that also allow for a wrong model."""
        below, above = self.sampling + self.model
        return values - below, values + above
