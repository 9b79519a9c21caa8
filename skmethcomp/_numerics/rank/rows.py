"""Row-wise gathering and searching."""

from typing import Any

import numpy as np

from ..._core.types import Floats, Ints


def gather(table: Any, index: Ints) -> Any:
    """``table[row, index[row]]`` for every row. Either may be one row, shared by all."""
    if len(table) == 1:
        return table[0].take(index)
    if len(index) == 1:
        return table.take(index[0], axis=1)
    return table.take(index + np.arange(0, table.size, table.shape[1])[:, None])


def count_below(ordered: Floats, values: Floats, *, inclusive: bool = False) -> Ints:
    """How many entries of each sorted row are below each of that row's `values`."""
    if len(ordered) == 1:
        return ordered[0].searchsorted(values, "right" if inclusive else "left")
    below = np.less_equal if inclusive else np.less
    flat, length = ordered.ravel(), ordered.shape[1]
    start = np.arange(0, flat.size, length)[:, None]
    found = start + np.zeros(values.shape, dtype=np.intp)
    while length > 1:
        half = length // 2
        found += half * below(flat[half - 1 :].take(found), values)
        length -= half
    return found + below(flat.take(found), values) - start
