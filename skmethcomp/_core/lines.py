"""A batch of fitted lines: what every line-fitting kernel returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .findings import Finding
from .line import CalibrationLine
from .measurements import Measurements
from .steps import Straight
from .types import Bools, Floats

NOT_FINITE = Finding(
    "not_finite",
    "The line is not finite: the results overflow floating point, or define no line.",
    "Check the data and their units.",
)


@dataclass(frozen=True)
class Lines:
    """One line for each member of a batch.

    A kernel does not raise for data that it cannot fit, because one bad resample must not stop
    the rest. It names the cause in `failures`: a single fit raises that finding, and resampling
    counts it.

    Attributes
    ----------
    intercept, slope : ndarray of shape (batch,)
        NaN exactly where the fit failed.
    failures : dict of Finding to ndarray of shape (batch,)
        For each cause that occurred, the members that it struck.
    converged : ndarray of shape (batch,)
        False where an iteration ran out of steps.
    details : dict of str to ndarray
        Further results, each with the batch as its first axis. ``"center"`` is the weighted mean
        of x, for lines that pass through the weighted means.
    """

    intercept: Floats
    slope: Floats
    failures: Mapping[Finding, Bools]
    converged: Bools
    details: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        intercept: Any,
        slope: Any,
        failures: Mapping[Any, Any] | None = None,
        converged: Any = True,
        **details: Any,
    ) -> Lines:
        """Collect a kernel's results. A failed member is charged to the first cause it has."""
        intercept, slope = np.broadcast_arrays(np.atleast_1d(intercept), np.atleast_1d(slope))
        causes = {**(failures or {}), NOT_FINITE: ~(np.isfinite(intercept) & np.isfinite(slope))}
        failed, struck = first_causes(causes)
        return cls(
            np.where(failed, np.nan, intercept),
            np.where(failed, np.nan, slope),
            struck,
            failed | converged,
            details,
        )

    @property
    def failed(self) -> Bools:
        """Which members have no line."""
        return np.isnan(self.slope)

    def member(self, index: int) -> CalibrationLine:
        """One member that has not failed."""
        return CalibrationLine(self.intercept[index], self.slope[index])

    def predict(self, x: Any) -> Floats:
        """Each member's y at x, which has the shape (m,) or (batch, m)."""
        return Straight(self.intercept, self.slope).forward(x)

    def inverse_predict(self, y: Any) -> Floats:
        """The x at which each member reaches y."""
        return Straight(self.intercept, self.slope).backward(y)

    def derivative(self, x: Any) -> Floats:
        """Each member's slope at x."""
        return Straight(self.intercept, self.slope).derivative(x)


def first_causes(causes: Mapping[Any, Any]) -> tuple[Bools, dict[Finding, Bools]]:
    """Which members failed, and for each cause those that no earlier cause had struck.

    A cause is a finding, or a plain sentence that every reader gets as it is.
    """
    failed = np.zeros(np.broadcast_shapes(*map(np.shape, causes.values())), dtype=bool)
    struck = {}
    for cause, mask in causes.items():
        new = mask & ~failed
        if new.any():
            if isinstance(cause, str):
                cause = Finding("no_fit", cause)
            struck[cause] = new
            failed |= new
    return failed, struck


Kernel = Callable[[Measurements], Lines]
