"""Telling gross errors from a bend in the relation, which they can imitate."""

import numpy as np

from ..diagnostics._plausible import Plausible
from ._evidence import Evidence


def imitate_a_curve(found: Evidence, plausible: Plausible) -> bool:
    """Whether no curve shows without the gross errors, and each of them stands alone.

    Neighbours that stray to the same side are a stretch of the relation, as in a hook effect.
    """
    rivals = plausible.without_gross
    if not rivals or any(rival.shows_a_curve for rival in rivals):
        return False
    sides = found.gross_sides[np.argsort(found.study.x_mean, kind="stable")]
    return not (sides[1:] * sides[:-1] > 0).any()
