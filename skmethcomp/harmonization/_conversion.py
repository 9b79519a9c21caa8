"""What a Harmonizer knows about one analyte on one instrument."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks.levels import check_common_range, convertible, has_constant_cv
from .._core.curve import Calibration
from .._core.curves import where_defined
from .._core.findings import Finding
from .._core.line import CalibrationLine, check_invertible
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .._migrations import migrated
from .._numerics.moments import moments
from ..intervals._base import IntervalTransformer
from ..intervals._curve_limits import CurveLimits
from ..intervals._limits import StandardErrorLimits
from ..intervals._new_result import widened
from ..regression._wrappers import unwrap
from ._band import Band
from ._scatter import LinkScatter, sd_of_new_result

UNCODED = "method_comparison"  # the code of a note that an earlier release stored as text
TOO_FLAT = Finding(
    "too_flat",
    "The line is too flat to invert: {evidence}.",
    "Check that the IDs name the same specimens, or use more specimens over a wider range.",
)


@dataclass(frozen=True)
class Link:
    """One comparison in a chain.

    Attributes
    ----------
    instrument : label
        The instrument that it reaches.
    n_specimens : int
    low, high : float
        The range that it compared, in the units of the instrument at the end of the chain.
    method : str
        The regressor and its intervals.
    constant_cv : bool
        Whether its scatter was seen to be in proportion to the level.
    """

    instrument: Any
    n_specimens: int
    low: float
    high: float
    method: str
    constant_cv: bool = False


class Compared(NamedTuple):
    """What a conversion keeps of the results that it was fitted on. See `Conversion`."""

    n_specimens: int
    low: float
    high: float
    signed: bool
    correlation: float
    residual_sd: float
    constant_cv: bool

    @classmethod
    @quiet_arithmetic()
    def each(cls, x: Floats, y: Floats, converted: Floats) -> list[Compared]:
        """Describe a batch of specimens' means. `converted` is y on the scale of x."""
        sums = moments(x, y, None)
        correlation = sums.xy / np.sqrt(sums.xx) / np.sqrt(sums.yy)
        columns = (
            y.min(axis=1),
            y.max(axis=1),
            (np.minimum(x, y) < 0).any(axis=1),
            np.where(sums.constant, np.nan, correlation.clip(-1, 1)),
            np.sqrt(np.mean((converted - x) ** 2, axis=1)),
            has_constant_cv((x + converted) / 2, converted - x),
        )
        return [cls(x.shape[1], *row) for row in zip(*(c.tolist() for c in columns), strict=True)]


@migrated
@dataclass(frozen=True)
class Conversion:
    """A calibration with the reference as x. It always has an inverse.

    Attributes
    ----------
    calibration : CalibrationLine or CalibrationCurve
    errors : StandardErrorLimits for a line, Band for a curve, or None if no intervals were fitted
    links : tuple of Link
        The comparisons that it was made from. The reference's own conversion has none.
    notes : tuple of Finding
        The warnings of its fit.
    fallback : bool
        Whether the fallback fitted any link.
    signed : bool
        Whether any compared result was negative.
    correlation : float
        Pearson's r in the weakest link, or NaN if it is unknown.
    residual_sd : float
        The root mean square of converted results less the reference's, or NaN if it is unknown.
        Those of a chain's links add in quadrature.
    scatter : tuple of LinkScatter
        One for each link, or none if that of any is unknown.
    """

    calibration: Calibration
    errors: StandardErrorLimits | Band | None
    links: tuple[Link, ...]
    notes: tuple[Finding, ...] = ()
    fallback: bool = False
    signed: bool = True
    correlation: float = math.nan
    residual_sd: float = math.nan
    scatter: tuple[LinkScatter, ...] = ()

    def __post_init__(self) -> None:
        if self.line is None:
            return
        slope = self.line.slope
        if self.errors is None:
            check_invertible(slope)
            return
        low, high = self.slope_limits()
        if not (low > 0 or high < 0):
            evidence = (
                f"its slope of {slope:.3g} has an interval from {low:.3g} to {high:.3g}, which "
                "includes 0"
            )
            raise replace(TOO_FLAT, facts={"evidence": evidence}).error()

    @classmethod
    def of(
        cls, model: IntervalTransformer, instrument: Any, x: ArrayLike, y: ArrayLike
    ) -> Conversion:
        """Take a fitted comparison, in which the specimens had the mean results x and y."""
        x = np.asarray(x, dtype=np.float64)
        y = np.asarray(y, dtype=np.float64)
        converted = model.calibration_.inverse_predict(y)
        (compared,) = Compared.each(x[None], y[None], converted[None])
        return cls.fitted(model, instrument, compared, x)

    @classmethod
    def fitted(
        cls, model: IntervalTransformer, instrument: Any, compared: Compared, x: Floats
    ) -> Conversion:
        """The conversion of one link that has intervals, and whose source gave the results x."""
        method = f"{name_of(model)} in {type(model).__name__}"
        errors: Any = model._errors_
        if isinstance(errors, CurveLimits):
            if errors.may_be_level():
                evidence = "the interval of its mean slope includes 0"
                raise replace(TOO_FLAT, facts={"evidence": evidence}).error()
            errors = Band.of(errors, x)
        conversion = cls.direct(model.calibration_, errors, instrument, method, compared)
        try:
            return replace(conversion, scatter=(LinkScatter.of(model, x),))
        except ValueError:  # the regressor knows errors only at its specimens, as from their SDs
            return conversion

    @classmethod
    def direct(
        cls, calibration: Calibration, errors: Any, instrument: Any, method: str, compared: Compared
    ) -> Conversion:
        """The conversion of one link."""
        link = Link(
            instrument,
            compared.n_specimens,
            compared.low,
            compared.high,
            method,
            compared.constant_cv,
        )
        return cls(
            calibration,
            errors,
            (link,),
            signed=compared.signed,
            correlation=compared.correlation,
            residual_sd=compared.residual_sd,
        )

    @classmethod
    def identity(cls, confidence_level: float) -> Conversion:
        """The reference's own conversion, which is exact."""
        errors = StandardErrorLimits(0.0, 0.0, 0.0, confidence_level, 1.0)
        return cls(CalibrationLine(0.0, 1.0), errors, ())

    def then(self, other: Conversion, errors: Any) -> Conversion:
        """Go on by a further link. `errors` are those of the whole chain."""
        links = []
        for link in self.links:
            low, high = sorted(other.calibration.predict([link.low, link.high]).tolist())
            links.append(replace(link, low=low, high=high))
        scatter: tuple[LinkScatter, ...] = ()
        if self.scatter and other.scatter:
            scatter = (*self.scatter, *(link.after(self.calibration) for link in other.scatter))
        return Conversion(
            self.calibration.then(other.calibration),
            errors,
            (*links, *other.links),
            (*map(self._inherited, self.notes), *other.notes),
            fallback=self.fallback or other.fallback,
            signed=self.signed or other.signed,
            correlation=float(np.minimum(self.correlation, other.correlation)),
            residual_sd=math.hypot(self.residual_sd, other.residual_sd / self.typical_slope()),
            scatter=scatter,
        )

    def _inherited(self, note: Finding) -> Finding:
        """A note as a longer chain tells it."""
        if "link" in note.facts:
            return note
        facts = {"link": self.links[-1].instrument, "finding": note}
        return Finding(note.code, "In its link to {link!r}: {finding}", facts=facts)

    @property
    def line(self) -> CalibrationLine | None:
        """The calibration, if it is straight."""
        return self.calibration if isinstance(self.calibration, CalibrationLine) else None

    def typical_slope(self) -> float:
        """The slope in the middle of the compared range."""
        return float(self.calibration.derivative(np.mean(self.levels())))

    def slope_limits(self) -> Any:
        """The confidence limits of a line's slope, or NaN."""
        if self.line is None or not isinstance(self.errors, StandardErrorLimits):
            return np.full(2, np.nan)
        return self.line.slope + self.errors.of_slope()

    def intercept_limits(self) -> Any:
        """The confidence limits of a line's intercept, or NaN."""
        if self.line is None or not isinstance(self.errors, StandardErrorLimits):
            return np.full(2, np.nan)
        return self.line.intercept + self.errors.of_height(np.zeros(1))[0]

    def shifts(self, levels: Floats) -> Floats:
        """The distances from converted results to their limits, of shape (n, 2)."""
        if isinstance(self.errors, Band):
            return self.errors.of_inverse(levels)
        assert self.errors is not None
        assert self.line is not None
        return self.errors.of_inverse(levels, self.line.slope)

    def shifts_with_error(self, levels: Floats) -> Floats:
        """The same for limits that hold what the reference would have read."""
        assert self.errors is not None
        margin = self.errors.t * sd_of_new_result(self.scatter, levels)
        if isinstance(self.errors, Band):
            return widened(self.shifts(levels), margin, levels, self.errors.scale)
        return widened(self.shifts(levels), margin, levels)

    def height_shifts(self, levels: Floats) -> Floats:
        """The distances from the calibration to its limits, of shape (n, 2), or NaN."""
        if self.errors is None:
            return np.full((len(levels), 2), np.nan)
        if isinstance(self.errors, Band):
            return self.errors.of_height(levels, self.calibration)
        return self.errors.of_height(levels)

    def compared(self, margin: float = 0.0) -> tuple[float, float]:
        """The instrument's results that lie within `margin` widths of every link's range."""
        low = -np.inf
        high = np.inf
        for link in self.links:
            by_ratios = margin > 0 and (link.constant_cv or self._takes_logarithms())
            lowest, highest = convertible(link.low, link.high, by_ratios, margin)
            low = max(low, lowest)
            high = min(high, highest)
        return low, high

    def _takes_logarithms(self) -> bool:
        if self.line is not None:
            return False
        return bool(np.isnan(where_defined(self.calibration, -np.ones(1), inverse=True))[0])

    def check_range(self) -> list[Finding]:
        """A finding if no level was compared in every link."""
        return check_common_range(*self.compared())

    def levels(self) -> tuple[float, float]:
        """The compared range on the reference's scale."""
        low, high = sorted(self.calibration.inverse_predict(self.compared()).tolist())
        return low, high

    def describe_range(self) -> str:
        """The compared range in words."""
        low, high = self.compared()
        return f"{low:.4g} to {high:.4g}" if low <= high else "no level in every link"


def name_of(estimator: Any) -> str:
    """The regressor inside any wrappers, as it is typed, on one line."""
    return " ".join(repr(unwrap(estimator).final).split())
