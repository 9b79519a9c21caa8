"""Carrying the comparison method's reference limits to the test method's scale."""

from dataclasses import replace

import numpy as np

from .._core.estimate import Estimate
from ._cautions import about_levels
from ._evidence import Evidence, ReferenceLimit
from ._judgement import fits_of, widen_by_all
from ._verdicts import estimate_bias


def carry_reference_limits(found: Evidence) -> list[ReferenceLimit]:
    """A carried limit is the limit plus the bias there, so it has that bias's intervals."""
    interval = found.settings.reference_interval
    if interval is None:
        return []
    ends = zip(("lower", "upper"), interval, strict=True)
    given = {end: limit for end, limit in ends if limit is not None}
    levels = np.array(list(given.values()))

    # The same evidence, as if the limits were its decision levels.
    settings = replace(found.settings, decision_levels=levels)
    decisions = estimate_bias(found.study, settings, found.regressor.calibration_, found.model)
    at_limits = replace(found, settings=settings, decisions=decisions)
    plausible_bias = widen_by_all(at_limits, found.study.measurements(), fits_of(found))
    in_a_gap = np.zeros(len(levels), bool)
    for finding, where in about_levels(at_limits, plausible_bias):
        if finding.code == "gap":
            in_a_gap |= where

    limits = []
    for end, at, is_alone in zip(given, at_limits.decisions, in_a_gap.tolist(), strict=True):
        assert at.plausible is not None
        carried = _plus(at.level, at.bias)
        plausible = _plus(at.level, at.plausible)
        extrapolated = at.extrapolated or is_alone
        limits.append(ReferenceLimit(end, at.level, carried, plausible, extrapolated))
    return limits


def _plus(level: float, bias: Estimate) -> Estimate:
    return replace(bias, value=level + bias.value, low=level + bias.low, high=level + bias.high)
