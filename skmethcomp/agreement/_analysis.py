"""One Bland-Altman analysis, from the user's input to its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.findings import Finding
from .._core.measurements import Measurements
from .._core.parameters import check_choice, check_probability
from .._core.types import Floats, Ints
from .._core.validation import check_varies
from .._core.warnings import DegenerateDataWarning, warn
from ._differences import LEVELS, SCALES, Differences, differences, single_differences
from ._fitting import fit_constant, fit_trend
from ._model import DifferenceModel, MixedTrend, Trend
from ._pairs import check_pairs, count_groups
from ._percentiles import Percentiles, fit_percentiles
from ._results import BlandAltman, limits_at

_TRENDS = {"constant": None, "linear": Trend, "mixed": MixedTrend, "percentile": None}
_MIN_FOR_TREND = 6  # the bias and the SD have four coefficients


@dataclass(frozen=True)
class Pairs:
    """The validated input, with the options that all kinds of limits share."""

    data: Measurements
    group: Ints | None
    against: str
    coverage: float
    confidence_level: float

    @classmethod
    def of(
        cls,
        x: Any,
        y: Any,
        groups: Any = None,
        against: str = "mean",
        coverage: float = 0.95,
        confidence_level: float = 0.95,
        nan_policy: str = "raise",
    ) -> Pairs:
        """Check the user's input."""
        check_choice("against", against, LEVELS)
        check_probability("coverage", coverage)
        check_probability("confidence_level", confidence_level)
        data, group = check_pairs(x, y, groups, nan_policy)
        return cls(data, group, against, float(coverage), float(confidence_level))


@dataclass(frozen=True)
class Analysis:
    """The differences on one scale, and their normal model: a constant one for percentiles."""

    pairs: Pairs
    scale: str
    limits: str
    found: Differences
    model: DifferenceModel

    @classmethod
    def of(cls, pairs: Pairs, scale: str, limits: str) -> Analysis:
        """Fit the model, or raise a ValueError if the data do not allow it."""
        check_choice("scale", scale, SCALES)
        check_choice("limits", limits, _TRENDS)
        if limits == "mixed" and scale != "absolute":
            raise ValueError(
                "limits='mixed' describes the SD in the units of the results, so it needs "
                f"scale='absolute'; got {scale!r}."
            )
        found = differences(pairs.data, pairs.group, scale, pairs.against)
        if (kind := _TRENDS[limits]) is None:
            return cls(pairs, scale, limits, found, fit_constant(found))
        if pairs.data.n < _MIN_FOR_TREND:
            raise ValueError(
                f"Too few specimens: n_samples = {pairs.data.n}, and at least {_MIN_FOR_TREND} are "
                f"needed for {limits} limits. Measure more specimens, or use constant limits."
            )
        check_varies(found.means, "x" if pairs.against == "x" else "The mean of x and y")
        return cls(pairs, scale, limits, found, fit_trend(found, kind))

    def residuals(self) -> tuple[Floats, Floats]:
        """Each difference's distance from the bias, and what its SD is proportional to."""
        return self.model.residuals(self.found.means, self.found.values)

    def result(self) -> BlandAltman:
        """Compute the limits and their intervals."""
        pairs, found, normal = self.pairs, self.found, self.model
        coverage, level = pairs.coverage, pairs.confidence_level
        noise = found.rounding * (np.sqrt(normal.weight / pairs.data.n) + 1)
        if np.sqrt(normal.variances[0]) <= noise:
            finding = Finding(
                "degenerate_data",
                "The {units}' differences do not scatter about the bias, so its interval has no "
                "width.",
                "Check that x and y are separate measurements, and give them with more digits.",
                {"units": "specimens" if pairs.group is None else "groups"},
            )
            warn(finding, DegenerateDataWarning)
        model: DifferenceModel | Percentiles = normal
        if self.limits == "percentile":
            singles = single_differences(pairs.data, self.scale, pairs.against)
            sd = float(np.sqrt(sum(normal.variances)))
            model = fit_percentiles(singles, pairs.group, sd, coverage, level)
        middle = limits_at(model, np.asarray(found.means.mean()), self.scale, coverage, level)
        slope, slope_p_value = normal.slope(level) if normal.trend else (None, None)
        constant_sd, cv = normal.mixed_parts() if self.limits == "mixed" else (None, None)
        return BlandAltman(
            bias=middle.bias,
            lower_limit=middle.lower_limit,
            upper_limit=middle.upper_limit,
            sd=middle.sd,
            scale=self.scale,
            limits=self.limits,
            coverage=coverage,
            confidence_level=level,
            means=found.means,
            differences=np.exp(found.values) if self.scale == "ratio" else found.values,
            rows=pairs.data.input_rows,
            _model=model,
            against=pairs.against,
            n_groups=count_groups(pairs.group),
            slope=slope,
            slope_p_value=slope_p_value,
            constant_sd=constant_sd,
            cv=cv,
        )
