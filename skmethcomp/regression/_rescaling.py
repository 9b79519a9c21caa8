"""A wrapper's steps as changes of unit, under which a line stays a line."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from .._core.arrays import as_floats
from .._core.curves import Calibrations, Curves
from .._core.lines import Lines
from .._core.measurements import Measurements, Results
from .._core.types import EPS, Floats
from .._core.warnings import foreign_warnings
from ._wrappers import Parts

_REMEDY = (
    "Apply these steps beforehand, or put them outside this estimator: first in a Pipeline, or in "
    "a TransformedTargetRegressor."
)


class Rescaling(NamedTuple):
    """The steps turn a result into offset + scale × result. Each field has the shape (batch,)."""

    x_offset: Floats
    x_scale: Floats
    y_offset: Floats
    y_scale: Floats

    @classmethod
    def of(cls, parts: Parts, data: Measurements) -> Rescaling:
        """Fit the steps anew on each member of a batch."""
        if parts.transparent:
            return cls(*np.array([[0.0], [1.0], [0.0], [1.0]]))
        table = []
        with foreign_warnings():
            for one in (data.select([member]) for member in range(data.batch)):
                rows = rows_of(one, repeat=one.weights_are_counts)
                x, y = one.x.take(rows), one.y.take(rows)
                table.append(_change(parts.x_steps, x, y) + _change(parts.y_steps, y, y))
        return cls(*np.transpose(table))

    @property
    def of_x(self) -> Lines:
        """What the steps do to x."""
        return Lines.of(self.x_offset, self.x_scale)

    @property
    def of_y(self) -> Lines:
        """What the steps do to y."""
        return Lines.of(self.y_offset, self.y_scale)

    @property
    def ratio_factor(self) -> float:
        """What turns the regressor's error ratio into that of the data, for a batch of one."""
        return float((self.y_scale / self.x_scale).item() ** 2)

    def apply(self, data: Measurements) -> Measurements:
        """The data as the regressor sees them. SDs pass no step, as in a Pipeline."""
        return replace(data, x=_rescaled(data.x, *self[:2]), y=_rescaled(data.y, *self[2:]))

    def restore(self, lines: Calibrations) -> Calibrations:
        """The regressor's lines or curves, in the units of the data."""
        if isinstance(lines, Curves):
            back = Curves.from_lines(self.of_y).inverse()
            return Curves.from_lines(self.of_x).then(lines).then(back)
        intercept = (lines.intercept + lines.slope * self.x_offset - self.y_offset) / self.y_scale
        details = dict(lines.details)
        if "center" in details:
            details["center"] = (details["center"] - self.x_offset) / self.x_scale
        slope = lines.slope * self.x_scale / self.y_scale
        return replace(lines, intercept=intercept, slope=slope, details=details)


def rows_of(data: Measurements, *, repeat: bool) -> Any:
    """The rows that have weight in a batch of one; with `repeat`, each as often as it counts."""
    weight = np.ones(data.n) if data.weight is None else data.weight[0]
    return np.repeat(np.arange(data.n), weight.astype(np.intp) if repeat else weight > 0)


def is_straight(values: Floats, found: Floats, offset: float, scale: float) -> bool:
    """Whether `found` is offset + scale × `values`, to within rounding."""
    rounding = 64 * EPS * (np.abs(found).max() + abs(scale) * np.abs(values).max())
    return bool(np.abs(found - offset - scale * values).max() <= 1e-6 * np.ptp(found) + rounding)


def _change(steps: list[Any], results: Results, y: Results) -> tuple[float, float]:
    """Fit copies of the steps on one method's results, and read off the offset and the scale."""
    given = results.values
    if given is None:
        given = np.repeat(results.mean.T, int(results.count.max()), axis=1)
    if not (steps and np.ptp(results.mean)):
        return 0.0, 1.0
    found = given.copy()
    try:
        for step in steps:
            found = clone(step).fit(found, y.mean[0]).transform(found)
    except ValueError as error:
        raise ValueError(f"The steps get arrays of results here. {error}. {_REMEDY}") from error
    found, known = as_floats(found, "The result of the steps"), ~np.isnan(given)
    if found.shape == given.shape:
        given, found = given[known], found[known]
        low, high = given.argmin(), given.argmax()
        scale = (found[high] - found[low]) / (given[high] - given[low])
        offset = found[low] - scale * given[low]
        offset *= abs(offset) > 1e-12 * np.ptp(found)
        if scale and is_straight(given, found, offset, scale):
            return offset, scale
    raise ValueError(
        f"The model is not a straight line through the results, because {steps} do more than give "
        f"all replicates another unit. {_REMEDY}"
    )


def _rescaled(results: Results, offset: Floats, scale: Floats) -> Results:
    if not offset.any() and (scale == 1).all():
        return results
    offset, scale, values = offset[:, None], scale[:, None], results.values
    return replace(
        results,
        mean=offset + scale * results.mean,
        scatter=None if results.scatter is None else scale**2 * results.scatter,
        values=None if values is None or len(scale) > 1 else offset + scale * values,
    )
