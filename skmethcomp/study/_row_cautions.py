"""What the reader must know about the rows themselves, whatever line is fitted to them."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from .._core.findings import ByReader, Finding, Severity
from .._core.words import count
from ._study import Study

TOO_FEW = 10  # specimens or groups, to check a line's shape or to trust its intervals
_USUAL_SPECIMENS = 40
_USUAL_GROUPS = 20
_END = 0.1  # of the specimens
_GATHERED = 0.002  # p, at each end


def about_rows(study: Study) -> Iterator[Finding]:
    """The findings about the table, the number of specimens, and the rows left out."""
    if study.mismatch:
        yield study.mismatch
    if study.source:
        yield from study.source.doubts
    for pile in study.piles:
        yield pile.finding({"x": study.x_name, "y": study.y_name}[pile.method])
    yield from _about_size(study)
    yield from _about_ids(study)
    yield from _about_gaps(study)
    if study.source:
        yield from study.source.notes


def _about_size(study: Study) -> Iterator[Finding]:
    if study.n < _USUAL_SPECIMENS:
        yield Finding(
            "few_specimens",
            "There are only {n} specimens, and {usual} is the usual minimum. With so few, the "
            "intervals are less reliable and the checks can miss real faults.",
            facts={"n": study.n, "usual": _USUAL_SPECIMENS},
            severity=_severity_of_so_few(study.n),
        )
    if study.n_groups and study.n_groups < _USUAL_GROUPS:
        yield Finding(
            "few_groups",
            "The intervals rest on only {n} groups. It is their number, not that of the specimens, "
            "that makes intervals reliable.",
            "If they are days or runs, give them as {runs} instead. Otherwise, measure about "
            "{usual} groups.",
            {
                "n": study.n_groups,
                "usual": _USUAL_GROUPS,
                "runs": ByReader(study="runs=", command="--run"),
            },
            severity=_severity_of_so_few(study.n_groups),
        )
    if study.n_runs == 1:
        yield Finding(
            "runs",
            "All the specimens are from one run, so the verdicts say nothing of how runs differ.",
            severity="note",
        )
    if "sample_weight" in study.extras:
        yield Finding(
            "weights",
            "The weights enter the regressions and the plausible bias, where whole numbers count "
            "as repeated rows. The agreement of single results counts each row once.",
            severity="note",
        )


def _severity_of_so_few(n: int) -> Severity:
    if n < TOO_FEW:
        return "warning"
    return "note"


def _about_ids(study: Study) -> Iterator[Finding]:
    # A file's reader has judged its IDs, and knows which option would account for them.
    if study.ids is None or study.groups is not None or study.source:
        return
    labels = list(filter(None, map(study.label, study.positions)))
    if len(set(labels)) < len(labels):
        yield Finding(
            "repeated_ids",
            "Some specimen IDs occur in several rows, which were taken for independent.",
            "If they share a specimen or a patient, give the IDs as groups too.",
        )


def _about_gaps(study: Study) -> Iterator[Finding]:
    incomplete = sum(gap.used for gap in study.gaps)
    left_out = len(study.gaps) - incomplete
    if left_out:
        yield Finding(
            "rows_left_out",
            "{rows} gave no pair of results and {were} left out.",
            facts={"rows": count(left_out, "row"), "were": "was" if left_out == 1 else "were"},
            severity="note",
        )
        yield from _about_ends(study)
    if incomplete:
        yield Finding(
            "replicates_missing",
            "A replicate is missing for {specimens}. The remaining replicates were used.",
            facts={"specimens": count(incomplete, "specimen")},
            severity="note",
        )


def _about_ends(study: Study) -> Iterator[Finding]:
    """Whether the rows that were left out gather at one end of the range."""
    ends = _ends_of_rows_left_out(study)
    for end in ("low", "high"):
        gathered = sum(end in at for at in ends)
        if gathered and special.bdtrc(gathered - 1, len(ends), _END) < _GATHERED:
            yield Finding(
                "end_left_out",
                "{gathered:,} of the rows that were left out lie at the {end} end of the range. "
                "The comparison says nothing of how the methods agree there.",
                facts={"gathered": gathered, "end": end},
            )


def _ends_of_rows_left_out(study: Study) -> list[set[str]]:
    """The ends at which each row lies, by the result that it has or else by its censoring.

    A row that has neither has no entry.
    """
    censored_at = {}
    for result in study.censored:
        censored_at[result.position] = "low" if result.below else "high"
    low, high = np.quantile([study.x_mean, study.y_mean], [_END, 1 - _END], axis=1)
    ends = []
    for gap, results in zip(study.gaps, study.halves, strict=True):
        if gap.used:
            continue
        if not np.isnan(results).all():
            at = {"low": (results <= low).any(), "high": (results >= high).any()}
            ends.append({end for end in at if at[end]})
        elif gap.position in censored_at:
            ends.append({censored_at[gap.position]})
    return ends
