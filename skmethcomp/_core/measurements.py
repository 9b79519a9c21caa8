"""Validated measurements: what every line-fitting kernel receives.

Arrays have the shape ``(batch, n)``, where either axis may be 1 and broadcast. A single fit is a
batch of one. A jackknife or pairs bootstrap shares one x and y among many rows of weights; a wild
bootstrap or a simulation has many rows of x and y.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .types import Floats, Ints

Derived = TypeVar("Derived")

_WORTH_KEEPING = 10_000  # results; with more, the memory matters more than the time


@dataclass(frozen=True)
class Results:
    """One method's results.

    Attributes
    ----------
    mean : ndarray of shape (batch or 1, n)
        Each specimen's mean over its replicates.
    count : ndarray of shape (1, n or 1)
        How many replicates each mean has.
    scatter : ndarray of shape (batch or 1, n), or None without replicates
        The sum of squares of the replicates about their mean.
    sd : ndarray of shape (1, n), or None
        The SD of a single measurement, where the user gave one.
    values : ndarray of shape (n, replicates), or None
        The results as entered, NaN where absent. Generated data have none.
    """

    mean: Floats
    count: Floats
    scatter: Floats | None = None
    sd: Floats | None = None
    values: Floats | None = None

    @classmethod
    def of(cls, values: Floats, sd: Floats | None = None) -> Results:
        """Summarise values of shape (n, replicates) or, generated, (batch, n, replicates).

        A specimen without any result gets the mean NaN.
        """
        entered = values if values.ndim == 2 else None
        stack = values[None] if values.ndim == 2 else values
        sd = None if sd is None else sd[None]
        count = np.full((1, 1), float(stack.shape[-1]))
        if stack.shape[-1] == 1:
            return cls(np.ascontiguousarray(stack[..., 0]), count, None, sd, entered)
        # NumPy reduces along a short last axis slowly, so put the replicates first.
        stack = np.ascontiguousarray(np.moveaxis(stack, -1, 0))
        # The mean of equal replicates can miss them by a rounding error, which is not scatter.
        varies = np.fmax.reduce(stack) > np.fmin.reduce(stack)
        absent = np.isnan(stack)
        if absent.any():
            count = count - absent[:, :1].sum(axis=0)
            stack = np.where(absent, 0.0, stack)
        with np.errstate(invalid="ignore"):
            mean = stack.sum(axis=0) / count
        deviation = np.where(absent, 0.0, stack - mean)
        scatter = np.einsum("k...,k...->...", deviation, deviation) * varies
        return cls(mean, count, scatter if count.max() > 1 else None, sd, entered)

    def take(self, index: Any) -> Results:
        """Select specimens."""
        return Results(
            self.mean[:, index],
            self.count if self.count.size == 1 else self.count[:, index],
            None if self.scatter is None else self.scatter[:, index],
            None if self.sd is None else self.sd[:, index],
            None if self.values is None else self.values[index],
        )

    def select(self, members: Any) -> Results:
        """Select members of the batch."""
        if len(self.mean) == 1 and (self.scatter is None or len(self.scatter) == 1):
            return self  # all members share them
        return replace(self, mean=pick(self.mean, members), scatter=pick(self.scatter, members))

    def once(self, derive: Callable[[Results], Derived]) -> Derived:
        """`derive(self)`, kept for the next fit to the same results. It must not be changed."""
        if self.mean.size > _WORTH_KEEPING:
            return derive(self)
        if derive not in self._derived:
            self._derived[derive] = derive(self)
        return self._derived[derive]

    @cached_property
    def _derived(self) -> dict[Any, Any]:
        return {}


@dataclass(frozen=True)
class Measurements:
    """The same specimens by two methods.

    Attributes
    ----------
    x, y : Results
        The comparison method and the test method.
    weight : ndarray of shape (batch or 1, n), or None for equal weights
        Validation leaves only positive weights, but resampling sets some to zero, and a kernel
        must treat those as removed rows.
    unit : float
        The weight that one specimen is worth. Whole-number weights count repeated rows, so it is
        1; other weights are relative, and it is their mean.
    rows : ndarray of shape (n,), or None if no row was dropped
        Where each specimen stood in the input.
    """

    x: Results
    y: Results
    weight: Floats | None = None
    unit: float = 1.0
    rows: Ints | None = None

    @classmethod
    def of(cls, x: Floats, y: Floats, weight: Floats | None = None) -> Measurements:
        """Wrap single results of shape (n,) or (batch, n), without validation."""
        once = np.ones((1, 1))
        return cls(
            Results(np.atleast_2d(x), once),
            Results(np.atleast_2d(y), once),
            None if weight is None else np.atleast_2d(weight),
        )

    @property
    def n(self) -> int:
        """The number of rows."""
        return self.x.mean.shape[1]

    @property
    def batch(self) -> int:
        """The number of data sets."""
        arrays = (self.x.mean, self.y.mean, self.x.scatter, self.y.scatter, self.weight)
        return max(len(array) for array in arrays if array is not None)

    @property
    def size(self) -> Floats:
        """The number of specimens that the weights stand for, of shape (batch or 1,)."""
        if self.weight is None:
            return np.full(1, float(self.n))
        return self.weight.sum(axis=1) / self.unit

    @property
    def weights_are_counts(self) -> bool:
        """Whether every weight is a whole number, and so a count of repeated rows."""
        return self.weight is None or bool((self.weight == np.rint(self.weight)).all())

    @property
    def input_rows(self) -> Ints:
        """Where each specimen stood in the input."""
        return np.arange(self.n) if self.rows is None else self.rows

    def take(self, index: Any) -> Measurements:
        """Select specimens."""
        weight = None if self.weight is None else self.weight[:, index]
        rows = self.input_rows[index]
        return Measurements(self.x.take(index), self.y.take(index), weight, self.unit, rows)

    def select(self, members: Any) -> Measurements:
        """Select members of the batch, by slice, mask or indices."""
        x, y = self.x.select(members), self.y.select(members)
        return replace(self, x=x, y=y, weight=pick(self.weight, members))

    def reweighted(self, factor: Any) -> Measurements:
        """Multiply the weights by `factor`, of shape (batch or 1, n)."""
        factor = np.asarray(factor, dtype=np.float64)
        return replace(self, weight=factor if self.weight is None else self.weight * factor)


def pick(array: Any, members: Any) -> Any:
    """Select members of a batch from an array, unless it is None or shared by all members."""
    return array if array is None or len(array) == 1 else array[members]
