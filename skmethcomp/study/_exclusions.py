"""Whether the user's exclusions change a verdict."""

from dataclasses import replace

from .._core.findings import Finding
from .._core.words import series
from ._evidence import Evidence

_SUBJECTS = {"verdict": "the bias", "error_verdict": "single results"}


def with_effect_of_exclusions(found: Evidence, unexcluded: Evidence | None) -> Evidence:
    """Say what the verdicts would be with every specimen, if those could be computed."""
    return replace(found, cautions=[_effect(found, unexcluded), *found.cautions])


def _effect(found: Evidence, unexcluded: Evidence | None) -> Finding:
    if unexcluded is None:
        return Finding(
            "exclusions_change_verdict",
            "Without the exclusions, the comparison could not be made.",
        )
    changes = []
    for kind, subject in _SUBJECTS.items():
        before = getattr(unexcluded, kind)
        if before != getattr(found, kind):
            changes.append(f"{subject} would be {before}")
    if not changes:
        text = "The exclusions change no verdict."
        return Finding("exclusions", text, severity="note")
    return Finding(
        "exclusions_change_verdict",
        "The exclusions change the verdict: with all {n:,} specimens, {changes}.",
        facts={"n": unexcluded.study.n, "changes": series(changes)},
    )
