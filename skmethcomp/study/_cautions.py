"""What the reader must know about the line. docs/verdicts.rst lists the codes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from .._core.types import Bools, Floats
from .._core.words import number, p_value, series
from .._numerics.plausible.rivals import CURVE_SHOWN
from ..diagnostics._plausible import Plausible
from ._evidence import Evidence
from ._log import Caution
from ._report._conclusion import span
from ._verdicts import has_width, rounding_at

_NARROW_RANGE = 0.975  # r, below which the error ratio moves the slope by several percent
_RELATED = 0.5
_NEAREST = (2, 5)  # specimens around a level; at the end of the range there may be only two
# Shares of the range, on a scale that makes the scatter even.
_NEAR, _WELL_OUTSIDE = 0.025, 0.1
_RARELY = 0.01  # how often clean data may draw one kind of warning
_FLAGGED_BY_CHANCE = 0.01  # of clean specimens, at most, at 3 SDs


def about_levels(found: Evidence, plausible: Plausible) -> tuple[list[list[str]], list[Caution]]:
    """The codes of the doubts at each decision level, and the cautions that explain them."""
    study, kappa = found.study, plausible.line.specimens.kappa
    levels = np.array([d.level for d in found.decisions])
    x, places = np.arcsinh(study.x_mean / kappa), np.arcsinh(levels / kappa)
    flagged = np.zeros(study.n, dtype=bool) if found.outliers is None else found.outliers.flagged
    # A specimen that the line misses does not extend the range over which the line is known.
    on_line = ~flagged if len(np.unique(x[~flagged])) > 1 else np.ones(study.n, dtype=bool)
    start, width = x[on_line].min(), np.ptp(x[on_line])
    x, places = (x - start) / width, (places - start) / width
    ends = " to ".join(f"{end:.4g}" for end in np.quantile(study.x_mean[on_line], [0, 1]))
    far = np.abs(places - 0.5) > 0.5 + _WELL_OUTSIDE
    pointlike = [
        not np.isnan(d.bias.low)
        and not has_width(d.plausible or d.bias, rounding_at(study, d.level))
        for d in found.decisions
    ]
    # A robust line ignores a method that fails over part of the range, as with a hook effect.
    sides = np.sign(study.y_mean - found.regressor.line_.predict(study.x_mean))
    sides *= flagged
    checks = [
        *(
            (
                "off_the_line",
                [_most_near(place, x, sides == side) for place in places],
                f"Most of the specimens nearest to {{}} are flagged and lie {word} the line, so "
                "the line may misstate the bias there. Look at the plots: a method may fail over "
                "part of the range.",
            )
            for side, word in ((1, "above"), (-1, "below"))
        ),
        (
            "extrapolated",
            far,
            f"The bias at {{}} is not judged: the specimens that follow the line span only {ends}. "
            "Measure specimens near every decision level.",
        ),
        (
            "no_width",
            pointlike,
            "The interval for the bias at {} has no width, as happens when the results agree "
            "exactly. It does not show the real uncertainty, and no verdict rests on it. Record "
            "more digits.",
        ),
        (
            "nothing_allowed",
            [d.allowable == 0 for d in found.decisions],
            "A percentage allows no bias at all at level {}, so the bias there is not judged. Give "
            "an absolute allowable bias as well.",
        ),
    ]
    doubts = [[code for code, at, _ in checks if at[index]] for index in range(len(levels))]
    cautions = [
        Caution(code, text.format(_listed(levels, at))) for code, at, text in checks if any(at)
    ]
    if any(barely := [d.extrapolated for d in found.decisions] & ~far):
        text = f"The bias at {_listed(levels, barely)} is extrapolated a little"
        cautions.append(
            Caution("extrapolated", f"{text}: the specimens span {span(found)}.", "note")
        )
    return doubts, cautions


def _listed(levels: Floats, chosen: Any) -> str:
    return series([number(level) for level in levels[chosen]])


def _most_near(place: float, x: Floats, marked: Bools) -> bool:
    """Whether most specimens near a place are marked. Where they are dense, all of them count."""
    distances = np.abs(x - place)
    nearest = np.sort(distances)[: max(_NEAREST)]
    return any(marked[distances <= max(nearest[:k][-1], _NEAR)].mean() > 0.5 for k in _NEAREST)


def about_relation(found: Evidence) -> Iterator[Caution]:
    """Whether the two columns can be the same quantity on the same specimens."""
    correlation, r = _correlation(found)
    if correlation < _RELATED:
        yield Caution(
            "weak_relation",
            f"The methods hardly agree on which specimens are high ({r}), so the line means "
            "little. Check that the columns measure the same thing and that their rows match.",
        )
    elif not 0.5 < found.regressor.slope_ < 2:
        yield Caution(
            "different_scale",
            f"The slope is {found.regressor.slope_:.3g}. Check that both methods are in the same "
            "unit: bias and agreement mean nothing otherwise.",
        )


def _correlation(found: Evidence) -> tuple[float, str]:
    study, correlation, among = found.study, found.correlation, ""
    if found.outliers is not None and found.outliers.flagged.any():
        x, y = (values[~found.outliers.flagged] for values in (study.x_mean, study.y_mean))
        if len(x) > 2 and np.ptp(x) and np.ptp(y):
            correlation, among = np.corrcoef(x, y)[0, 1], " without flagged specimens"
    return correlation, f"r = {correlation:.3f}{among}"


def about_model(found: Evidence, plausible: Plausible) -> Iterator[Caution]:
    """The doubts that the plausible bias absorbs. They still bear on the line itself."""
    reasons = {d.reason for d in found.decisions}
    tests = [(r.p_value, "test of a curve") for r in plausible.rivals if r.p_value < CURVE_SHOWN]
    tests += [(found.linearity.pvalue, "cusum test")] if found.curved else []
    if tests:
        p, test = min(tests)
        plain = p < _RARELY or "curvature" in reasons
        yield Caution(
            "not_linear",
            f"The relation {'is not' if plain else 'may not be'} a straight line ({test}, "
            f"{p_value(p)}), so the line may misstate the bias at some levels. The plausible bias "
            "allows for that. To convert results, use a range where the relation is straight.",
            "warning" if plain else "note",
        )
    correlation, r = _correlation(found)
    unknown = plausible.ratio == "unknown" or not found.regressor._assumptions().error_ratio
    if _RELATED <= correlation < _NARROW_RANGE and unknown:
        advice = "Widen the range, or measure in duplicate and use Deming regression."
        if plausible.ratio == "replicates":
            advice = "Deming regression can estimate the error ratio from the replicates."
        yield Caution(
            "narrow_range",
            f"The range of the specimens is narrow for the methods' scatter ({r}), so the slope "
            "depends on which method is the less precise. The plausible bias allows for that, and "
            f"the line's intervals do not. {advice}",
            "note" if found.verdict and "error_ratio" not in reasons else "warning",
        )
    yield from _about_scatter(found)


def _about_scatter(found: Evidence) -> Iterator[Caution]:
    regressor, study = found.untrimmed, found.study
    if found.spread_grows:
        text = f"The scatter grows with the level ({p_value(found.spread.pvalue)}), as is usual."
        if regressor._assumptions().smooth and not regressor._assumptions().weighs_by_level:
            text += " This regression ignores that; weighted Deming would be more precise."
        yield Caution("spread_grows", text, "note")
    if found.outliers is None or not (flagged := int(found.outliers.flagged.sum())):
        return
    if not found.fitted.all():
        fate = f"The regression left {int((~found.fitted).sum()):,} out of the line."
    elif regressor._assumptions().smooth:
        fate = "None was removed, and outliers can pull this line and the limits of agreement."
    else:
        fate = "None was removed. This line resists outliers; the limits of agreement do not."
    chance = max(_FLAGGED_BY_CHANCE, 2 * special.ndtr(-found.settings.outlier_threshold))
    many = special.bdtrc(flagged - 1, study.n, chance) < _RARELY
    # A robust SD is about as uncertain as an ordinary one from a third of the specimens.
    farthest = np.abs(found.outliers.scores).max()
    gross = 2 * study.n * special.stdtr(study.n / 3, -farthest) < _RARELY
    verb = "is" if flagged == 1 else "are"
    text = f"{flagged:,} of {study.n:,} specimens {verb} flagged as far from the line"
    if many or gross:
        yield Caution("outliers", f"{text}. {fate}")
    else:
        yield Caution("outliers", f"{text}, which chance can explain. {fate}", "note")
