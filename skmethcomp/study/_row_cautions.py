"""What the reader must know about the rows themselves, whatever line is fitted to them."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from .._core.types import Bools, Floats
from .._core.words import count
from ._log import Caution
from ._study import Study

_USUAL_SPECIMENS, _USUAL_GROUPS = 40, 20
TOO_FEW = 10  # specimens, to check a line's shape
_BLOCK = 8  # rows; so many do not recur in the same order by chance
_CODES = (99, 999, 9999, 99999, 999999, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99)
_END = 0.1  # of the specimens


def about_rows(study: Study) -> Iterator[Caution]:
    """The cautions about the number of specimens, their results, and the rows left out."""
    if study.mismatch:
        yield study.mismatch
    if study.source:
        yield from study.source.doubts
    yield from _about_size(study)
    yield from _about_results(study)
    yield from _about_gaps(study)
    if study.source:
        yield from study.source.notes


def _about_size(study: Study) -> Iterator[Caution]:
    if study.n < _USUAL_SPECIMENS:
        yield Caution(
            "few_specimens",
            f"There are only {study.n} specimens, and {_USUAL_SPECIMENS} is the usual minimum. "
            "With so few, the intervals are less reliable and the checks can miss real faults.",
            "warning" if study.n < TOO_FEW else "note",
        )
    if study.n_groups and study.n_groups < _USUAL_GROUPS:
        yield Caution(
            "few_groups",
            f"The intervals rest on only {study.n_groups} groups. It is their number, not that "
            "of the specimens, that makes intervals reliable.",
            "warning" if study.n_groups < TOO_FEW else "note",
        )
    if "sample_weight" in study.fit_params():
        yield Caution(
            "weights",
            "The weights enter the regressions and the plausible bias, where whole numbers count "
            "as repeated rows. The agreement of single results counts each row once.",
            "note",
        )


def _about_results(study: Study) -> Iterator[Caution]:
    if (again := _repeated_block(study.x_mean, study.y_mean)) is not None:
        yield Caution(
            "repeated_rows",
            f"The results from row {study.row(study.positions[again])} on repeat an earlier block "
            "of rows exactly. If they were entered twice, the intervals are too narrow.",
        )
    sides = (study.x, study.y_mean), (study.y, study.x_mean)
    if (coded := np.hstack([_missing_codes(*side) for side in sides])).any():
        rows = np.flatnonzero(coded.any(axis=1))
        first = study.row(study.positions[rows[0]])
        others = f" and {count(len(rows) - 1, 'other row')}" if len(rows) > 1 else ""
        yield Caution(
            "missing_codes",
            f"{np.hstack([study.x, study.y])[coded][0]:g} was used as a result, but looks like a "
            f"code for a missing one. If so, clear it in row {first}{others}.",
        )
    # A file's reader has judged its IDs, and knows which option would account for them.
    if study.ids is not None and study.groups is None and not study.source:
        labels = [label for position in study.positions if (label := study.label(position))]
        if len(set(labels)) < len(labels):
            yield Caution(
                "repeated_ids",
                "Some specimen IDs occur in several rows, which were taken for independent. If "
                "they share a specimen or a patient, give the IDs as groups too.",
            )


def _about_gaps(study: Study) -> Iterator[Caution]:
    if dropped := sum(not gap.used for gap in study.gaps):
        verb = "was" if dropped == 1 else "were"
        yield Caution(
            "rows_left_out",
            f"{count(dropped, 'row')} gave no pair of results and {verb} left out.",
            "note",
        )
        yield from _about_ends(study)
    if partial := sum(gap.used for gap in study.gaps):
        yield Caution(
            "replicates_missing",
            f"A replicate is missing for {count(partial, 'specimen')}. The remaining replicates "
            "were used.",
            "note",
        )


def _about_ends(study: Study) -> Iterator[Caution]:
    """Place each row that was left out by the result that it has, or else by its censoring."""
    censored = {c.position: c.below for c in study.source.censored} if study.source else {}
    ends = np.quantile([study.x_mean, study.y_mean], [_END, 1 - _END], axis=1)
    gone = np.array([not gap.used for gap in study.gaps])
    below = np.array([censored.get(gap.position, np.nan) for gap in study.gaps])[gone]
    halves = study.halves[gone]
    blank = np.isnan(halves).all(axis=1)
    placed = int((~blank | ~np.isnan(below)).sum())
    for word, at_end in (
        ("low", (halves <= ends[0]).any(axis=1) | (blank & (below == 1))),
        ("high", (halves >= ends[1]).any(axis=1) | (blank & (below == 0))),
    ):
        if (k := int(at_end.sum())) and special.bdtrc(k - 1, placed, _END) < 0.002:
            yield Caution(
                "end_left_out",
                f"{k:,} of the rows that were left out lie at the {word} end of the range. The "
                "comparison says nothing of how the methods agree there.",
            )


def _repeated_block(x: Floats, y: Floats) -> int | None:
    """Where a run of different specimens first occurs for the second time."""
    if len(x) < 2 * _BLOCK:
        return None
    pairs = np.unique(x + 1j * y, return_inverse=True)[1]
    runs = sliding_window_view(pairs, _BLOCK)
    repeats = sliding_window_view(np.bincount(pairs)[pairs] > 1, _BLOCK).all(axis=1)
    seen = set()
    for start in np.flatnonzero(repeats).tolist():
        run = tuple(runs[start].tolist())
        if run in seen and len(set(run)) == _BLOCK:
            return start
        seen.add(run)
    return None


def _missing_codes(results: Floats, other_method: Floats) -> Bools:
    """Nines such as -999 that lie far from the other results, and are not confirmed."""
    nines = _are_nines(results)
    others = results[~nines & ~np.isnan(results)]
    if not others.size:
        return np.zeros_like(nines)
    reach = np.ptp(others)
    lowest = 0.0 if others.min() >= 0 else others.min() - reach
    confirmed = np.isclose(results, other_method[:, None], rtol=0.3, atol=0)
    confirmed &= ~_are_nines(other_method)[:, None]
    return nines & ((results < lowest) | (results > others.max() + reach)) & ~confirmed


def _are_nines(results: Floats) -> Bools:
    return np.isin(np.abs(results).clip(max=1e9).astype(np.float32), np.array(_CODES, np.float32))
