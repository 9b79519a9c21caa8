"""Weighted means and sums of squares, along the last axis."""

from typing import Any, NamedTuple

import numpy as np

from .._core.findings import Finding
from .._core.types import EPS, Bools, Floats


def dot(a: Floats, b: Floats) -> Floats:
    """The inner product of each row, broadcasting the batch. No BLAS threads are involved."""
    return np.einsum("...i,...i->...", a, b)


def total(values: Floats, weight: Floats | None) -> Floats:
    """The weighted sum of each row."""
    if weight is None:
        return values.sum(axis=-1)
    if values.shape[-1] != weight.shape[-1]:
        values, weight = np.broadcast_arrays(values, weight)
    return dot(values, weight)


def average(values: Floats, weight: Floats | None) -> Floats:
    """The weighted mean of each row."""
    if weight is None or values.shape[-1] == 1:
        return values.sum(axis=-1) / values.shape[-1]
    return total(values, weight) / weight.sum(axis=-1)


class Moments(NamedTuple):
    """Means, and sums of squares and products about them (Linnet's u, q and p)."""

    weight: Floats
    x_mean: Floats
    y_mean: Floats
    xx: Floats
    yy: Floats
    xy: Floats

    @property
    def constant(self) -> Bools:
        """Where x or y varies by no more than rounding."""
        noise = self.weight * (2 * EPS) ** 2
        return ~((self.xx > noise * self.x_mean**2) & (self.yy > noise * self.y_mean**2))


CONSTANT = Finding(
    "constant",
    "One method gives the same result for every specimen.",
    "Use a wider range of specimens.",
)


def moments(x: Floats, y: Floats, weight: Floats | None, *, centered: bool = True) -> Moments:
    """Compute the moments of each row; about the origin unless `centered`."""
    if weight is None or weight.ndim < 2 or len(weight) < 8 or max(x.size, y.size) > x.shape[-1]:
        return _in_two_passes(x, y, weight, centered)
    # Many rows of weights share one x and y, so one matrix product gives all their sums.
    x, y = x.ravel(), y.ravel()
    origin = (average(x, weight[0]), average(y, weight[0])) if centered else (0.0, 0.0)
    sums = products(x - origin[0], y - origin[1]) @ weight.T
    found = from_sums(sums, centered)
    cancelled = ~((found.xx > 1e-3 * sums[3]) & (found.yy > 1e-3 * sums[4]))
    found = found._replace(x_mean=found.x_mean + origin[0], y_mean=found.y_mean + origin[1])
    if cancelled.any():
        again = _in_two_passes(x, y, weight[cancelled], centered)
        for field, values in zip(found, again, strict=True):
            field[cancelled] = values
    return found


def products(x: Floats, y: Floats) -> Floats:
    """Stack 1, x, y, x², y² and xy."""
    return np.stack([np.ones_like(x), x, y, x * x, y * y, x * y])


def from_sums(sums: Floats, centered: bool) -> Moments:
    """Turn sums of `products` into moments. This cancels unless the means are near 0."""
    size, x, y, xx, yy, xy = sums
    if not centered:
        return Moments(size, np.zeros_like(x), np.zeros_like(y), xx, yy, xy)
    x_mean, y_mean = x / size, y / size
    return Moments(size, x_mean, y_mean, xx - x * x_mean, yy - y * y_mean, xy - x * y_mean)


def _in_two_passes(x: Floats, y: Floats, weight: Floats | None, centered: bool) -> Moments:
    size: Any = np.full(1, float(x.shape[-1])) if weight is None else weight.sum(axis=-1)
    x_mean = y_mean = np.zeros(1)
    if centered:
        x_mean, y_mean = total(x, weight) / size, total(y, weight) / size
        x, y = x - x_mean[..., None], y - y_mean[..., None]
    wx, wy = (x, y) if weight is None else (weight * x, weight * y)
    xx, yy, xy = dot(wx, x), dot(wy, y), dot(wx, y)
    if centered:  # take out what rounding left of the means
        x_rest, y_rest = wx.sum(axis=-1) / size, wy.sum(axis=-1) / size
        xx, yy, xy = xx - size * x_rest**2, yy - size * y_rest**2, xy - size * x_rest * y_rest
        x_mean, y_mean = x_mean + x_rest, y_mean + y_rest
    return Moments(*np.broadcast_arrays(size, x_mean, y_mean, xx, yy, xy))
