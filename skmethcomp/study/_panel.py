"""Everything that a panel finds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._core.estimate import Estimate
from .._migrations import migrated
from .._version import __version__
from ._evidence import Decision, Evidence

FAILED = "not computed"
UNJUDGED = "not judged"
UNNAMED_ANALYTE = "Result"  # a table's only one
OUTCOMES = ("unacceptable", FAILED, "inconclusive", UNJUDGED, "acceptable")  # worst first


class Drift(NamedTuple):
    """A lot against the first of its chain. `slope` is the product of the steps' slopes."""

    slope: Estimate | None
    decisions: list[Decision]

    @property
    def verdict(self) -> str | None:
        """The worst of the verdicts."""
        return worst(decision.verdict for decision in self.decisions)


class Entry(NamedTuple):
    """One analyte on one instrument: what was `found`, or the `error` that prevented it.

    In a chain the instrument is a period's new lot, and has a `drift` unless it `is_cut_off`
    from the first lot by a period that could not be computed.
    """

    analyte: str
    instrument: str
    reference: str
    found: Evidence | None = None
    error: str | None = None
    drift: Drift | None = None
    is_cut_off: bool = False

    @property
    def verdict(self) -> str | None:
        """The verdict on the bias; in a chain, the worse of the step's and the drift's."""
        if self.found is None:
            return None
        if self.is_cut_off and self.found.verdict == "acceptable":
            return "inconclusive"
        if self.drift is None:
            return self.found.verdict
        return worst([self.found.verdict, self.drift.verdict])

    @property
    def error_verdict(self) -> str | None:
        """The verdict on single results."""
        if self.found is None:
            return None
        return self.found.error_verdict

    @property
    def outcome(self) -> str:
        """The worse of the verdicts on the bias and on single results, or why there is none."""
        if self.found is None:
            return FAILED
        return worst([self.verdict, self.error_verdict]) or UNJUDGED

    @property
    def warnings(self) -> list[str]:
        """The messages that bear on a conclusion."""
        if self.found is None:
            return []
        return self.found.messages("warning")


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
    inputs: tuple[str, ...] = ()  # the paths of all that was read
    chain_column: str | None = None  # of the periods, if the entries are a chain of lots
    about: Mapping[str, str] = field(default_factory=dict)
    accounts: Sequence[Mapping[str, Any]] = ()  # what became of each table's rows
    specifications: Sequence[dict[str, Any]] = ()  # as they were understood
    exclusions: Sequence[dict[str, Any]] = ()  # those of the user's that took results away
    version: str = __version__  # of the package that computed the results

    def worst_first(self) -> list[Entry]:
        """By outcome, then by the verdict on the bias, then by the size of the bias."""
        return sorted(self.entries, key=_rank_of_entry)

    def verdict(self, kind: str) -> str | None:
        """The worst `verdict` or `error_verdict`. A comparison with neither bars acceptance."""
        verdict = worst(getattr(entry, kind) for entry in self.entries)
        incomplete = any(entry.outcome in (FAILED, UNJUDGED) for entry in self.entries)
        if verdict == "acceptable" and incomplete:
            return "inconclusive"
        return verdict


def worst(verdicts: Iterable[str | None]) -> str | None:
    """The worst of some verdicts, or None if nothing was judged."""
    judged = [verdict for verdict in verdicts if verdict is not None]
    return min(judged, key=OUTCOMES.index, default=None)


def worst_level(found: Evidence | Drift) -> Decision:
    """Of the levels with the worst verdict, the one whose bias takes most of its allowance."""
    return min(found.decisions, key=_rank_of_level)


def _rank_of_entry(entry: Entry) -> tuple[float, ...]:
    outcome = OUTCOMES.index(entry.outcome)
    if entry.found is None:
        return (outcome,)
    return outcome, *_rank_of_level(worst_level(entry.found))


def _rank_of_level(decision: Decision) -> tuple[int, float]:
    return OUTCOMES.index(decision.verdict or UNJUDGED), -_size_of_bias(decision)


def _size_of_bias(decision: Decision) -> float:
    """The bias as a share of its allowance, or without one of its level."""
    whole = decision.allowable
    if whole is None:
        whole = abs(decision.level)
    if not whole or not math.isfinite(decision.bias.value):
        return 0.0
    return abs(decision.bias.value) / whole
