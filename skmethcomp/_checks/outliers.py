"""Whether specimens lie further from the calibration than chance explains."""

from typing import Any

import numpy as np
from scipy import special

from .._core.findings import Finding
from .._core.types import Bools, Floats
from .._core.words import rough
from .._numerics.strays import common_side
from .fits import Fits
from .rates import RARELY, shared_rate

GROSS = 4.0  # SDs from the line, beyond which a specimen would pull Deming regression
_FLAGGED_BY_CHANCE = 0.01  # of clean specimens, at most, at 3 SDs


def too_many(flagged: int, n: int, threshold: float) -> bool:
    """Whether more specimens are flagged at a threshold, in SDs, than chance explains."""
    chance = max(_FLAGGED_BY_CHANCE, 2 * special.ndtr(-threshold))
    return bool(special.bdtrc(flagged - 1, n, chance) < RARELY)


def too_far(scores: Floats, among: int = 1) -> Any:
    """Whether the largest of the scores along the last axis, in SDs, is beyond chance."""
    n = scores.shape[-1]
    # A robust SD is about as uncertain as an ordinary one from a third of the specimens.
    chance_of_one = 2 * special.stdtr(n / 3, -np.abs(scores).max(axis=-1))
    return n * chance_of_one < shared_rate(RARELY, among)


def gross_errors(scores: Floats) -> Bools:
    """Which of one study's scores are gross errors. None are, if chance explains the largest."""
    return too_far(scores) & (np.abs(scores) > GROSS)


def check_gross_errors(fits: Fits, among: int = 1) -> dict[int, Finding]:
    """A finding for each member whose regression is pulled by a gross error."""
    bend = fits.bend
    if bend is None or not fits.pulled_by_outliers:
        return {}
    scores = bend.stray * (fits.residual - bend.height) / bend.sd
    found = {}
    for member in np.flatnonzero(too_far(scores, among)).tolist():
        farthest = np.abs(scores[member]).argmax()
        found[member] = Finding(
            "outliers",
            "The specimen that reads {x} and {y} lies about {sds} SDs from its neighbours, and "
            "can pull this line.",
            remedy="Check it, or use a regression that resists outliers, such as Passing-Bablok.",
            facts={
                "x": rough(fits.x_mean[member, farthest], 6),
                "y": rough(fits.y_mean[member, farthest], 6),
                "sds": rough(abs(scores[member, farthest])),
            },
        )
    return found


def check_interference(fits: Fits, among: int = 1) -> dict[int, Finding]:
    """A finding for each member with several gross errors on one side, whatever its regression."""
    bend = fits.bend
    if bend is None:
        return {}
    scores = bend.stray * (fits.residual - bend.height) / bend.sd
    side = common_side(scores)
    outward = np.maximum(side[:, None] * scores, 0)
    # Even without the farthest, they must be beyond chance.
    rest = np.sort(outward, axis=1)[:, :-1]
    found = {}
    for member in np.flatnonzero(too_far(rest, among)).tolist():
        found[member] = Finding(
            "interference",
            "{count:,} of {n:,} specimens lie far {side} their neighbours. Strays on one side "
            "point to an interference, and the line can understate the average bias.",
            remedy="Find what those specimens share.",
            facts={
                "count": int(np.count_nonzero(outward[member])),
                "n": fits.n,
                "side": "above" if side[member] > 0 else "below",
            },
        )
    return found
