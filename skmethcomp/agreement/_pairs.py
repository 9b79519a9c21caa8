"""Pairs of single results, as the user typed them."""

from typing import Any

import numpy as np

from .._core.arrays import as_floats
from .._core.measurements import Measurements
from .._core.types import Floats, Ints
from .._core.validation import (
    check_groups,
    check_measurements,
    check_row_labels,
    warn_unless_replicates,
)


def check_pairs(x: Any, y: Any, groups: Any, nan_policy: str) -> tuple[Measurements, Ints | None]:
    """Validate two methods' results, and number their groups from 0."""
    check_row_labels(x=x, y=y, groups=groups)
    x, y = as_floats(x, "x"), as_floats(y, "y")
    data = check_measurements(x, y, nan_policy=nan_policy, for_fitting=False)
    warn_unless_replicates(data.x, "x")
    warn_unless_replicates(data.y, "y")
    return data, None if groups is None else check_groups(groups, len(x), data.input_rows)


def count_groups(group: Ints | None) -> int | None:
    """The number of groups, if there are any."""
    return None if group is None else int(group.max()) + 1


def group_sums(group: Ints, values: Floats, n_groups: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.asarray(np.bincount(group, values, n_groups), dtype=np.float64)


def single_pairs(data: Measurements) -> tuple[Floats, Floats]:
    """Pair each single x of a specimen with each single y: two arrays of shape (n, pairs)."""
    x, y = data.x.values, data.y.values
    assert x is not None
    assert y is not None
    return np.repeat(x, y.shape[1], axis=1), np.tile(y, x.shape[1])
