"""Everything that a panel finds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .._migrations import migrated
from ._evidence import Decision, Evidence

FAILED, UNJUDGED = "not computed", "not judged"
OUTCOMES = ("unacceptable", FAILED, "inconclusive", UNJUDGED, "acceptable")  # worst first


class Entry(NamedTuple):
    """One analyte on one instrument: what was `found`, or the `error` that prevented it."""

    analyte: str
    instrument: str
    reference: str
    found: Evidence | None = None
    error: str | None = None

    @property
    def outcome(self) -> str:
        """The worse of the verdicts on the bias and on single results, or why there is none."""
        if self.found is None:
            return FAILED
        return worst([self.found.verdict, self.found.error_verdict]) or UNJUDGED

    @property
    def warnings(self) -> list[str]:
        """The messages that bear on a conclusion."""
        cautions = self.found.cautions if self.found else ()
        return [caution.message for caution in cautions if caution.severity == "warning"]


@migrated
@dataclass(frozen=True, eq=False)
class Panel:
    """The comparisons in the order of the table, and notes that concern them all."""

    entries: list[Entry]
    notes: list[str]
    title: str | None
    files: list[tuple[str, str]]  # each one's name and checksum
    command: str
    specimen_column: str | None
    instrument_column: str | None

    def worst_first(self) -> list[Entry]:
        """By outcome, then by the verdict on the bias, then by the size of the bias."""

        def rank(entry: Entry) -> tuple[float, ...]:
            if (found := entry.found) is None:
                return (OUTCOMES.index(FAILED),)
            return OUTCOMES.index(entry.outcome), *_rank(worst_level(found))

        return sorted(self.entries, key=rank)

    def verdict(self, kind: str) -> str | None:
        """The worst `verdict` or `error_verdict`. A comparison with neither bars acceptance."""
        verdict = worst(getattr(entry.found, kind, None) for entry in self.entries)
        incomplete = any(entry.outcome in (FAILED, UNJUDGED) for entry in self.entries)
        return "inconclusive" if verdict == "acceptable" and incomplete else verdict


def worst(verdicts: Iterable[str | None]) -> str | None:
    """The worst of some verdicts, or None if nothing was judged."""
    return min(filter(None, verdicts), key=OUTCOMES.index, default=None)


def worst_level(found: Evidence) -> Decision:
    """Of the levels with the worst verdict, the one whose bias takes most of its allowance."""
    return min(found.decisions, key=_rank)


def _rank(decision: Decision) -> tuple[int, float]:
    scale = abs(decision.level) if decision.allowable is None else decision.allowable
    size = abs(decision.bias.value) / scale if scale else 0.0
    return OUTCOMES.index(decision.verdict or UNJUDGED), -size if math.isfinite(size) else 0.0
