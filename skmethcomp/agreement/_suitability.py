"""Whether limits of agreement suit the data, and which would.

A fault is plain when it is both beyond chance and large enough to matter. The first condition
keeps small clean studies quiet, and the second large ones.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from .._core.types import EPS, Floats, Ints
from .._numerics.error_profile import Squares, deviance, model_profile, trend_scores
from .._numerics.moments import dot
from .._numerics.ties import dense_ranks
from ._analysis import Analysis, Pairs
from ._fitting import design_effect
from ._pairs import count_groups, group_sums

_FEWEST = 10  # nothing is plain in fewer specimens
_MOST = 20_000  # what is plain shows in a sample of this size
_PLAIN, _LIKELY = 0.001, 0.02  # p-values: for a warning, and for preferring other limits

_BIAS = "the bias changes with the level"
_SCATTER = "the scatter changes with the level"
_TAILS = "the differences are far from normal, with outliers or a long tail"
# With these correlations, 95 % limits hold about 85 % of the worst tenth of the range.
_MATTERS = {_BIAS: 0.45, _SCATTER: 0.2}
_REASONS = {
    ("absolute", "constant"): "Nothing in the differences plainly calls for other limits.",
    ("percent", "constant"): "The differences grow in proportion to the level.",
    ("absolute", "mixed"): "Neither constant nor percent limits follow the differences.",
    ("absolute", "linear"): "The bias or the scatter changes steadily with the level.",
    ("absolute", "percentile"): "The differences are far from normal.",
    ("percent", "percentile"): "The differences grow with the level, and are far from normal.",
}


def complaint(analysis: Analysis) -> str | None:
    """Say why the limits plainly do not suit the data, and which would; or None if they may."""
    faults = [fault for fault, size in _faults(analysis, _PLAIN).items() if size > 1]
    if not faults:
        return None
    # Scatter that changes with the level also looks like long tails.
    faults = [fault for fault in faults if fault != _TAILS] or faults
    better, _ = choose(analysis.pairs)
    remedy = f"Use scale={better.scale!r} with limits={better.limits!r}."
    if max(_faults(better, _PLAIN).values()) > 1:
        remedy = (
            "No kind of limits suits the whole range. Look at the difference plot, and analyse "
            "parts of the range apart or use total_error."
        )
    return (
        f"{analysis.limits.capitalize()} limits on the {analysis.scale} scale do not suit these "
        f"data: {' and '.join(faults)}. {remedy}"
    )


def choose(pairs: Pairs) -> tuple[Analysis, str]:
    """The simplest limits with no likely fault, or else those with the least; and the reason."""
    tried = []
    for analysis in _candidates(pairs):
        tried.append((max(_faults(analysis, _LIKELY).values()), analysis))
        if tried[-1][0] <= 1:
            break
    else:  # no kind is clear of doubt, so take the first that is not plainly wrong
        tried = [(max(*_faults(one, _PLAIN).values(), 1), one) for _, one in tried]
    fault, best = min(tried, key=lambda pair: pair[0])
    if fault > 1:
        return best, "No kind of limits suits the whole range; these come nearest."
    return best, _REASONS[best.scale, best.limits]


def _candidates(pairs: Pairs) -> Iterator[Analysis]:
    simple = [Analysis.of(pairs, "absolute", "constant")]
    with suppress(ValueError):  # some level is not positive
        percent = Analysis.of(pairs, "percent", "constant")
        if _percent_is_likelier(percent.found.means, simple[0].found.values, percent.found.values):
            simple.insert(0, percent)
        else:
            simple.append(percent)
    yield from simple
    for limits in ("mixed", "linear"):
        with suppress(ValueError):  # the level is constant
            yield Analysis.of(pairs, "absolute", limits)
    for analysis in simple:
        with suppress(ValueError):  # some single result is not positive
            yield Analysis.of(pairs, analysis.scale, "percentile")


def _percent_is_likelier(level: Floats, absolute: Floats, percent: Floats) -> bool:
    """Whether a constant CV is the likelier profile by a factor of e, gross errors apart."""
    candidates = (("constant", absolute, 1.0), ("proportional", percent, level / 100))
    deviances = []
    for error_model, values, unit in candidates:
        squares = np.square(values - np.median(values))
        # No value counts as more than about 3 SDs away.
        squares = np.minimum(squares, 4 * np.quantile(squares, 0.9, method="lower"))
        variance = model_profile(error_model).variance(level)
        deviances.append(deviance(variance, [Squares(squares * unit**2)], None)[0])
    return bool(deviances[1] + 2 < deviances[0])


def _faults(analysis: Analysis, p_value: float) -> dict[str, float]:
    """The size of each fault, where 1 is the least that counts."""
    found = analysis.found
    residual, shape = analysis.residuals()
    faults = dict.fromkeys((_BIAS, _SCATTER, _TAILS), 0.0)
    if len(residual) < _FEWEST or np.abs(residual).max() <= 4 * found.rounding:
        return faults
    residual, noise = residual / shape, found.rounding / shape
    if analysis.limits != "percentile":
        faults[_TAILS] = _long_tails(residual, count_groups(found.group) or len(residual))
    some = slice(None, None, 1 + len(residual) // _MOST)
    levels, residual, noise = found.means[some], residual[some], noise[some]
    group = None if found.group is None else found.group[some]
    level = _normal_scores(levels, 4 * EPS * np.abs(levels))
    trends = {
        _BIAS: (level, _normal_scores(residual, noise)),
        _SCATTER: trend_scores(levels, residual - np.median(residual)),
    }
    for fault, (of_level, scores) in trends.items():
        chance = _chance_correlation(of_level, scores, group, p_value)
        faults[fault] = abs(float(dot(of_level, scores))) / max(chance, _MATTERS[fault])
    return faults


def _long_tails(residual: Floats, n: int) -> float:
    """Skewness and excess kurtosis, over what one normal sample in about 1,000 reaches."""
    z = (residual - residual.mean()) / residual.std()
    squares = np.square(z)
    skewness, kurtosis = dot(squares, z) / len(z), dot(squares, squares) / len(z) - 3
    return float(max(abs(skewness) / max(1, 9 / n**0.5), kurtosis / max(2, 25 / n**0.5)))


def _normal_scores(values: Floats, noise: Floats) -> Floats:
    """Normal quantiles of the ranks, with mean 0 and length 1; zeros if all values are equal."""
    dense = dense_ranks(values, noise)
    counts = np.bincount(dense)
    scores = special.ndtri((np.cumsum(counts) - counts / 2) / len(values))[dense]
    scores -= scores.mean()
    return scores / (np.sqrt(dot(scores, scores)) or 1)


def _chance_correlation(level: Floats, scores: Floats, group: Ints | None, p_value: float) -> float:
    """The correlation that unrelated scores exceed with the given chance."""
    n = float(len(level))
    if group is not None:
        sizes, sums = np.bincount(group), group_sums(group, scores)
        pairs = max(float(sizes @ (sizes - 1)), 1)
        correlation = float(np.clip((dot(sums, sums) - 1) * n / pairs, 0, 1))
        n /= design_effect(level, group, correlation)
    dof = max(n - 2, 1)
    t = special.stdtrit(dof, p_value / 2)
    return float(-t / np.sqrt(dof + t**2))
