"""What a report says of the specimens on either side of each decision level."""

import math

import numpy as np

from ..._core.estimate import Estimate
from ..._core.words import number, series
from ...plotting._canvas import with_unit
from .._evidence import Evidence
from ._format import aligned, ci_name, digits, in_unit, replicated, scaled
from ._table import ReportTable, why_missing

# The uncertainties that give those digits.
_WHOLE_NUMBERS = 10
_TWO_DECIMALS = 0.1


def about_cutoffs(found: Evidence) -> list[str]:
    """How many specimens the methods classify differently."""
    cutoffs = found.single.cutoffs
    if not cutoffs:
        return []
    counts = [f"{len(at.discordant):,} at {number(at.cutoff)}" for at in cutoffs]
    return [
        "Specimens that the methods put on different sides of a decision level: "
        f"{in_unit(found, series(counts))}."
    ]


def cutoff_table(found: Evidence) -> ReportTable:
    """On which side of each decision level the two methods put the specimens."""
    header = [with_unit("Level", found.settings.unit), "Both", "Only y", "Only x", "Neither"]
    header += ["Positive (%)", "Negative (%)", "Kappa"]
    table = ReportTable("Specimens at or above each decision level", header, "rrrrrrrr")
    if cutoffs := found.single.cutoffs:
        levels = aligned([at.cutoff for at in cutoffs])
        for at, level in zip(cutoffs, levels, strict=True):
            counts = [f"{specimens:,}" for specimens in np.ravel(at.table)]
            positive = _bracketed(scaled(at.positive, 100), _WHOLE_NUMBERS)
            negative = _bracketed(scaled(at.negative, 100), _WHOLE_NUMBERS)
            kappa = _bracketed(at.kappa, _TWO_DECIMALS)
            table.rows.append([level, *counts, positive, negative, kappa])
        table.notes.append(_legend(found))
    table.notes += why_missing(found, "cutoff_agreement")
    return table


def _legend(found: Evidence) -> str:
    legend = (
        "Positive agreement is the share of the specimens at or above the level by x that y puts "
        f"there too, and negative agreement the same below it. {ci_name(found)}s are in brackets."
    )
    if replicated(found.study):
        legend += " Each method's first replicate is used."
    return legend


def _bracketed(estimate: Estimate, margin: float) -> str:
    if math.isnan(estimate.value):
        return "none"
    value, low, high = digits([estimate.value, estimate.low, estimate.high], margin)
    return f"{value} ({low} to {high})"
