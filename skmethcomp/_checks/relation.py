"""Whether the two methods' results rise together at all."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from .._core.findings import ByReader, Finding
from .._core.types import Bools, Floats
from .._numerics.error_profile import fit_robust_profile
from .fits import Fits

RELATED = 0.5  # r
# With few specimens r must be higher still: its lower 95 % limit must reach this.
_SURELY_ABOVE = 0.3
_FLAGGED = 3.0  # SDs from the line
_FALLS_BY_CHANCE = 0.001  # a p-value, for all members together


def check_relation(fits: Fits, among: int = 1, flagged: Bools | None = None) -> dict[int, Finding]:
    """A finding for each member whose results hardly correlate, as when they are paired wrongly.

    A rank regression gives even those a likely slope. Results that plainly fall have the same
    finding, with the fact "falls": that is a mistake, unless the methods run in opposite ways.
    """
    least_r = max(RELATED, _least_to_show(_SURELY_ABOVE, fits.n))
    r, without_some = correlation(fits.x_mean, fits.y_mean, flagged)
    if flagged is None and (r < least_r).any():
        flagged = _far_from_line(fits) & (r < least_r)[:, None]
        r, without_some = correlation(fits.x_mean, fits.y_mean, flagged)
    too_low = r < least_r
    # One far specimen can make r high on its own. It cannot do that to the ranks.
    by_ranks = rank_correlation(fits.x_mean, fits.y_mean)
    by_chance = by_ranks < _least_to_show(0.0, fits.n)
    z = -special.ndtri(_FALLS_BY_CHANCE / among)
    falls = -by_ranks > max(least_r, _least_to_show(0.0, fits.n, z))
    found = {}
    for member in np.flatnonzero(too_low | by_chance).tolist():
        if falls[member]:
            found[member] = _falling_relation(by_ranks[member], fits.n)
            continue
        measure = describe_correlation(r[member], without_some[member])
        if not too_low[member]:
            measure = f"rank correlation {by_ranks[member]:.2f}"
        found[member] = _weak_relation(measure, fits.n)
    return found


def correlation(x: Floats, y: Floats, flagged: Bools | None = None) -> tuple[Floats, Bools]:
    """Pearson's r along the last axis, and whether it is that without the flagged specimens.

    They are left out unless the others are too few or too alike to give an r.
    """
    of_all = _pearson(x, y, np.ones(x.shape, dtype=bool))
    if flagged is None:
        return of_all, np.zeros(of_all.shape, dtype=bool)
    kept = ~flagged
    without_some = flagged.any(axis=-1) & (kept.sum(axis=-1) > 2)
    without_some &= _varies(x, kept) & _varies(y, kept)
    return np.where(without_some, _pearson(x, y, kept), of_all), without_some


def rank_correlation(x: Any, y: Any) -> Floats:
    """Spearman's correlation along the last axis."""
    return correlation(*stats.rankdata([x, y], axis=-1))[0]


def describe_correlation(r: float, without_some: bool) -> str:
    """Write what `correlation` gave."""
    if without_some:
        return f"r = {r:.3f} without flagged specimens"
    return f"r = {r:.3f}"


def _far_from_line(fits: Fits) -> Bools:
    sd = fit_robust_profile(fits.x_mean, fits.residual).sd(fits.x_mean)
    return np.abs(fits.residual) > _FLAGGED * sd


def _pearson(x: Floats, y: Floats, kept: Bools) -> Floats:
    count = np.maximum(kept.sum(axis=-1, keepdims=True), 1)
    dx = kept * (x - (kept * x).sum(axis=-1, keepdims=True) / count)
    dy = kept * (y - (kept * y).sum(axis=-1, keepdims=True) / count)
    lengths = np.linalg.norm(dx, axis=-1) * np.linalg.norm(dy, axis=-1)
    return (dx * dy).sum(axis=-1) / np.where(lengths > 0, lengths, np.inf)


def _varies(values: Floats, kept: Bools) -> Bools:
    highest = values.max(axis=-1, where=kept, initial=-np.inf)
    return highest > values.min(axis=-1, where=kept, initial=np.inf)


def _least_to_show(true_r: float, n: int, z: float = 1.96) -> float:
    """The r that lies z SDs above `true_r`. By Fisher, atanh(r) has an SD of 1 / √(n - 3)."""
    return math.tanh(math.atanh(true_r) + z / math.sqrt(max(n - 3, 1)))


def _falling_relation(by_ranks: float, n: int) -> Finding:
    return Finding(
        "weak_relation",
        "The results do not rise together: one method's fall as the other's rise (rank "
        "correlation {by_ranks:.2f}, on {n} specimens).",
        "Unless the methods run in opposite ways, check that their results are paired rightly.",
        {"by_ranks": float(by_ranks), "n": n, "falls": True},
    )


def _weak_relation(measure: str, n: int) -> Finding:
    return Finding(
        "weak_relation",
        "The results do not plainly rise together ({measure}, on {n} specimens), so the line means "
        "little.",
        remedy=ByReader(
            "Check that the IDs name the same specimens on both instruments, or use specimens that "
            "span a wider range.",
            "Check that the columns measure the same thing and that their rows match.",
        ),
        facts={"measure": measure, "n": n, "falls": False},
    )
