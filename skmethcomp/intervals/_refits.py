"""Refitting a regressor on resampled data."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from joblib import effective_n_jobs

from .._core.batches import run_batches
from .._core.curves import Calibrations, Curves
from .._core.findings import Finding
from .._core.measurements import Measurements
from .._numerics.moments import average, total
from .._numerics.resampling.curve_refits import CurveRefits
from .._numerics.resampling.refits import Deletions, Refits
from .._numerics.resampling.resamples import Resampler, without
from ..regression._base import CalibrationRegressor

AnyRefits: TypeAlias = Refits | CurveRefits


@dataclass(frozen=True)
class Refitter:
    """A fitted regressor, its data, and how to spread its refits."""

    model: CalibrationRegressor
    data: Measurements
    n_jobs: int | None = None
    verbose: int = 0

    @property
    def center(self) -> float:
        """The x about which the line turns: its weighted mean, or the origin."""
        if not self.model._assumptions().intercept:
            return 0.0
        if self.model._assumptions().smooth and hasattr(self.model, "focal_point_"):
            return float(self.model.focal_point_[0])
        return float(average(self.data.x.mean, self.data.weight)[0])

    def location(self, refits: Refits) -> tuple[float, float]:
        """Linnet's location difference, the mean of y less that of x, and its standard error."""
        model, center = self.model, self.center
        # A line through the origin misses the means, so take its bias at the mean of x.
        if not model._assumptions().intercept:
            center = float(average(self.data.x.mean, self.data.weight)[0])
        change = refits.at(center) + (model.slope_ + refits.slope - 1) * refits.center
        change -= average(change, refits.repeats)
        variance = refits.factor * float(total(change * change, refits.repeats))
        return model.intercept_ + (model.slope_ - 1) * center, variance**0.5

    def refit(
        self, resample: Resampler, count: int, name: str = "Resamples", *, vectorized: bool = True
    ) -> AnyRefits:
        """Fit resamples 0 to `count`. A `vectorized` resampler makes whole batches."""
        assumed = self.model._assumptions()
        if not assumed.batched:  # fitted singly, so split only for workers
            vectorized = effective_n_jobs(self.n_jobs) == 1
        run = partial(
            run_batches,
            count=count,
            width=self.data.n,
            n_jobs=self.n_jobs,
            progress=name if self.verbose else None,
            vectorized=vectorized,
        )
        if assumed.straight:
            return Refits.join(run(partial(self._fit_lines, resample, self.center)))
        return CurveRefits.join(run(partial(self._fit_curves, resample)))

    def _fit_lines(self, resample: Resampler, anchor: float, start: int, stop: int) -> Refits:
        model = self.model
        parts = []
        for data in resample(start, stop):
            lines: Any = model._fit_calibrations(data)
            slope = lines.slope - model.slope_
            height = (lines.intercept - model.intercept_) + slope * anchor
            center = np.zeros(len(slope))
            if "center" in lines.details and model._assumptions().smooth:
                center += lines.details["center"] - anchor
            parts.append(Refits(anchor, height, slope, center, *_mishaps(lines)))
        return Refits.join(parts)

    def _fit_curves(self, resample: Resampler, start: int, stop: int) -> CurveRefits:
        parts = []
        for data in resample(start, stop):
            curves = Curves.from_lines(self.model._fit_calibrations(data))
            parts.append(CurveRefits(curves, *_mishaps(curves)))
        return CurveRefits.join(parts)

    def leave_out(self, deletions: Deletions) -> AnyRefits:
        """Leave out each specimen or group, by the regressor's shortcut where it has one."""
        found = self.model._leave_out(self.data, deletions)
        todo = np.arange(deletions.count) if found is None else np.isnan(found.slope).nonzero()[0]
        if found is not None and not todo.size:
            return found
        exact: Any = self.refit(partial(without, self.data, deletions, todo), len(todo), "Refits")
        if found is None:
            return exact
        found.height[todo], found.slope[todo] = exact.at(found.anchor), exact.slope
        found.center[todo] = exact.center + (self.center - found.anchor)
        return replace(found, failures=exact.failures, unconverged=exact.unconverged)


def _mishaps(fitted: Calibrations) -> tuple[Counter[Finding], int]:
    """How many members failed of each cause, and how many ran out of iterations."""
    failures = Counter({cause: int(hit.sum()) for cause, hit in fitted.failures.items()})
    return failures, int((~fitted.converged).sum())
