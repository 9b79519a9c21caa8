"""Order points by y - t x, exactly.

Two points change places as t passes their slope. So the pairs with slopes from s up to t are the
inversions between the orders at s and at t.
"""

from typing import Any

import numpy as np

from ..._core.measurements import pick
from ..._core.types import Bools, Floats, Ints
from .points import Points
from .rows import gather

STEEP = 2.0**600  # beyond every finite slope that Points allows; its inverse is below all but 0
_SPLITTER = 2.0**27 + 1
_BLOCK = 2**15  # points whose keys stay in the cache together
_KEY_BITS = 62
_KEY_ERROR = 2**13  # at most this much of a key of that many bits is rounding error


class Projector:
    """Points, prepared for ordering.

    One sort of rounded keys does nearly all the work. Only neighbours too close to trust are
    compared again, in twice the precision.
    """

    def __init__(self, x: Floats, y: Floats, whole: Bools, same: Bools | None = None) -> None:
        self.x, self.y, self.whole = x, y, whole
        self._same = same if same is not None and same.any() else None
        middle = slice(x.shape[1] // 2, x.shape[1] // 2 + 1)
        self._x, self._y = x - x[:, middle], y - y[:, middle]
        self.x_reach, self.y_reach = (
            np.maximum(v.max(axis=1), -v.min(axis=1)) for v in (self._x, self._y)
        )
        self._index = np.arange(x.shape[1])
        self._bits = (x.shape[1] - 1).bit_length()

    @classmethod
    def by_x(cls, points: Points) -> tuple["Projector", Floats | None, Bools]:
        """Sort points by x and then y. Also give their weights, and which equal the one before."""
        unsorted = cls(points.x, points.y, points.whole)
        order, same = unsorted.order(-unsorted.steep, slice(None))
        weight = None if points.weight is None else gather(points.weight, order)
        return (
            cls(gather(points.x, order), gather(points.y, order), points.whole, same),
            weight,
            same,
        )

    @property
    def steep(self) -> Floats:
        """A slope beyond that of any pair; for whole numbers, one that keeps keys short."""
        return np.where(self.whole, 2 * self.y_reach + 1, STEEP)

    def order(self, slope: Floats, rows: Any) -> tuple[Ints, Bools]:
        """Order each of `rows` at its slope, and say which points tie with the one before.

        Tied points keep their order, so a pair at exactly that slope has not yet changed places.
        """
        reach = pick(self.y_reach, rows) + np.abs(slope) * pick(self.x_reach, rows)
        scale = np.ldexp(1.0, _KEY_BITS - np.frexp(reach)[1])
        x, y = pick(self._x, rows), pick(self._y, rows)
        low = (1 << self._bits) - 1
        packed = np.empty((len(slope), x.shape[1]), dtype=np.int64)
        for start in range(0, x.shape[1], _BLOCK):
            part = slice(start, start + _BLOCK)
            keys = x[:, part] * -slope[:, None]
            keys += y[:, part]
            keys *= scale[:, None]
            # The last bits of each key give way to the point's index, which spares an argsort.
            bits = keys.astype(np.int64)
            bits &= ~low
            np.bitwise_or(bits, self._index[part], out=packed[:, part])
        packed.sort(axis=1)
        tied = np.zeros(packed.shape, dtype=bool)
        # With whole numbers and a slope of few binary digits, nothing was rounded or lost.
        finest = scale / max(low + 1, 2 ** (_KEY_BITS - 52))
        if (pick(self.whole, rows) & (finest >= 1) & (slope * finest % 1 == 0)).all():
            order = packed & low
            packed |= low
            np.equal(packed[:, 1:], packed[:, :-1], out=tied[:, 1:])
            return order, tied
        for start in range(0, x.shape[1], _BLOCK):
            bits = packed[:, start : start + _BLOCK + 1]
            close = tied[:, start + 1 : start + _BLOCK + 1]
            np.less_equal(bits[:, 1:] - bits[:, :-1], 2 * (low + _KEY_ERROR), out=close)
        order = np.bitwise_and(packed, low, out=packed)
        if tied.any():
            self._settle(order, tied, slope, pick(np.arange(len(self.x)), rows))
        return order, tied

    def _settle(self, order: Ints, close: Bools, slope: Floats, members: Ints) -> None:
        """Put each run of close neighbours in exact order, and leave only true ties in `close`."""
        n, flat_order, flat_close = order.shape[1], order.ravel(), close.ravel()
        doubtful = flat_close
        if self._same is not None:  # a copy of the point before it is in the right place
            doubtful = flat_close & ~gather(pick(self._same, members), order).ravel()
            if not doubtful.any():
                return
        in_run = flat_close.copy()
        in_run[:-1] |= flat_close[1:]
        place = np.flatnonzero(in_run)
        if self._same is not None:
            place = place[_whole_runs(flat_close[place], doubtful[place])[0]]
        index, linked = flat_order[place], flat_close[place]
        row = place // n if len(order) > 1 else 0
        point = index if len(self.x) == 1 else members[row] * n + index
        high, low = _exact_keys(self.x.take(point), self.y.take(point), slope[row])
        rise = np.where(high[1:] == high[:-1], low[1:] - low[:-1], high[1:] - high[:-1])
        wrong = linked[1:] & ((rise < 0) | ((rise == 0) & (index[1:] < index[:-1])))
        if wrong.any():
            redo, run = _whole_runs(linked, np.append(False, wrong))
            again = redo[np.lexsort((index[redo], low[redo], high[redo], run))]
            flat_order[place[redo]], high[redo], low[redo] = index[again], high[again], low[again]
        flat_close[place[1:]] = linked[1:] & (high[1:] == high[:-1]) & (low[1:] == low[:-1])


def _whole_runs(linked: Bools, marked: Bools) -> tuple[Ints, Ints]:
    """The places of all runs that have a marked place, and a number for each one's run."""
    run = np.cumsum(~linked, dtype=np.intp)
    has_mark = np.zeros(run[-1] + 1, dtype=bool)
    has_mark[run[marked]] = True
    places = np.flatnonzero(has_mark[run])
    return places, run[places]


def _exact_keys(x: Floats, y: Floats, slope: Any) -> tuple[Floats, Floats]:
    """y - slope * x as the sum of two floats (Dekker 1971)."""
    product = -slope * x
    (a, a_rest), (b, b_rest) = _split(-slope), _split(x)
    product_error = ((a * b - product) + a * b_rest + a_rest * b) + a_rest * b_rest
    high, low = _two_sum(y, product)
    return _two_sum(high, low + product_error)


def _split(value: Any) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * value
    high = scaled - (scaled - value)
    return high, value - high


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)
