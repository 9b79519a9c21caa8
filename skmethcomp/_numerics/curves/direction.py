"""Whether results rise together, fall together, or show no relation to fit a curve to."""

import numpy as np
from scipy import special

from ..._core.measurements import Measurements
from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import moments

_BY_CHANCE = 0.005  # how often unrelated results may pass for related ones, in each direction
# Ranking is slow, and in a large study some of the specimens mostly settle the matter.
_ENOUGH = 1000
_BEYOND_DOUBT = 1e-12
_FEWEST_FOR_RANKS = 10  # among fewer specimens, two that change places can hide a close relation


@quiet_arithmetic()
def direction(data: Measurements) -> int:
    """1 or -1 if one study's rank correlation is beyond chance, and otherwise 0."""
    if data.n > _ENOUGH and data.weight is None:
        some = data.take(slice(None, None, 2 * data.n // _ENOUGH))
        if sign := _direction(some, _BEYOND_DOUBT):
            return sign
    return _direction(data, _BY_CHANCE)


def _direction(data: Measurements, by_chance: float) -> int:
    size = data.size[0]
    x, y = data.x.mean, data.y.mean
    pairs = [(_ranks(x, data.weight), _ranks(y, data.weight))]
    if size < _FEWEST_FOR_RANKS:
        pairs.append((x / np.abs(x).max(), y / np.abs(y).max()))
    t = special.stdtrit(size - 2, by_chance)
    least_r = abs(t) / np.sqrt(size - 2 + t**2)
    for first, second in pairs:
        m = moments(first, second, data.weight)
        r = (m.xy / np.sqrt(m.xx * m.yy))[0]
        if abs(r) > least_r:
            return int(np.sign(r))
    return 0


def _ranks(values: Floats, weight: Floats | None) -> Floats:
    """Mid-ranks, in which a weight counts repeated rows."""
    place = np.unique(values[0], return_inverse=True)[1]
    counts = np.bincount(place, None if weight is None else weight[0])
    return (np.cumsum(counts) - counts / 2)[place][None]
