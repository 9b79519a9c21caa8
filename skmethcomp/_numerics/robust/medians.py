"""Weighted medians and order statistics, along the last axis.

NaN values and rows of weight zero are left out. Whole-number weights equal repeated rows.
"""

from typing import Any

import numpy as np

from ..._core.types import Bools, Floats
from ..moments import total

# Shares of the total weight that rounding cannot confuse with exactly one half.
AT_LEAST_HALF = 0.5 - 1e-10
OVER_HALF = 0.5 + 1e-10


def quantiles(values: Floats, weight: Floats | None, *shares: Any) -> list[Floats]:
    """For each share, the least value of each row that has this share of the weight up to it.

    A share is a number or has one entry per row. An empty row gives NaN.
    """
    if weight is None:
        ordered = np.sort(values, axis=-1)
        size = values.shape[-1] - np.isnan(ordered).sum(axis=-1)
        ranks = [np.maximum(np.ceil(share * size).astype(np.intp) - 1, 0) for share in shares]
    else:
        order = np.argsort(values, axis=-1)
        ordered = np.take_along_axis(values, order, axis=-1)
        mass = np.where(np.isnan(ordered), 0.0, np.take_along_axis(weight, order, axis=-1))
        np.cumsum(mass, axis=-1, out=mass)
        whole = mass[:, -1]
        ordered = np.where(whole[:, None] > 0, ordered, np.nan)
        ranks = [(mass >= (share * whole)[:, None]).argmax(axis=-1) for share in shares]
    rows = np.arange(len(ordered))
    return [ordered[rows, rank] for rank in ranks]


def middle_values(
    values: Floats, weight: Floats | None, *, overwrite: bool = False
) -> list[Floats]:
    """The lower and the upper median of each row. With `overwrite`, values may be reordered."""
    if weight is not None or len(values) != 1:
        return quantiles(values, weight, AT_LEAST_HALF, OVER_HALF)
    # One row needs no sorting, and selecting a single rank is NumPy's fastest path.
    size = values.size - np.count_nonzero(np.isnan(values))
    rank = size // 2
    parted = values[0] if overwrite else values[0].copy()
    parted.partition(rank)
    lower = parted[:rank].max() if rank and size % 2 == 0 else parted[rank]
    return [np.array([lower]), np.array([parted[rank]])]


def count(mask: Bools, weight: Floats | None) -> Floats:
    """The weight of the marked entries of each row."""
    if weight is None and len(mask) == 1:
        return np.array([float(np.count_nonzero(mask))])
    return total(mask.astype(np.float64), weight)


def median(values: Floats, weight: Floats | None, *, overwrite: bool = False) -> Floats:
    """The median of each row."""
    lower, upper = middle_values(values, weight, overwrite=overwrite)
    return lower / 2 + upper / 2
