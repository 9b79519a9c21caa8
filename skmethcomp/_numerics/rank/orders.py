"""Order points by y - t x, exactly.

Two points change places as t passes their slope. So the pairs with slopes from s up to t are the
inversions between the orders at s and at t.
"""

from typing import Any

import numpy as np

from ..._core.measurements import pick
from ..._core.types import EPS, Bools, Floats, Ints
from .medians import gather
from .points import Points

STEEP = 2.0**600  # beyond every finite slope that Points allows; its inverse is below all but 0
_SPLITTER = 2.0**27 + 1
_MAGNITUDE = np.int64(2**63 - 1)


class Projector:
    """Points, prepared for ordering.

    One sort of rounded keys does nearly all the work. Only neighbours too close to trust are
    compared again, in twice the precision.
    """

    def __init__(self, x: Floats, y: Floats, whole: Bools) -> None:
        self.x, self.y, self.whole = x, y, whole
        middle = slice(x.shape[1] // 2, x.shape[1] // 2 + 1)
        self._x, self._y = x - x[:, middle], y - y[:, middle] + 0.0
        self.x_reach, self.y_reach = np.abs(self._x).max(axis=1), np.abs(self._y).max(axis=1)
        self._index = np.arange(x.shape[1])
        self._bits = (x.shape[1] - 1).bit_length()

    @classmethod
    def by_x(cls, points: Points) -> tuple["Projector", Floats | None, Bools]:
        """Sort points by x and then y. Also give their weights, and which equal the one before."""
        unsorted = cls(points.x, points.y, points.whole)
        order, same = unsorted.order(-unsorted.steep, slice(None))
        weight = None if points.weight is None else gather(points.weight, order)
        return cls(gather(points.x, order), gather(points.y, order), points.whole), weight, same

    @property
    def steep(self) -> Floats:
        """A slope beyond that of any pair; for whole numbers, one that keeps keys short."""
        return np.where(self.whole, 2 * self.y_reach + 1, STEEP)

    def order(self, slope: Floats, rows: Any) -> tuple[Ints, Bools]:
        """Order each of `rows` at its slope, and say which points tie with the one before.

        Tied points keep their order, so a pair at exactly that slope has not yet changed places.
        """
        keys = pick(self._x, rows) * -slope[:, None]
        keys += pick(self._y, rows)
        # The last bits of each key give way to the point's index, which spares an argsort.
        low = (1 << self._bits) - 1
        packed = _flip_negatives(keys.view(np.int64))
        packed &= ~low
        packed |= self._index
        packed.sort(axis=1)
        order = packed & low
        packed -= order
        reach = pick(self.y_reach, rows) + np.abs(slope) * pick(self.x_reach, rows)
        tied = np.zeros(keys.shape, dtype=bool)
        if (pick(self.whole, rows) & (slope == np.rint(slope)) & (reach < 2**52 / (low + 1))).all():
            np.equal(packed[:, 1:], packed[:, :-1], out=tied[:, 1:])
            return order, tied
        _flip_negatives(packed)
        doubt = np.abs(keys[:, 1:])
        doubt *= 4 * EPS * (low + 1)
        doubt += keys[:, :-1]
        doubt += 8 * EPS * reach[:, None]
        np.less_equal(keys[:, 1:], doubt, out=tied[:, 1:])
        if tied.any():
            self._settle(order, tied, slope, pick(np.arange(len(self.x)), rows))
        return order, tied

    def _settle(self, order: Ints, close: Bools, slope: Floats, members: Ints) -> None:
        """Put each run of close neighbours in exact order, and leave only true ties in `close`."""
        n, flat_order, flat_close = order.shape[1], order.ravel(), close.ravel()
        in_run = flat_close.copy()
        in_run[:-1] |= flat_close[1:]
        place = np.flatnonzero(in_run)
        index, linked = flat_order[place], flat_close[place]
        row = place // n if len(order) > 1 else 0
        point = index if len(self.x) == 1 else members[row] * n + index
        high, low = _exact_keys(self.x.take(point), self.y.take(point), slope[row])
        rise = np.where(high[1:] == high[:-1], low[1:] - low[:-1], high[1:] - high[:-1])
        wrong = linked[1:] & ((rise < 0) | ((rise == 0) & (index[1:] < index[:-1])))
        if wrong.any():
            run = np.cumsum(~linked)
            is_wrong = np.zeros(run[-1] + 1, dtype=bool)
            is_wrong[run[1:][wrong]] = True
            redo = np.flatnonzero(is_wrong[run])
            again = redo[np.lexsort((index[redo], low[redo], high[redo], run[redo]))]
            flat_order[place[redo]], high[redo], low[redo] = index[again], high[again], low[again]
        flat_close[place[1:]] = linked[1:] & (high[1:] == high[:-1]) & (low[1:] == low[:-1])


def _flip_negatives(bits: Ints) -> Ints:
    """Make the bits of floats sort as the floats do, in place. Doing it again undoes it."""
    flip = bits >> 63
    flip &= _MAGNITUDE
    bits ^= flip
    return bits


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
