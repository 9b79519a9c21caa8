"""Recover rounded results as whole numbers of their rounding step.

In floating point 1.2 - 1.1 is not 0.8 - 0.7, so equal slopes look unequal. In tenths they agree.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._core.measurements import Results
from ..._core.types import EPS, Bools, Floats

TOLERANCE = 4 * EPS  # what typing, changing the unit and averaging can move a number by
_DIGITS = 14
_SINGLE_PRECISION = ((6, 2.0**-22), (7, 2.0**-24))  # digits, and the tolerance they leave room for
_LOG_CHANCE = math.log(1e-4)  # how unlikely it must be that unrounded results fit a grid
_MAX_DENOMINATOR = 10**6
_PROBE = (np.arange(1, 25) * 0.6180339887498949) % 1  # scattered places, as shares of a row


class Grid(NamedTuple):
    """Results as ``steps * step``. A row that was not rounded keeps its values, with step 1."""

    steps: Floats  # (rows, n)
    step: Floats  # (rows,)
    found: Bools  # (rows,)


def grid_of_means(results: Results) -> Grid:
    """Put each specimen's mean on a grid, working from the replicates where they are known."""
    return results.once(_grid_of_means)


def _grid_of_means(results: Results) -> Grid:
    if results.values is None:
        sums = _find_grid(results.mean * results.count, any_step=False)
    else:
        present = ~np.isnan(results.values)
        singles = _find_grid(results.values[present][None], any_step=True)
        if results.values.shape[1] == 1:
            return singles
        table = np.zeros(present.shape)
        table[present] = singles.steps[0]
        sums = singles._replace(steps=table.sum(axis=1)[None])
    multiple = float(math.lcm(*map(int, np.unique(results.count))))
    steps = np.where(sums.found[:, None], sums.steps * (multiple / results.count), results.mean)
    return Grid(steps, np.where(sums.found, sums.step / multiple, 1.0), sums.found)


def as_fraction(ratio: float) -> Fraction | None:
    """The simple fraction that a positive ratio equals but for rounding, if there is one."""
    if ratio < 1:
        inverse = as_fraction(1 / ratio) if ratio > 1e-300 else None
        return None if inverse is None else 1 / inverse
    if not ratio < 2**53:
        return None
    fraction = Fraction(ratio).limit_denominator(max(int(_MAX_DENOMINATOR / ratio**0.5), 1))
    return fraction if abs(float(fraction) - ratio) <= 2 * TOLERANCE * ratio else None


def _find_grid(values: Floats, *, any_step: bool) -> Grid:
    """Find each row's step: a power of ten or, with `any_step`, whatever a change of unit left."""
    if values.shape[1] > 2 * len(_PROBE):
        probe = values[:, (_PROBE * values.shape[1]).astype(np.intp)]
        hopeful = _may_be_rounded(probe, any_step)
        if not hopeful.all():
            grid = Grid(values, np.ones(len(values)), hopeful.copy())
            if hopeful.any():
                grid = grid._replace(steps=values.copy())
                for field, part in zip(grid, _fit_grid(values[hopeful], any_step), strict=True):
                    field[hopeful] = part
            return grid
    return _fit_grid(values, any_step)


def _may_be_rounded(probe: Floats, any_step: bool) -> Bools:
    """A quick look at a few results of each row, which only plainly unrounded rows fail."""
    size = np.abs(probe)
    exponent = np.floor(np.log10(np.clip(size, 1e-290, None))) - (_DIGITS - 1)
    hopeful = _fits(probe / 10.0**exponent, TOLERANCE).mean(axis=1) >= 1 / 4
    hopeful |= (probe.astype(np.float32) == probe).all(axis=1)
    if any_step and not hopeful[0]:
        low, high = np.sort(size[0])[[len(_PROBE) // 2, len(_PROBE) // 2 + 1]]
        hopeful[0] = low == 0 or as_fraction(high / low) is not None
    return hopeful


def _fit_grid(values: Floats, any_step: bool) -> Grid:
    size = np.abs(values)
    largest = size.max(axis=1)
    middle = values.shape[1] // 2
    size.partition(middle, axis=1)
    typical = np.where(size[:, middle] > 0, size[:, middle], largest)
    top = np.minimum(largest, 100 * typical)  # a wild result must not use up the digits

    # A few results may be off the grid, as when one was imputed.
    step = _decimal_step(values, top, _DIGITS, TOLERANCE, share=2 / 3)
    tolerance = np.full(len(values), TOLERANCE)
    single = np.flatnonzero(_in_single_precision(values, largest))
    for digits, slack in _SINGLE_PRECISION:
        if single.size:
            coarser = _decimal_step(values[single], largest[single], digits, slack, share=1)
            fits = coarser > 0
            step[single[fits]], tolerance[single[fits]] = coarser[fits], slack
            single = single[~fits]
    if any_step and not (step[0] and _fits(values / step[0], tolerance[0]).all()):
        step[0] = _common_divisor(values[0], typical[0]) or step[0]

    found = step > 0
    step[~found] = 1.0
    if not found.any():
        return Grid(values, step, found)
    steps = values / step[:, None]
    nearest = np.rint(steps) + 0.0
    # A small mean of results of both signs carries the rounding error of the larger ones.
    room = tolerance[:, None] * np.maximum(np.abs(steps), (typical / step)[:, None])
    snaps = found[:, None] & (np.abs(steps - nearest) <= room)
    return Grid(np.where(snaps, nearest, steps), step, found)


def _fits(steps: Floats, tolerance: Any) -> Bools:
    return np.abs(steps - np.rint(steps)) <= tolerance * np.abs(steps)


def _decimal_step(
    values: Floats, top: Floats, digits: int, tolerance: float, share: float
) -> Floats:
    """The largest power of ten that divides at least `share` of each row, or 0."""
    exponent = np.floor(np.log10(np.clip(top, 1e-290, None))) - (digits - 1)
    steps = values / (10.0**exponent)[:, None]
    fits = _fits(steps, tolerance)
    fits &= np.abs(steps) <= 10.0**digits
    rows = np.flatnonzero(fits.sum(axis=1) >= share * values.shape[1])
    step = np.zeros(len(values))
    if rows.size:
        fits = fits[rows]
        whole = np.where(fits, np.rint(steps[rows]), 0.0)
        divisor = np.gcd.reduce(whole.astype(np.int64), axis=1)
        zeros = (divisor[:, None] % 10 ** np.arange(1, digits + 1) == 0).sum(axis=1)
        chance = 2 * tolerance * np.maximum(np.abs(whole).max(axis=1) / 10.0**zeros, 1)
        first = whole[np.arange(len(rows)), fits.argmax(axis=1)]
        varies = (fits & (whole != first[:, None])).any(axis=1)
        sure = varies & (fits.sum(axis=1) * np.log(chance) < _LOG_CHANCE)
        step[rows] = np.where(sure, 10.0 ** (exponent[rows] + zeros), 0.0)
    return step


def _in_single_precision(values: Floats, largest: Floats) -> Bools:
    """Which rows may have been rounded to float32. Small whole numbers never were."""
    single = (values.astype(np.float32) == values).all(axis=1)
    if single.any():
        single &= (largest > 2**24) | (values != np.rint(values)).any(axis=1)
    return single


def _common_divisor(values: Floats, typical: float) -> float:
    """A step of which all values are moderate multiples, or 0."""
    parts = 1
    while 0 < parts <= _MAX_DENOMINATOR and typical:
        steps = values / (typical / parts)
        off = np.abs(steps - np.rint(steps)) > 2 * TOLERANCE * np.maximum(np.abs(steps), parts)
        if not off.any():
            # One ratio can be a simple fraction by chance, and steps must not swallow the spread.
            levels = np.unique(np.rint(steps[np.abs(steps) < 1e9]))
            return typical / parts if len(levels) > (2 if parts > 1000 else 1) else 0.0
        fraction = as_fraction(float(np.abs(values[off]).min()) / typical)
        finer = 0 if fraction is None else math.lcm(parts, fraction.denominator)
        parts = finer if finer > parts else 0
    return 0.0
