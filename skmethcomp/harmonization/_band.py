"""The limits of results that a curve converts, as a table that JSON can hold.

A line's limits follow from three variances. A curve's come from its resamples, which are too many
to store and too slow to ask about a million results. So they are asked once, at a grid of levels.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.estimate import critical_value
from .._core.findings import Finding
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .._numerics.chains import pooled_dof
from ..intervals._curve_limits import CurveLimits

# The grid has levels where the specimens are dense, levels in their gaps, and levels beyond them.
_BY_RANK = np.linspace(0, 1, 25)
_BY_WIDTH = np.linspace(0, 1, 17)[1:-1]
_BEYOND = np.array([0.01, 0.03, 0.1, 0.2, 0.5, 1.0])  # in widths of their range

_NO_LIMITS = Finding(
    "no_limits",
    "The links have no levels in common.",
    "Compare the same range in every link.",
)

# From levels, the distances to their limits, of shape (n, 2).
Shifts = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Band:
    """Confidence limits for converted results.

    Attributes
    ----------
    scale : Calibration
        Takes levels of the reference to the rising scale on which the limits are interpolated.
        On a logarithmic one they stay positive.
    places : ndarray of shape (m,)
        The grid on that scale, rising.
    distances : ndarray of shape (m, 2)
        How far below and above each place its limits lie. None is negative. Where a curve
        may be level, one is infinite.
    confidence_level, dof : float
    """

    scale: Calibration
    places: Floats
    distances: Floats
    confidence_level: float
    dof: float

    @classmethod
    def of(cls, limits: CurveLimits, x: Floats) -> Band:
        """Tabulate the limits of one comparison, whose specimens had the results x."""
        scale = limits.scales[0]
        specimens = scale.predict(x[np.isfinite(x)])
        if not specimens.size:
            specimens = scale.predict(limits.span)
        low, high = scale.predict(limits.span)
        shares = np.r_[-_BEYOND, _BY_WIDTH, 1 + _BEYOND]
        places = np.r_[np.quantile(specimens, _BY_RANK), low + (high - low) * shares]
        levels = Curves.from_calibration(scale).inverse_predict(places)[0]
        return cls.tabulate(
            scale, levels, [(limits.of_inverse, limits.dof)], limits.confidence_level
        )

    @classmethod
    @quiet_arithmetic()
    def tabulate(
        cls,
        scale: Calibration,
        levels: Floats,
        sources: list[tuple[Shifts, float]],
        confidence_level: float,
    ) -> Band:
        """Add independent sources of error: on each side, in quadrature (Zou and Donner 2008).

        Each comes with its degrees of freedom.
        """
        to_scale = Curves.from_calibration(scale)
        places, first = np.unique(to_scale.predict(levels)[0], return_index=True)
        levels = levels[first][np.isfinite(places)]
        places = places[np.isfinite(places)]
        if len(places) < 2:
            raise _NO_LIMITS.error()
        errors = []  # each source's distances, as standard errors
        for shifts, dof in sources:
            distances = np.abs(to_scale.predict(levels[:, None] + shifts(levels)) - places[:, None])
            # A limit that has no logarithm lies infinitely far down that scale.
            distances[np.isnan(distances)] = np.inf
            errors.append(distances / critical_value(confidence_level, dof))
        # Together they have more degrees of freedom, by their shares of the usual variance.
        variances = np.median(errors, axis=(1, 2)) ** 2
        dofs = np.array([dof for _, dof in sources], dtype=np.float64)
        dof = pooled_dof(np.where(np.isfinite(variances).all(), variances, 0.0), dofs)
        distances = critical_value(confidence_level, dof) * np.hypot.reduce(errors)
        return cls(scale, places, distances, confidence_level, dof)

    @property
    def t(self) -> float:
        """The critical value."""
        return float(critical_value(self.confidence_level, self.dof))

    def levels(self) -> Floats:
        """The grid, as levels of the reference."""
        return Curves.from_calibration(self.scale).inverse_predict(self.places)[0]

    @quiet_arithmetic()
    def of_inverse(self, levels: Floats) -> Floats:
        """The distances from converted results to their limits, of shape (n, 2)."""
        to_scale = Curves.from_calibration(self.scale)
        places = to_scale.predict(levels)[0]
        # The angle that a distance spans is interpolated, since it is finite where that is not.
        width = self.places[-1] - self.places[0]
        table = np.arctan(self.distances / width)
        angles = np.column_stack([np.interp(places, self.places, side) for side in table.T])
        distances = np.where(angles >= np.pi / 2, np.inf, width * np.tan(angles))
        # Far out, the error is that of a slope, and grows in step with the distance.
        growth = np.maximum(np.abs(2 * (places - self.places[0]) / width - 1), 1)
        limits = places[:, None] + distances * growth[:, None] * [-1.0, 1.0]
        return to_scale.inverse_predict(limits) - levels[:, None]

    def of_height(self, levels: Floats, calibration: Calibration) -> Floats:
        """The same band as limits of the calibration's height, at levels within the grid."""
        to_scale = Curves.from_calibration(self.scale)
        places = to_scale.predict(levels)[0]
        # Each edge has the curve's height from the place whose limit lies here.
        lower = np.minimum.accumulate((self.places - self.distances[:, 0])[::-1])[::-1]
        upper = np.maximum.accumulate(self.places + self.distances[:, 1])
        sources = np.full((2, len(levels)), np.nan)
        for side, limits in enumerate((lower, upper)):
            finite = np.isfinite(limits)
            if finite.any():
                sources[side] = np.interp(places, limits[finite], self.places[finite])
        curve = Curves.from_calibration(calibration)
        heights = curve.predict(to_scale.inverse_predict(sources))
        return (np.sort(heights, axis=0) - curve.predict(levels)).T


def pulled_back(shifts: Shifts, calibration: Calibration) -> Shifts:
    """A later link's shifts, as those of the levels that `calibration` takes to its x."""
    curve = Curves.from_calibration(calibration)

    def earlier_shifts(levels: Floats) -> Floats:
        later = curve.predict(levels)[0]
        limits = curve.inverse_predict(later[:, None] + shifts(later))
        if np.nanmean(curve.derivative(levels)) < 0:
            limits = limits[:, ::-1]
        return limits - levels[:, None]

    return earlier_shifts
