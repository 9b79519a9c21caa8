"""Where rising and falling pairs balance, as the axes turn through a right angle.

The balance is the weight of the pairs that rise, in the turned axes, less that of those that fall.
Each pair changes sides once in a quarter turn: one of slope s ≥ 0 starts to fall when the tangent
of the turn passes s, and any other starts to rise when it passes -1/s.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Floats, Ints
from . import engine, search
from .counted import PairCounter
from .inversions import Crossings
from .listed import over_pairs
from .orders import STEEP
from .points import Points
from .rows import gather

LIST_UP_TO = 450  # points
_SAMPLE = 2**12
_MEMBER = np.zeros(1, dtype=np.intp)


class Changes(NamedTuple):
    """The changes in the sign of the balance, sorted by member and then by tangent."""

    member: Ints
    tangent: Floats
    before: Floats
    after: Floats


def sign_changes(points: Points) -> Changes:
    """Find every change of sign in each member, or none where there are too many to find."""
    listing = points.n <= LIST_UP_TO
    found, first = [], 0
    for part in points.chunks(max(engine.CHUNK_PAIRS // points.n**2, 1) if listing else 1):
        changes = _listed_changes(part) if listing else _Sweep(part).changes()
        found.append(changes._replace(member=changes.member + first))
        first += part.batch
    return _joined(found)


def _listed_changes(points: Points) -> Changes:
    weight = None if points.weight is None else over_pairs(np.multiply, points.weight)
    run, rise = over_pairs(np.subtract, points.x), over_pairs(np.subtract, points.y)
    tangent, jump = _events(run, rise, weight)
    total = np.abs(jump).sum(axis=1) / 2
    return _changes(tangent, jump, -jump.sum(axis=1) / 2, points.slack(total))


class _Turn(NamedTuple):
    """The state just before a tangent: the weights that have changed sides, and both orders."""

    tangent: float
    fallen: float
    risen: float
    orders: Ints


class _Sweep:
    """Branch and bound over the quarter turn, for one member.

    Between two tangents the balance cannot drop by more than the pairs that start to fall, nor
    climb by more than those that start to rise. Most stretches are ruled out by that alone.
    """

    def __init__(self, points: Points) -> None:
        self.pairs = pairs = PairCounter(points.repeated())
        self.slack = points.slack(pairs.total)
        self.limit = max(search.LIST_PER_POINT * pairs.n, search.LIST_AT_LEAST)
        self.level_order = pairs.order(np.zeros(1), _MEMBER)
        self.falling = pairs.weight_below(self.level_order, _MEMBER)[0]
        self.vertical = (pairs.total - pairs.finite)[0]
        self.start = pairs.finite[0] - 2 * self.falling - self.vertical

    def changes(self) -> Changes:
        """Visit the stretches in ascending order."""
        pairs = self.pairs
        # Vertical pairs start to rise at 0, and no order shows them, so 0 is a stretch of its own.
        first = self._turn(pairs.beside(np.zeros(1), _MEMBER, upright=True)[1][0])
        found = [self._step(0.0, self.start, self._balance(first))]
        last_orders = np.stack([pairs.order(np.full(1, STEEP), _MEMBER), self.level_order], axis=1)
        last = _Turn(
            STEEP, pairs.finite[0] - self.falling, self.vertical + self.falling, last_orders
        )
        stretches = [(first, last)]
        # Only a cloud without any direction needs so many steps.
        for _ in range(200 + 10**7 // (pairs.n + 2000)):
            if not stretches:
                return _joined(found)
            low, high = stretches.pop()
            outcome = self._examine(low, high)
            if isinstance(outcome, Changes):
                found.append(outcome)
            else:
                halves = ((outcome, high), (low, outcome))
                stretches += [half for half in halves if self._may_change(*half)]
        return self._step(0.0, 0.0, 0.0)

    def _examine(self, low: _Turn, high: _Turn) -> Changes | _Turn:
        """The changes in a stretch, or a turn that splits it."""
        crossings = Crossings(low.orders, high.orders)
        listed = crossings.candidates[0] <= self.limit
        limit = self.limit if listed else min(self.limit, _SAMPLE)
        _, run, rise, weight = self.pairs.differences(crossings, _MEMBER, limit)
        tangent, jump = _events(run[None], rise[None], weight)
        before, after = self._balance(low), self._balance(high)
        if listed:
            return _changes(tangent, jump, np.full(1, before), self.slack)
        if not tangent.size:
            return low
        # Split nearer to the end that is closer to balance; at the likely root, if there is one.
        near, far = np.abs([before, after]) ** (1.0 if before * after < 0 else 0.5) + self.slack
        share = np.clip(near / (near + far), 0.02, 0.98)
        guess = np.sort(tangent[0])[[int(share * tangent.size)]]
        for threshold in self.pairs.beside(guess, _MEMBER, upright=True):
            if low.tangent < threshold[0] < high.tangent:
                return self._turn(threshold[0])
        return self._step(guess[0], before, after)

    def _turn(self, tangent: float) -> _Turn:
        orders = [self.pairs.order(np.full(1, slope), _MEMBER) for slope in (tangent, -1 / tangent)]
        along, across = (self.pairs.weight_below(order, _MEMBER)[0] for order in orders)
        compact = np.stack(orders, axis=1).astype(np.int32)
        return _Turn(tangent, along - self.falling, across + self.vertical, compact)

    def _balance(self, turn: _Turn) -> float:
        return self.start + 2 * (turn.risen - turn.fallen)

    def _may_change(self, low: _Turn, high: _Turn) -> bool:
        least = self._balance(low) - 2 * (high.fallen - low.fallen)
        most = self._balance(low) + 2 * (high.risen - low.risen)
        return bool(least <= self.slack[0] and most >= -self.slack[0])

    def _step(self, tangent: float, before: float, after: float) -> Changes:
        jump = np.full((1, 1), after - before)
        return _changes(np.full((1, 1), tangent), jump, np.full(1, before), self.slack)


def _joined(parts: list[Changes]) -> Changes:
    return Changes(*map(np.concatenate, zip(*parts, strict=True)))


def _events(run: Floats, rise: Floats, weight: Floats | None) -> tuple[Floats, Floats]:
    """The tangent at which each pair changes sides, and what that adds to the balance."""
    slope = rise / run
    rises = (slope >= 0) & (slope < np.inf)
    distinct = ~np.isnan(slope)
    tangent = np.where(rises, slope, np.where(distinct, -run / rise, 0.0)) + 0.0
    jump: Any = np.where(rises, -2.0, 2.0) * distinct
    return tangent, jump if weight is None else jump * weight


def _changes(tangent: Floats, jump: Floats, start: Floats, slack: Floats) -> Changes:
    """Follow each row's balance from `start` through its events."""
    order = np.argsort(tangent, axis=1)
    tangent = gather(tangent, order)
    balance = np.concatenate([start[:, None], gather(jump, order)], axis=1).cumsum(axis=1)
    sign = (balance > slack[:, None]).astype(np.int8) - (balance < -slack[:, None])
    # Pairs with the same tangent change sides together, so only the last of them counts.
    settled = np.ones(sign.shape, dtype=bool)
    settled[:, 1:-1] = tangent[:, 1:] != tangent[:, :-1]
    index = np.flatnonzero(settled)
    signs = sign.ravel()[index].astype(float)
    change = np.flatnonzero(signs[1:] != signs[:-1])
    member, column = np.divmod(index[change + 1], sign.shape[1])
    within = column > 0
    member, column, change = member[within], column[within], change[within]
    tangent = np.broadcast_to(tangent, (len(sign), tangent.shape[1]))
    return Changes(member, tangent[member, column - 1], signs[change], signs[change + 1])
