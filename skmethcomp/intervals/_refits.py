"""Refitting a regressor on resampled data."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from joblib import effective_n_jobs

from .._core.batches import run_batches
from .._core.measurements import Measurements
from .._numerics.moments import average, total
from .._numerics.resampling.refits import Deletions, Refits
from .._numerics.resampling.resamples import Resampler, without
from ..regression._base import CalibrationRegressor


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
    ) -> Refits:
        """Fit resamples 0 to `count`. A `vectorized` resampler makes whole batches."""
        task = partial(self._fit, resample, self.center)
        if not self.model._assumptions().batched:  # fitted singly, so split only for workers
            vectorized = effective_n_jobs(self.n_jobs) == 1
        options = self.data.n, self.n_jobs, name if self.verbose else None
        return Refits.join(run_batches(task, count, *options, vectorized=vectorized))

    def _fit(self, resample: Resampler, anchor: float, start: int, stop: int) -> Refits:
        parts, model = [], self.model
        for lines in map(model._fit_calibrations, resample(start, stop)):
            slope = lines.slope - model.slope_
            height = (lines.intercept - model.intercept_) + slope * anchor
            center = np.zeros(len(slope))
            if "center" in lines.details and model._assumptions().smooth:
                center += lines.details["center"] - anchor
            failures = Counter({cause: int(hit.sum()) for cause, hit in lines.failures.items()})
            unconverged = int((~lines.converged).sum())
            parts.append(Refits(anchor, height, slope, center, failures, unconverged))
        return Refits.join(parts)

    def leave_out(self, deletions: Deletions) -> Refits:
        """Leave out each specimen or group, by the regressor's shortcut where it has one."""
        found = self.model._leave_out(self.data, deletions)
        todo = np.arange(deletions.count) if found is None else np.isnan(found.slope).nonzero()[0]
        if found is not None and not todo.size:
            return found
        exact = self.refit(partial(without, self.data, deletions, todo), len(todo), "Refits")
        if found is None:
            return exact
        found.height[todo], found.slope[todo] = exact.at(found.anchor), exact.slope
        found.center[todo] = exact.center + (self.center - found.anchor)
        return replace(found, failures=exact.failures, unconverged=exact.unconverged)
