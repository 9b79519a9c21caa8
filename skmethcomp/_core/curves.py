"""A batch of fitted curves: what a kernel returns in place of `Lines`, with the same methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .curve import Calibration, CalibrationCurve, steps_of
from .findings import Finding
from .lines import Lines, first_causes
from .measurements import pick
from .steps import (
    Inverse,
    Pieces,
    Step,
    Steps,
    Straight,
    backward,
    derivative,
    forward,
    inverted,
    simplified,
)
from .types import Bools, Floats
from .warnings import quiet_arithmetic

NOT_FINITE = Finding(
    "not_finite",
    "The curve is not finite: the results overflow floating point, or define no curve.",
    "Check the data and their units.",
)


@dataclass(frozen=True)
class Curves:
    """One curve for each member of a batch. All have the same kinds of steps and the same knots.

    The methods that convert take values of shape (m,) or (batch, m), and give (batch, m). They
    raise nothing: a failed member gives NaN, and so does the logarithm of a value that is not
    positive.

    Attributes
    ----------
    steps : tuple of Step
        From x to y.
    failed : ndarray of shape (batch,)
        Which members have no curve.
    failures, converged, details
        As in `Lines`.
    """

    steps: Steps
    failed: Bools
    failures: Mapping[Finding, Bools]
    converged: Bools
    details: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        steps: Steps,
        failures: Mapping[Any, Any] | None = None,
        converged: Any = True,
        **details: Any,
    ) -> Curves:
        """Collect a kernel's results. A failed member is charged to the first cause it has."""
        finite = np.ones(1, dtype=bool)
        for step in steps:
            for array in _arrays(step):
                finite = finite & np.isfinite(array).all(axis=tuple(range(1, array.ndim)))
        failed, struck = first_causes({**(failures or {}), NOT_FINITE: ~finite})
        return cls(simplified(steps), failed, struck, failed | converged, details)

    @classmethod
    def from_lines(cls, lines: Calibrations) -> Curves:
        """Lines as curves of one step, so that they can be chained. Curves stay as they are."""
        if isinstance(lines, Curves):
            return lines
        steps = (Straight(lines.intercept, lines.slope),)
        return cls(steps, lines.failed, lines.failures, lines.converged, lines.details)

    @classmethod
    def from_calibration(cls, calibration: Calibration) -> Curves:
        """A line or a curve as a batch of one, which broadcasts against any other."""
        return cls.of(steps_of(calibration))

    @classmethod
    def join(cls, parts: Sequence[Curves]) -> Curves:
        """Concatenate batches from one fitted regressor, without their details."""
        sizes = [len(part.failed) for part in parts]
        steps = []
        for alike in zip(*(part.steps for part in parts), strict=True):
            columns = zip(*map(_arrays, alike), strict=True)
            steps.append(_with_arrays(alike[0], [_stacked(arrays, sizes) for arrays in columns]))
        failures = {}
        for cause in dict.fromkeys(cause for part in parts for cause in part.failures):
            masks = [part.failures.get(cause, np.zeros(1, dtype=bool)) for part in parts]
            failures[cause] = _stacked(masks, sizes)
        return cls.of(tuple(steps), failures, np.concatenate([part.converged for part in parts]))

    def select(self, members: Any) -> Curves:
        """Select members, by slice, mask or indices, without their details."""
        steps = [_with_arrays(s, [pick(a, members) for a in _arrays(s)]) for s in self.steps]
        failures = {cause: hit[members] for cause, hit in self.failures.items()}
        failures = {cause: hit for cause, hit in failures.items() if hit.any()}
        return Curves(tuple(steps), self.failed[members], failures, self.converged[members])

    def member(self, index: int) -> CalibrationCurve:
        """One member that has not failed."""
        return CalibrationCurve(self.select([index]).steps)

    def predict(self, x: Any) -> Floats:
        """Each member's y at x."""
        return self._apply(forward, x)

    def inverse_predict(self, y: Any) -> Floats:
        """The x at which each member reaches y."""
        return self._apply(backward, y)

    def derivative(self, x: Any) -> Floats:
        """Each member's slope at x."""
        return self._apply(derivative, x)

    @quiet_arithmetic()
    def inverse(self) -> Curves:
        """The curves that convert in the other direction."""
        return Curves.of(inverted(self.steps), self.failures, self.converged)

    def then(self, other: Calibrations) -> Curves:
        """Each member followed by the same member of `other`, with the details of both."""
        other = Curves.from_lines(other)
        failures = dict(self.failures)
        for cause, hit in other.failures.items():
            failures[cause] = hit | failures.get(cause, False)
        converged = self.converged & other.converged
        details = {**self.details, **other.details}
        return Curves.of(self.steps + other.steps, failures, converged, **details)

    @quiet_arithmetic()
    def _apply(self, how: Callable[[Steps, Floats], Floats], values: Any) -> Floats:
        converted = how(self.steps, np.atleast_2d(np.asarray(values, dtype=np.float64)))
        return np.where(self.failed[:, None], np.nan, converted)


Calibrations: TypeAlias = Lines | Curves


def where_defined(calibration: Calibration, values: Floats, *, inverse: bool = False) -> Floats:
    """Convert results. One that is missing, has no logarithm on the way, or overflows gives NaN."""
    curve = Curves.from_calibration(calibration)
    if inverse:
        converted = curve.inverse_predict(values)[0]
    else:
        converted = curve.predict(values)[0]
    return np.where(np.isfinite(converted), converted, np.nan)


def _arrays(step: Step) -> list[Floats]:
    """Those arrays of a step that have a batch axis."""
    if isinstance(step, Straight):
        return [step.intercept, step.slope]
    if isinstance(step, Pieces):
        return [step.coefficients]
    if isinstance(step, Inverse):
        return _arrays(step.step)
    return []


def _with_arrays(step: Step, arrays: list[Floats]) -> Any:
    if isinstance(step, Straight):
        return Straight(*arrays)
    if isinstance(step, Pieces):
        return Pieces(step.knots, *arrays)
    if isinstance(step, Inverse):
        return Inverse(_with_arrays(step.step, arrays))
    return step


def _stacked(arrays: Sequence[Any], sizes: list[int]) -> Any:
    """Concatenate arrays along the batch, each of which may be shared by its members."""
    pairs = zip(arrays, sizes, strict=True)
    return np.concatenate([np.broadcast_to(a, (size, *a.shape[1:])) for a, size in pairs])
