"""Whether results rise together, fall together, or show no relation to fit a curve to."""

import numpy as np
from scipy import special

from ..._core.measurements import Measurements
from ..._core.types import Floats
from ..._core.warnings import quiet_arithmetic
from ..moments import moments

_BY_CHANCE = 0.005  # how often unrelated results may pass for related ones, in each direction
_FEWEST_FOR_RANKS = 10  # among fewer specimens, two that change places can hide a close relation


@quiet_arithmetic()
def direction(data: Measurements) -> int:
    """1 or -1 if one study's rank correlation is beyond chance, and otherwise 0."""
    size = data.size[0]
    x, y = data.x.mean, data.y.mean
    pairs = [(_ranks(x, data.weight), _ranks(y, data.weight))]
    if size < _FEWEST_FOR_RANKS:
        pairs.append((x / np.abs(x).max(), y / np.abs(y).max()))
    t = special.stdtrit(size - 2, _BY_CHANCE)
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
