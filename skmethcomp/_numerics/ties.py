"""Ranks of values that are equal as typed but differ by rounding errors."""

import numpy as np

from .._core.types import Floats, Ints


def dense_ranks(values: Floats, noise: Floats) -> Ints:
    """Number the distinct values from 0. Those within their noise of each other are equal."""
    order = np.argsort(values)
    noise = noise[order]
    ranks = np.zeros(len(values), dtype=np.intp)
    ranks[order[1:]] = np.cumsum(np.diff(values[order]) > noise[1:] + noise[:-1])
    return ranks


def midranks(values: Floats, noise: Floats) -> Floats:
    """Rank the values from 1, giving equal ones the mean of their ranks."""
    dense = dense_ranks(values, noise)
    counts = np.bincount(dense)
    return (np.cumsum(counts) - (counts - 1) / 2)[dense]
