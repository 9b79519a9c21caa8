"""A regressor as a Harmonizer uses it: on many analytes, with or without intervals."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from .._checks.fits import mean_of_replicates
from .._core.curve import Calibration
from .._core.findings import Finding, finding_of
from .._core.measurements import Measurements, Results
from .._core.types import Floats, Ints
from .._core.validation import check_varies
from .._core.warnings import collect_warnings
from ..intervals._base import IntervalTransformer
from ..intervals._choice import with_intervals
from ..regression._foreign import as_line_regressor
from ..regression._wrappers import unwrap
from ._conversion import name_of

_NOT_CONVERGED = Finding(
    "convergence",
    "The regression did not converge, so the line is approximate.",
    "Raise max_iter, or check that the error model suits the data.",
)


class Note(NamedTuple):
    """A finding, and the class of the warning that is to carry it."""

    finding: Finding
    category: type[Warning]


class Fitted(NamedTuple):
    """An invertible calibration, the warnings of its fit, and its interval transformer if any."""

    calibration: Calibration
    notes: list[Note]
    model: IntervalTransformer | None = None


class Method:
    """An estimator whose parameters have been checked, so that no data are blamed for them."""

    def __init__(self, estimator: Any, intervals: bool, confidence_level: float) -> None:
        self.estimator = estimator
        self.regressor = as_line_regressor(estimator)
        self.assumed = self.regressor._assumptions()
        self.confidence_level = confidence_level
        self.transformer = with_intervals(estimator, confidence_level) if intervals else None

    @cached_property
    def name(self) -> str:
        """What describes a link without intervals. Thousands can share the one text."""
        return f"{name_of(self.estimator)} without intervals"

    def fit(self, x: Floats, y: Floats, groups: Ints | None) -> list[Fitted | Finding]:
        """Fit each member of results of shape (batch, n, replicates), or say why it failed."""
        if not self.assumed.replicates:  # it would take them for features
            x = mean_of_replicates(x)[..., None]
            y = mean_of_replicates(y)[..., None]
        if self._fits_at_once(replicated=max(x.shape[2], y.shape[2]) > 1):
            return self._fit_at_once(Measurements(Results.of(x), Results.of(y)))
        return [
            self._fit_one(x[member], y[member], None if groups is None else groups[member])
            for member in range(len(x))
        ]

    def _fits_at_once(self, replicated: bool) -> bool:
        if self.transformer is not None or not self.assumed.batched:
            return False
        # A wrapper, such as a search, does more in its own fit than its kernel does.
        parts = [self.regressor, *self.regressor.get_params().values()]
        if any(unwrap(part, until=()).wrappers for part in parts if hasattr(part, "fit")):
            return False
        # A batch holds only the sums of replicates, which do not give those of their logarithms.
        return self.assumed.straight or not replicated

    def _fit_one(self, x: Floats, y: Floats, groups: Ints | None) -> Fitted | Finding:
        omit = bool(np.isnan(x).any() or np.isnan(y).any())
        target = y[:, 0] if y.shape[1] == 1 else y
        transformer = None
        try:
            with collect_warnings() as caught:
                if self.transformer is None:
                    model = as_line_regressor(self.regressor, omit=omit).fit(x, target)
                else:
                    transformer = clone(self.transformer)
                    if omit:
                        unwrap(transformer).final.set_params(nan_policy="omit")
                    model = transformer.fit(x, target, groups=groups)
            model.calibration_.inverse()  # which refuses a slope of 0
        except ValueError as error:
            return finding_of(error)
        return Fitted(model.calibration_, _as_notes(caught), transformer)

    def _fit_at_once(self, data: Measurements) -> list[Fitted | Finding]:
        outcomes: list[Any] = [self._objection(data.select([m])) for m in range(data.batch)]
        members = [member for member, objection in enumerate(outcomes) if objection is None]
        if not members:
            return outcomes
        data = data.select(members)
        calibrations = self.regressor._fit_calibrations(data)
        for cause, struck in calibrations.failures.items():
            for index in np.flatnonzero(struck).tolist():
                outcomes[members[index]] = cause
        converged = np.broadcast_to(calibrations.converged, len(members))
        for index in np.flatnonzero(~calibrations.failed).tolist():
            calibration = calibrations.member(index)
            notes = [] if converged[index] else [Note(_NOT_CONVERGED, ConvergenceWarning)]
            with collect_warnings() as caught:
                self.regressor._warn_of_member(data.select([index]), calibrations, index)
            notes += _as_notes(caught)
            try:
                calibration.inverse()
                outcomes[members[index]] = Fitted(calibration, notes)
            except ValueError as error:
                outcomes[members[index]] = finding_of(error)
        return outcomes

    def _objection(self, data: Measurements) -> Finding | None:
        """Why the regressor's own `fit` would refuse this batch of one."""
        try:
            if self.assumed.slope:
                check_varies(data.x.mean, "x")
                check_varies(data.y.mean, "y")
            self.regressor._check_data(data)
        except ValueError as error:
            return finding_of(error)
        return None


def _as_notes(warnings: list[Warning]) -> list[Note]:
    return [Note(finding_of(warning), type(warning)) for warning in warnings]
