"""Iteration of a weighted line until its weights and its position agree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.measurements import Measurements
from .._core.types import EPS, Bools, Floats, Ints


class State(NamedTuple):
    """A batch of lines during an iteration. Every field has the shape (batch,).

    `center` and `spread` are the weighted mean and SD of x, and `unit_slope` is the SD of y over
    that of x: they make the test of convergence independent of the units.
    """

    intercept: Floats
    slope: Floats
    center: Floats
    spread: Floats
    unit_slope: Floats
    ratio: Floats
    log_kappa: Floats


def iterate(
    step: Callable[[Measurements, State, int], State],
    data: Measurements,
    start: State,
    tol: float,
    max_iter: int,
) -> tuple[State, Ints, Bools]:
    """Repeat `step` on each member until its line rests or fails.

    Returns the last state, the number of steps and whether each member converged.
    """
    batch = data.batch
    table = np.array([np.broadcast_to(field, batch) for field in start])
    n_iter = np.zeros(batch, dtype=np.intp)
    active, stride, last_turn = np.arange(batch), np.ones(batch), np.zeros(batch)
    for iteration in range(1, max_iter + 1):
        old = State(*table[:, active])
        new = State(*np.broadcast_arrays(*step(data, old, iteration)))
        turn, lift = new.slope - old.slope, new.intercept - old.intercept
        rounding = 16 * EPS * (np.abs(new.intercept) + np.abs(new.slope * new.center))
        moving = (np.abs(turn) > tol * new.unit_slope) | (
            np.abs(lift + turn * new.center) > tol * new.unit_slope * new.spread + rounding
        )
        # A line that swings from side to side takes shorter steps.
        stride = np.where(turn * last_turn < -0.5 * last_turn**2, stride / 2, stride)
        held = np.where(moving, 1 - stride, 0.0)
        table[:, active] = new._replace(
            intercept=new.intercept - held * lift, slope=new.slope - held * turn
        )
        n_iter[active] = iteration
        if not moving.all():
            active, stride, turn = active[moving], stride[moving], turn[moving]
            if not active.size:
                break
            data = data.select(moving)
        last_turn = turn
    converged = np.ones(batch, dtype=bool)
    converged[active] = False
    return State(*table), n_iter, converged
