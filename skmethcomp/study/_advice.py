"""What made a verdict inconclusive, and what would settle it."""

import math

import numpy as np

from .._numerics.bends import CURVE_SHOWN
from .._numerics.plausible.rivals import Rival
from ..diagnostics._plausible import Plausible
from ._evidence import Evidence

_FEASIBLE = 30  # times as many specimens
_FOUR_IN_FIVE = 0.84 / 1.96  # the normal deviate for 80 %, over that of the margin

# The doubts that no range can absorb, each with what would remove it.
_DOUBTS = {
    "no_intervals": "The line has no intervals. Measure more specimens, over a wider range.",
    "no_width": "The results are too alike to show their uncertainty. Record more digits.",
    "nothing_allowed": "A percentage allows no bias at 0. Give an absolute allowable bias too.",
    "extrapolated": "The level is well outside the specimens. Widen their range to include it.",
    "off_the_line": "The specimens nearest to the level contradict the line. Measure more of them, "
    "and compare the methods over a narrower range around the level.",
    "weak_relation": "The methods hardly correlate. Check the pairing, or widen the range.",
    "different_scale": "The methods may be in different units. Convert one of them.",
    "different_units": "The units do not match. Convert the results, or correct the unit.",
    "few_specimens": "There are too few specimens to check the line. Measure about 40.",
    "few_groups": "There are too few groups to trust the intervals. Measure about 20.",
    "near_limit": "Nearly all specimens are near a reporting limit. Widen their range.",
    "convergence": "The fit did not converge. Use another error model.",
    "replicate": "The results that were averaged may not be replicates. Choose the right columns, "
    "and give each specimen an ID of its own.",
    "row_labels": "The rows may be paired wrongly. Put both methods in one table first.",
    "repeated_rows": "Some rows may have been entered twice. Remove the copies.",
    "repeated_ids": "Some specimens occur in several rows. Give their IDs as groups.",
    "missing_codes": "A code for a missing result may have been used as a number. Clear it.",
    "censored_contradicted": "Some results beyond a reporting limit contradict the other method. "
    "Measure those specimens again.",
}
_TABLE = "The table holds more than one comparison. Separate them, as the warning says."

# What the range was widened for; and the remedy, when more specimens of the same kind are none.
_CAUSES = {
    "sampling": ("The estimate is too imprecise.", "The bias is too near the limit to be settled."),
    "curvature": (
        "The relation may curve near this level.",
        "Compare the methods over a narrower range around the level.",
    ),
    "error_ratio": (
        "The bias depends on which method is the less precise.",
        "Measure in duplicate, state the error ratio for Deming regression, or widen the range.",
    ),
    "specimen_effects": (
        "The specimens scatter more than the methods' imprecision explains, and the bias depends "
        "on which method is to blame.",
        "Widen the range, so that the level is near its middle.",
    ),
    "rounding": (
        "The results are rounded so coarsely that the line moves in steps.",
        "Use Deming regression, or record another digit.",
    ),
    "near_limit": (
        "The specimens near a reporting limit bend the line.",
        "Obtain the numbers behind the censored results.",
    ),
    "outliers": (
        "A few specimens far from the others pull the line.",
        "Check them, or use Passing-Bablok regression.",
    ),
}


def what_settles(code: str) -> str:
    """The advice for a doubt. Those without an entry come from the structure of a table."""
    return _DOUBTS.get(code, _TABLE)


def explain(
    found: Evidence, plausible: Plausible, index: int, line_settles: bool, rounded: bool
) -> tuple[str, str]:
    """The code and the advice for a level whose plausible bias lies across the limit.

    `line_settles` says whether the line's own interval would have given a verdict.
    """
    d = found.decisions[index]
    assert d.allowable is not None
    assert d.plausible is not None
    # Mirror everything, so that the limit in question lies above the estimate.
    within = abs(d.bias.value) <= d.allowable
    side = np.sign(d.plausible.high + d.plausible.low or 1) if within else -np.sign(d.bias.value)
    limit, value = d.allowable if within else -d.allowable, side * d.bias.value
    reach = max(side * d.plausible.low, side * d.plausible.high)
    margin = (d.bias.high - d.bias.low) / 2
    rivals = plausible.rivals
    # More specimens shorten every margin, but leave these rivals' estimates where they are.
    lasting = [r for r in rivals if not r.curved or r.p_value < CURVE_SHOWN]
    if not (rounded or plausible.near_limit):  # the plainest rival then differs only by chance
        lasting = lasting[1:]
    worst = max(lasting, key=lambda rival: side * rival.bias[index], default=None)
    center = value if worst is None else max(value, side * worst.bias[index])
    if center - value < margin / 2 or not (line_settles or center >= limit):
        farthest = max(
            rivals, key=lambda r: side * (r.high if side > 0 else r.low)[index], default=None
        )
        worst = farthest if line_settles else None
    reason = _cause(found, plausible, worst, index, rounded)
    cause, remedy = _CAUSES[reason]
    factor = ((reach - center) / (limit - center)) ** 2 if center < limit else math.inf
    # That would settle it in half of such studies, since the new specimens move the estimate.
    factor *= (1 + _FOUR_IN_FIVE * math.sqrt(max(1 - 1 / factor, 0))) ** 2
    if not factor < _FEASIBLE:
        return reason, f"{cause} {remedy}"
    n, noun = (
        found.study.n_groups or found.study.n,
        "groups" if found.study.n_groups else "specimens",
    )
    more = max(5.0, n * (factor - 1))
    step = max(5, 5 * 10 ** (math.floor(math.log10(more)) - 1))
    text = (
        f"{cause} About {step * math.ceil(more / step):,} more {noun} should settle it, if the "
        "estimate is right."
    )
    return reason, text if reason == "sampling" else f"{text} Or: {remedy[0].lower()}{remedy[1:]}"


def _cause(
    found: Evidence, plausible: Plausible, rival: Rival | None, index: int, rounded: bool
) -> str:
    """Name what sets a rival apart from the line."""
    if rival is None:
        return "rounding" if rounded else "sampling"
    if rival.curved:
        return "curvature"
    plain, bias = plausible.rivals[0], found.decisions[index].bias.value
    by_share, by_fit = (abs(plain.bias[index] - other) for other in (rival.bias[index], bias))
    if by_share > by_fit:
        return "error_ratio" if plausible.ratio == "unknown" else "specimen_effects"
    if rounded or plausible.near_limit:
        return "rounding" if rounded else "near_limit"
    strays = len(plausible.line.specimens.x) < found.study.n
    return "outliers" if strays and found.regressor._assumptions().smooth else "sampling"
