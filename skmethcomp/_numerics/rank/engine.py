"""Choose how to find the slopes, and split a batch into parts that fit the cache."""

from collections.abc import Iterator

from .listed import ListedSlopes
from .points import Points
from .search import SearchedSlopes
from .shared import SharedSlopes
from .slopes import PairSlopes

CHUNK_PAIRS = 2**18
CHUNK_POINTS = 2**16
SHARE_UP_TO = 500  # points; beyond this a matrix product costs more than a search


def lists_faster(points: Points) -> bool:
    """Whether listing all pairs beats a search, which costs less per pair and more per call."""
    cost = 1 if points.weight is None else 3
    return cost * points.batch * points.n * (points.n - 45) < 2**17


def pair_slopes(points: Points) -> Iterator[PairSlopes]:
    """The pair slopes of consecutive parts of the batch."""
    n = points.n
    if len(points.x) == 1 and points.batch > max(n / 8, 8) and n <= SHARE_UP_TO:
        return map(SharedSlopes, points.chunks(4 * CHUNK_PAIRS // n))
    if lists_faster(points):
        return map(ListedSlopes, points.chunks(max(2 * CHUNK_PAIRS // n**2, 1)))
    return map(SearchedSlopes, points.chunks(max(CHUNK_POINTS // n, 1)))
