"""Choose how to find the slopes, and split a batch into parts that fit the cache."""

from collections.abc import Iterator

from .listed import ListedSlopes
from .points import Points
from .search import SearchedSlopes
from .slopes import PairSlopes

CHUNK_PAIRS = 2**18
CHUNK_POINTS = 2**16
LIST_UP_TO = 300


def pair_slopes(points: Points) -> Iterator[PairSlopes]:
    """The pair slopes of consecutive parts of the batch."""
    if points.n <= LIST_UP_TO:
        return map(ListedSlopes, points.chunks(max(CHUNK_PAIRS // points.n**2 * 2, 1)))
    return map(SearchedSlopes, points.chunks(max(CHUNK_POINTS // points.n, 1)))
