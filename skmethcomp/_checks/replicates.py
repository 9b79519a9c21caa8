"""Whether the results that are averaged for a specimen are replicates of one measurement."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.findings import COMMAND, ByReader, Finding, Option
from .._core.types import Bools, Floats, Ints
from .._core.warnings import quiet_arithmetic
from .._core.words import count, rough
from .columns import Column
from .fits import Fits
from .rates import RARELY, shared_rate

# Variances of a specimen's mean, over what the scatter about the line leaves room for. Replicates
# may share a little with the other method's, such as the ageing of a specimen.
_MOST_EXCESS = 4.0
_MOST_OF_ONE = 25.0  # for one specimen, so that a few wild reruns are no pattern
_LEAST_OFFSET = 0.5  # SDs about the line; for duplicates, they then differ by the SD of a result
_FEWEST = 5  # specimens with replicates

_UNLIKE = Finding(
    "replicate",
    "The results that were averaged as a specimen's replicates differ far more than errors of "
    "measurement could, since their means agree so well. They may be of different analytes, visits "
    "or instruments.",
    remedy="Compare each of those on its own, or give each specimen an ID of its own.",
)


class Offsets(NamedTuple):
    """A finding, and how far one replicate alone would move the bias down and up at each level."""

    finding: Finding
    down: Floats
    up: Floats


def check_replicates(fits: Fits, among: int = 1) -> dict[int, Finding]:
    """A finding for each member whose replicates differ more than errors of measurement can.

    Such errors also scatter the specimens' means: by b² s_x² / m_x + s_y² / m_y about the line, for
    m replicates of SD s. If the means scatter far less, the differences are not errors. They are
    those between analytes, visits or instruments, and cancel in the means.
    """
    if fits.bend is None or not fits.replicated:
        return {}
    everyone = np.ones(fits.x_mean.shape, dtype=bool)
    unlike = _exceeds_room(fits, everyone, everyone, shared_rate(RARELY, among))
    return dict.fromkeys(np.flatnonzero(unlike).tolist(), _UNLIKE)


@quiet_arithmetic()
def check_named_replicates(fits: Fits, columns: Sequence[Column]) -> Finding | None:
    """The same rule in a batch of one, for the replicates that a column tells apart."""
    if fits.bend is None:
        return None
    candidates = []
    for column in columns:
        in_x = _names_differ(column.x, fits.x[0])
        in_y = _names_differ(column.y, fits.y[0])
        if in_x.any() or in_y.any():
            candidates.append((column, in_x, in_y))
    # A status or a visit has fewer names than a time of day that changes with it.
    candidates.sort(key=lambda candidate: len(candidate[0].names))
    for column, in_x, in_y in candidates:
        if _exceeds_room(fits, in_x[None], in_y[None], RARELY / len(candidates))[0]:
            return _told_apart(column, in_x | in_y)
    return None


@quiet_arithmetic()
def check_offsets(
    fits: Fits, levels: Floats, names: tuple[str, str], columns: Sequence[Column] = ()
) -> list[Offsets]:
    """For a batch of one: a method's replicates of which one reads higher than another throughout.

    They are told apart by any column, and otherwise by their places. `names` are the methods'.
    """
    if fits.bend is None or not fits.replicated:
        return []
    found = []
    for method, name in zip("xy", names, strict=True):
        results = getattr(fits, method)[0]
        ways: list[tuple[Column | None, Ints]] = [
            (column, getattr(column, method))
            for column in columns
            if _names_differ(getattr(column, method), results).any()
        ]
        ways.append((None, np.indices(results.shape)[1]))
        for column, codes in ways:
            shifts = _shifts_of_bias(fits, method, codes, levels, RARELY / (2 * len(ways)))
            if shifts is not None:
                down = np.minimum(shifts.min(axis=0), 0)
                up = np.maximum(shifts.max(axis=0), 0)
                finding = _differ(method, name, column, levels, up - down)
                found.append(Offsets(finding, down, up))
                break
    return found


def _exceeds_room(fits: Fits, in_x: Bools, in_y: Bools, rate: float) -> Bools:
    assert fits.bend is not None
    # In units of each specimen's SD about the line, the room for both parts together is 1.
    x_part, x_dof = _variance_of_means(fits.x, fits.x_mean, fits.bend.sd / fits.gain, in_x)
    y_part, y_dof = _variance_of_means(fits.y, fits.y_mean, fits.bend.sd, in_y)
    excess = x_part + y_part
    dof = excess**2 / (x_part**2 / x_dof + y_part**2 / y_dof)  # Satterthwaite
    # A robust SD is about as uncertain as an ordinary one from a third of the specimens.
    return (excess > _MOST_EXCESS) & (special.fdtrc(dof, fits.n / 3, excess) < rate)


def _variance_of_means(
    results: Floats, mean: Floats, unit: Floats, chosen: Bools
) -> tuple[Floats, Floats]:
    """The variance that replicates imply for the chosen means, and its degrees of freedom."""
    replicates = (~np.isnan(results)).sum(axis=-1)
    squares = np.nansum((results - mean[..., None]) ** 2, axis=-1)
    each = np.minimum(squares / replicates / unit**2, (replicates - 1) * _MOST_OF_ONE)
    dof = np.maximum((chosen * (replicates - 1)).sum(axis=1), 1)
    # Specimens that were measured once count as 0, so that a few reruns do not speak for all.
    return (chosen * each).sum(axis=1) / np.maximum(dof, chosen.sum(axis=1)), dof


def _names_differ(codes: Ints, results: Floats) -> Bools:
    """Which specimens have results under different names."""
    present = ~np.isnan(results)
    lowest = codes.min(axis=1, where=present, initial=codes.max())
    return lowest < codes.max(axis=1, where=present, initial=-1)


def _shifts_of_bias(
    fits: Fits, method: str, codes: Ints, levels: Floats, rate: float
) -> Floats | None:
    """A row for each kind of replicate, or None unless some kind plainly and markedly differs."""
    assert fits.bend is not None
    results = getattr(fits, method)[0]
    deviation = results - getattr(fits, f"{method}_mean")[0][:, None]
    if method == "x":
        deviation = -deviation * fits.gain[0][:, None]
    sd = fits.bend.sd[0]
    telling = _names_differ(codes, results) & ~fits.bend.stray[0]  # one slip is no pattern
    kinds = list(_deviations_by_kind(deviation, codes, telling))
    shifts = []
    differs = False
    for specimens, own in kinds:
        # A weighted line through a kind's deviations, and the F test that it is zero.
        level = fits.level[0][specimens]
        terms = np.vander(level - level.mean(), 2) / sd[specimens, None]
        scaled = own / sd[specimens]
        coefficients = np.linalg.lstsq(terms, scaled, rcond=None)[0]
        explained = np.square(terms @ coefficients).sum()
        dof = len(own) - 2
        ratio = explained / 2 / (np.square(scaled - terms @ coefficients).sum() / dof)
        plain = special.fdtrc(2, dof, ratio) < rate / len(kinds)
        differs |= plain and explained / len(own) > _LEAST_OFFSET**2
        shifts.append(np.polyval(coefficients, levels - level.mean()))
    if not differs:
        return None
    return np.array(shifts)


def _deviations_by_kind(
    deviation: Floats, codes: Ints, mixed: Bools
) -> Iterator[tuple[Ints, Floats]]:
    """For each kind that is common enough, the specimens that have it and its mean deviation."""
    usable = mixed[:, None] & ~np.isnan(deviation)
    for code in np.unique(codes[usable]):
        own = usable & (codes == code)
        specimens = np.flatnonzero(own.any(axis=1))
        if len(specimens) >= _FEWEST:
            yield specimens, deviation[specimens].mean(axis=1, where=own[specimens])


def _told_apart(column: Column, mixed: Bools) -> Finding:
    remedy = "Keep one kind, as with {where}."
    if mixed.mean() > 0.5:
        remedy = "If each is a specimen of its own, make the column part of the ID, with {id}."
    return Finding(
        "replicate",
        'For {specimens}, results that differ in the column "{column}" ({names}) were averaged, '
        "but they differ far more than replicates could.",
        remedy,
        {
            "specimens": count(int(mixed.sum()), "specimen"),
            "column": column.heading,
            "names": column.listing(np.hstack([column.x, column.y])[mixed]),
            "where": column.keeping_commonest(),
            "id": ByReader(
                study="a list as specimen=",
                command="a further " + Option("id", column.heading).worded(COMMAND),
            ),
        },
    )


def _differ(method: str, name: str, column: Column | None, levels: Floats, gap: Floats) -> Finding:
    facts = {
        "method": name,
        "gap": rough(gap.max()),
        "level": rough(levels[gap.argmax()], 6),
        "each": ByReader(study="compare_panel(each_y=True)", command="--each-y"),
    }
    text = "The replicates of {method} differ systematically, by about {gap} at {level}"
    remedy = "If they are different instruments, compare each on its own."
    if column is not None:
        facts |= {"column": column.heading, "where": column.keeping_commonest()}
        text += ', between the names in the column "{column}"'
        remedy = "Compare each on its own, as with {where}."
    elif method == "y":
        remedy = "If they are different instruments, compare each on its own, with {each}."
    return Finding("replicates_differ", text + ". The plausible bias covers each.", remedy, facts)
