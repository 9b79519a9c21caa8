"""Where rising and falling pairs balance, as the axes turn through a right angle.

The balance is the weight of the pairs that rise, in the turned axes, less that of those that fall.
Each pair changes sides once in a quarter turn: one of slope s ≥ 0 starts to fall when the tangent of
the turn passes s, and any other starts to rise when it passes -1/s.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Floats, Ints
from . import engine
from .listed import over_pairs
from .medians import WEIGHT_TOLERANCE, gather
from .points import Points


class Changes(NamedTuple):
    """The changes in the sign of the balance, sorted by member and then by tangent."""

    member: Ints
    tangent: Floats
    before: Floats
    after: Floats


def sign_changes(points: Points) -> Changes:
    """Find every change of sign in each member."""
    found, first = [], 0
    for part in points.chunks(max(engine.CHUNK_PAIRS // points.n**2, 1)):
        changes = _listed_changes(part)
        found.append(changes._replace(member=changes.member + first))
        first += part.batch
    return Changes(*map(np.concatenate, zip(*found, strict=True)))


def _listed_changes(points: Points) -> Changes:
    weight = None if points.weight is None else over_pairs(np.multiply, points.weight)
    run, rise = over_pairs(np.subtract, points.x), over_pairs(np.subtract, points.y)
    tangent, jump = _events(run, rise, weight)
    total = np.abs(jump).sum(axis=1) / 2
    slack = np.where(points.counted, 0.25, WEIGHT_TOLERANCE * total)
    return _changes(tangent, jump, -jump.sum(axis=1) / 2, slack)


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
