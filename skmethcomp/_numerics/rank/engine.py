"""Choose how to find the slopes, and split a batch into parts that fit the cache."""

from collections.abc import Iterator

from .listed import ListedSlopes
from .points import Points
from .slopes import PairSlopes

CHUNK_PAIRS = 2**18


def pair_slopes(points: Points) -> Iterator[PairSlopes]:
    """The pair slopes of consecutive parts of the batch."""
    for part in points.chunks(max(CHUNK_PAIRS // points.n**2 * 2, 1)):
        yield ListedSlopes(part)
