"""Whether the differences depend on a column that was not used, or on the order of the rows.

This is one check, with one rate of false alarms however many columns the table has.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from .._core.findings import ByReader, Finding, Option, Severity
from .._core.types import Floats, Ints
from .._core.warnings import quiet_arithmetic
from .._core.words import p_value
from .columns import Column
from .controls import check_controls
from .fits import Fits
from .rates import RARELY
from .relation import rank_correlation

# Each false alarm can cost a good method its verdict. Twice this rate would see few more days.
_RATE = 0.02
_COLUMNS_SHARE = 0.4  # of that rate. The order has the rest, since every table has one
_FEWEST = 10  # specimens, or groups
_CLIP = 2.5  # SDs, so that a few gross errors cannot make a pattern
_FEWEST_RUNS = 3  # two names are two kinds of specimen more often than two days
# Blocks of neighbouring rows stand in for runs that the table does not name. With more, several
# would share one day or one swing of a drift, and the margin would be too short.
_BLOCKS = 3
# Two runs leave a margin that few verdicts survive. Chance must seldom lead to that in a panel.
_SHOWS_TWO_RUNS = 0.001  # p
_SLOWEST_WAVES = 3
_SORTED = 0.9  # the share of steps from row to row that go one way


class Dependence(NamedTuple):
    """A finding, and the sets of specimens that it shows to go together.

    `like_runs` says that the sets differ as days do, so that allowing for them as runs is enough.
    """

    finding: Finding
    runs: Ints
    like_runs: bool


@quiet_arithmetic()
def check_dependence(
    fits: Fits, columns: Sequence[Column], rows: Ints, runs: Ints | None = None
) -> list[Dependence]:
    """For a batch of one, whose specimens stand in `rows` of the table.

    What the declared groups and `runs` explain is taken out first. The order is blamed only if no
    column is.
    """
    if fits.bend is None:
        return []
    scores = np.clip(fits.scatter[0] / fits.bend.sd[0], -_CLIP, _CLIP)
    if runs is not None:
        scores = scores - _means(runs, scores)[runs]
    # A group counts once, with its mean score and its first specimen's row and names.
    first = np.arange(fits.n)
    if fits.group is not None:
        first = np.unique(fits.group[0], return_index=True)[1]
        scores = _means(fits.group[0], scores)
    if len(scores) < _FEWEST or not np.ptp(scores) > 0:
        return []

    sortings = list(_sortings(fits, columns))
    found = []
    rate = _RATE
    if sortings:
        rate = _RATE * (1 - _COLUMNS_SHARE)
        # Two tests for each: of the mean difference, and of the scatter.
        each = _RATE * _COLUMNS_SHARE / (2 * len(sortings))
        for column, codes in sortings:
            controls = check_controls(fits, column, codes)
            if controls is None:
                found += _by_column(column, codes, codes[first], scores, each)
            else:
                found.append(Dependence(controls, codes, like_runs=False))
    # Declared runs allow for whatever goes together within them.
    if found or runs is not None or _sorted_by_level(fits, rows):
        return found
    in_order = np.argsort(rows[first])
    if fits.group is None:  # a stray in the first or the last row would pass for a drift
        in_order = in_order[~fits.bend.stray[0][in_order]]
    p = p_of_drift(scores[in_order])
    if not p < rate:
        return []
    n_blocks = _BLOCKS
    if p < _SHOWS_TWO_RUNS:
        n_blocks = max(2, _BLOCKS, key=partial(_between_blocks, scores[in_order]))
    blocks = np.argsort(np.argsort(rows)) * n_blocks // fits.n
    return [Dependence(_row_order(p), blocks, like_runs=True)]


def p_of_drift(scores: Floats) -> float:
    """The p-value for neighbours in a series going together, whether over few rows or many.

    The cosine transform splits the series into waves cⱼ of j half cycles. Days and drift put their
    variance into the slow ones, so the statistic is Q = Σ wⱼ cⱼ² / Σ cⱼ², with weights that fall as
    1 / j beyond the slowest. Independent scores have independent waves of one variance, and so
    p = P(Σ (wⱼ - Q) χ²ⱼ > 0). That is taken from a chi-square with the same three moments (Imhof
    1961, after Pearson).
    """
    power = fft.dct(scores, norm="ortho")[1:] ** 2
    weight = 1 / np.hypot(_SLOWEST_WAVES, np.arange(1, len(scores)))
    factors = weight - weight @ power / power.sum()
    first, second, third = ((factors**order).sum() for order in (1, 2, 3))
    dof = second**3 / third**2
    excess = -first * np.sqrt(dof / second)
    if third > 0:
        return float(special.chdtrc(dof, max(dof + excess, 0)))
    return float(special.chdtr(dof, max(dof - excess, 0)))


def _between_blocks(scores: Floats, n_blocks: int) -> float:
    """How much of a series' variance lies between so many equal blocks of neighbours."""
    blocks = np.arange(len(scores)) * n_blocks // len(scores)
    return float(_means(blocks, scores)[blocks].var())


def _sortings(fits: Fits, columns: Sequence[Column]) -> Iterator[tuple[Column, Ints]]:
    """Each different way in which a column sorts the specimens, by a method's first result."""
    seen = set()
    for column in columns:
        for codes in (column.y[:, 0], column.x[:, 0]):
            _, starts, kinds = np.unique(codes, return_index=True, return_inverse=True)
            pattern = starts[kinds].tobytes()
            if len(starts) > 1 and pattern not in seen and not _computed(fits, column, kinds):
                seen.add(pattern)
                yield column, codes


def _computed(fits: Fits, column: Column, kinds: Ints) -> bool:
    """Whether a column follows from the results, as a flag for high ones or a difference does."""
    x = fits.x_mean[0]
    y = fits.y_mean[0]
    measures = [x, y]
    if not column.familiar:
        differences = [y - x, (y - x) / np.abs(x)]
        if kinds.max() == 1 and _marks_failures(kinds, *np.abs(differences)):
            return True
        measures += map(np.abs, differences)
        # Two or three kinds of specimen may really differ so much that they do not overlap.
        if kinds.max() >= _FEWEST_RUNS:
            measures += differences
    for values in measures:
        # Values that are equal as typed differ by the error of floating point.
        in_order = kinds[np.lexsort((_means(kinds, values)[kinds], values.astype(np.float32)))]
        if np.count_nonzero(np.diff(in_order)) == kinds.max():
            return True
    return False


def _marks_failures(kinds: Ints, absolute: Floats, relative: Floats) -> bool:
    """Whether one of two kinds is just those beyond a limit such as "4 units or 4 %"."""
    for failed in (kinds == 0, kinds == 1):
        beyond = (absolute >= absolute[failed].min()) & (relative >= relative[failed].min())
        if np.array_equal(beyond, failed):
            return True
    return False


def _by_column(
    column: Column, codes: Ints, tested: Ints, scores: Floats, rate: float
) -> list[Dependence]:
    # One odd specimen is an outlier, even if a column has a remark on it.
    _, kinds, sizes = np.unique(tested, return_inverse=True, return_counts=True)
    shared = sizes[kinds] > 1
    if (sizes > 1).sum() < 2:
        return []
    kinds = np.unique(kinds[shared], return_inverse=True)[1]
    scores = scores[shared]
    of_means = _p_of_kinds(kinds, scores)
    of_scatter = _p_of_kinds(kinds, np.abs(scores - np.median(scores)))
    p = min(of_means, of_scatter)
    if not p < rate:
        return []
    like_runs = of_means <= of_scatter and kinds.max() + 1 >= _FEWEST_RUNS
    remedy = "If they are days or runs, give {run}. If they are kinds, choose one with {where}."
    if not like_runs:
        remedy = "Choose one kind with {where}. If they are days or runs, give {run}."
    finding = Finding(
        "unused_column",
        'The differences between the methods depend on the column "{column}" ({names}; {p}), which '
        "was not used.",
        remedy,
        {
            "column": column.heading,
            "names": column.listing(codes),
            "p": p_value(p),
            "run": Option("run", column.heading),
            "where": column.keeping_commonest(),
        },
    )
    return [Dependence(finding, codes, bool(like_runs))]


def _p_of_kinds(kinds: Ints, values: Floats) -> float:
    """One-way analysis of variance."""
    k = kinds.max() + 1
    n = len(values)
    means = _means(kinds, values)[kinds]
    between = np.square(means - values.mean()).sum() / (k - 1)
    within = np.square(values - means).sum() / (n - k)
    return float(np.nan_to_num(special.fdtrc(k - 1, n - k, between / within), nan=1.0))


def _sorted_by_level(fits: Fits, rows: Ints) -> bool:
    """Then neighbours share whatever the fit misses of the relation's shape, and no time."""
    order = np.argsort(rows)
    for results in (fits.x_mean[0], fits.y_mean[0], fits.level[0]):
        steps = np.sign(np.diff(results[order]))
        if max((steps > 0).sum(), (steps < 0).sum()) >= _SORTED * np.count_nonzero(steps):
            return True
    # A dilution series is sorted by its true levels, which the results follow only roughly.
    return bool(fits.may_curve[0] and abs(rank_correlation(rows, fits.level[0])) > _SORTED)


def _means(codes: Ints, values: Floats) -> Floats:
    return np.bincount(codes, values) / np.bincount(codes)


def _row_order(p: float) -> Finding:
    """A faint drift is allowed for like a plain one, but on its own it is only a note."""
    severity: Severity = "note"
    if p < RARELY:
        severity = "warning"
    return Finding(
        "row_order",
        "Neighbouring rows go together: the differences between the methods drift with the order "
        "of the rows ({p}), so the rows are not independent specimens.",
        "If they come from a few days or runs, name those with {runs}. If they are repeated "
        "readings of some subjects, name those with {groups}.",
        {
            "p": p_value(p),
            "runs": ByReader(study="runs=", command="--run"),
            "groups": ByReader(study="groups=", command="--group"),
        },
        severity,
    )
