"""Situations in which resampled intervals are known not to hold their level."""

from ._refits import Refits, Refitter


def warn_of_weak_intervals(refitter: Refitter, refits: Refits, slope_se: float) -> None:
    """Warn, naming the method to use instead."""
