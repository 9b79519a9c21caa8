"""Refitting a line on resampled data, and keeping how far it moves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core.batches import run_batches
from .._core.measurements import Measurements
from .._core.types import Floats, Ints
from .._numerics.leave_out import Deletions
from .._numerics.moments import average, total
from ..regression._base import LineRegressor

# Makes the resamples from `start` to `stop`, in one batch or several, the same wherever it runs.
Resampler = Callable[[int, int], Iterable[Measurements]]


@dataclass(frozen=True)
class Refits:
    """How the lines of resampled data differ from the fitted line.

    Differences are taken at an x inside the data, because those of the intercept lose their
    precision when the data lie far from 0.

    Attributes
    ----------
    anchor : float
        The x at which `height` is measured.
    height, slope : ndarray of shape (refits,)
        The changes of the line; NaN for a refit that failed.
    center : ndarray of shape (refits,)
        The change of the weighted mean of x, or 0 for a line that does not pass through it.
    failures : Counter
        How many refits failed of each cause.
    unconverged : int
        How many ran out of iterations.
    """

    anchor: float
    height: Floats
    slope: Floats
    center: Floats
    failures: Counter[str]
    unconverged: int

    @classmethod
    def join(cls, parts: list[Refits]) -> Refits:
        """Concatenate refits that share their anchor."""
        height, slope, center = np.hstack([(p.height, p.slope, p.center) for p in parts])
        failures = sum((part.failures for part in parts), Counter[str]())
        return cls(
            parts[0].anchor, height, slope, center, failures, sum(p.unconverged for p in parts)
        )

    def at(self, x: Floats | float) -> Floats:
        """The change of each line at x."""
        return self.height + self.slope * (x - self.anchor)

    def fitted(self, scale: float = 1.0) -> Refits:
        """Leave out the refits that failed, and multiply the other changes by `scale`."""
        ok = ~np.isnan(self.slope)
        height, slope, center = (scale * a[ok] for a in (self.height, self.slope, self.center))
        return replace(self, height=height, slope=slope, center=center)


@dataclass(frozen=True)
class Refitter:
    """A fitted regressor, its data, how to spread its refits, and how long its own fit took."""

    model: LineRegressor
    data: Measurements
    n_jobs: int | None = None
    verbose: int = 0
    seconds: float = np.inf

    @property
    def center(self) -> float:
        """The x about which the line turns: its weighted mean, or the origin."""
        if self.model._n_coef() == 1:
            return 0.0
        if self.model._is_smooth() and hasattr(self.model, "focal_point_"):
            return float(self.model.focal_point_[0])
        return float(average(self.data.x.mean, self.data.weight)[0])

    def location(
        self, refits: Refits, factor: float, repeats: Floats | None
    ) -> tuple[float, float]:
        """Linnet's location difference, the mean of y less that of x, and its standard error."""
        model, center = self.model, self.center
        if model._n_coef() == 1:  # the line misses the means, so take its bias at the mean of x
            center = float(average(self.data.x.mean, self.data.weight)[0])
        change = refits.at(center) + (model.slope_ + refits.slope - 1) * refits.center
        change -= average(change, repeats)
        variance = factor * float(total(change * change, repeats))
        return model.intercept_ + (model.slope_ - 1) * center, variance**0.5

    def refit(self, resample: Resampler, count: int, name: str = "Resamples") -> Refits:
        """Fit resamples 0 to `count`."""
        task = partial(_fit_range, self.model, resample, self.center)
        progress = name if self.verbose else None
        parts = run_batches(task, count, self.data.n, self.n_jobs, progress, self.seconds)
        return Refits.join(parts)

    def leave_out(self, deletions: Deletions) -> Refits:
        """Leave out each specimen or group, by the regressor's shortcut where it has one."""
        shifts = self.model._leave_out(self.data, deletions)
        todo = np.arange(deletions.count) if shifts is None else np.flatnonzero(~shifts.trusted)
        exact = Refits(0.0, np.empty(0), np.empty(0), np.empty(0), Counter(), 0)
        if todo.size:
            exact = self.refit(partial(_without, self.data, deletions, todo), len(todo), "Refits")
        if shifts is None:
            return exact
        shifts.height[todo], shifts.slope[todo] = exact.at(shifts.anchor), exact.slope
        shifts.center[todo] = exact.center + (self.center - shifts.anchor)
        return Refits(*shifts[:4], exact.failures, exact.unconverged)


def _without(
    data: Measurements, deletions: Deletions, refits: Ints, start: int, stop: int
) -> list[Measurements]:
    return [replace(data, weight=deletions.weights(data, refits[start:stop]))]


def _fit_range(
    model: LineRegressor, resample: Resampler, anchor: float, start: int, stop: int
) -> Refits:
    parts = []
    for lines in map(model._fit_lines, resample(start, stop)):
        slope = lines.slope - model.slope_
        height = (lines.intercept - model.intercept_) + slope * anchor
        center = np.zeros(len(slope))
        if model._is_smooth():
            center += lines.details.get("center", anchor) - anchor
        failures = Counter({cause: int(struck.sum()) for cause, struck in lines.failures.items()})
        parts.append(Refits(anchor, height, slope, center, failures, int((~lines.converged).sum())))
    return Refits.join(parts)
