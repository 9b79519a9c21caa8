"""Fitting the conversions of many analytes, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from .._checks import warning_class
from .._core.batches import run_batches
from .._core.findings import Finding
from .._core.labels import Names
from .._core.validation import MIN_SPECIMENS
from .._core.warnings import DegenerateDataWarning, warn
from .._core.words import series
from ._comparison import Comparer, Comparison
from ._conversion import Conversion
from ._converter import name_line, refusal
from ._method import Note
from ._network import Chain, Request, Search
from ._pairing import Bridge
from ._store import Conversions, Entry

_MOST_NAMED = 3  # lines in a warning
_COPIES = 16  # of a batch's results that its fits and checks hold at once, roughly
_WHY_FALLBACK = {
    "weak_relation": "its results do not plainly rise together",
    "too_flat": "its slope may be 0",
    "few_specimens": "too few shared specimens have results for it",
}


@dataclass
class Solved:
    """What a batch of analytes gives.

    Attributes
    ----------
    entries : dict of instrument to list
        An `Entry` for each analyte.
    models, notes : list of tuple
        An analyte and an instrument, with an interval transformer or with a `Note`.
    """

    entries: dict[Any, list[Entry]]
    models: list[tuple[Any, Any, Any]] = field(default_factory=list)
    notes: list[tuple[Any, Any, Note]] = field(default_factory=list)


@dataclass(frozen=True)
class Fitting:
    """The work of linking a table's new instruments to those that are known.

    Attributes
    ----------
    known : Conversions
        At a first fit, the reference's alone.
    instruments : list
        The labels of the bridge's instruments. It starts with the known ones.
    comparers : list of Comparer
        One for each analyte. Only those that share one are fitted at once.
    strict : bool
        Whether an instrument that cannot be reached is an error.
    doubt : Finding or None
        One about the whole table, which every line shares.
    """

    known: Conversions
    bridge: Bridge
    instruments: list[Any]
    comparers: list[Comparer]
    fallback: Comparer | None
    min_specimens: int
    strict: bool
    doubt: Finding | None = None

    def run(self, n_jobs: int | None, verbose: int) -> Conversions:
        """All conversions, the known ones included. Each kind of warning is given once."""
        intervals = self.comparers[0].method.transformer is not None
        batches = run_batches(
            self._solve,
            len(self.comparers),
            _COPIES * max(sum(map(len, self.bridge.rows)), 1),
            n_jobs,
            "Analytes" if verbose else None,
            vectorized=not intervals or n_jobs in (None, 1),
        )
        entries = {
            label: [entry for batch in batches for entry in batch.entries[label]]
            for label in batches[0].entries
        }
        n_lines = sum(entry is not None for column in entries.values() for entry in column)
        warn_once_of_each_kind([note for batch in batches for note in batch.notes], n_lines)
        return self.known.with_more(entries, [m for batch in batches for m in batch.models])

    @property
    def _new(self) -> range:
        return range(len(self.known.instruments), len(self.instruments))

    def _solve(self, start: int, stop: int) -> Solved:
        searches = {analyte: self._search(analyte) for analyte in range(start, stop)}
        while wanted := self._wanted(searches):
            for (request, comparer), analytes in wanted.items():
                for analyte, n_shared, outcome in self._compare(request, comparer, analytes):
                    searches[analyte].receive(request, n_shared, outcome)
        solved = Solved({self.instruments[target]: [] for target in self._new})
        for analyte, search in searches.items():
            for target in self._new:
                entry = None
                if target in search.targets:
                    entry = self._entry(analyte, target, search, solved)
                solved.entries[self.instruments[target]].append(entry)
        return solved

    def _search(self, analyte: int) -> Search:
        measured = self.bridge.measured[analyte]
        chains = {}
        for instrument, entries in enumerate(self.known.entries):
            entry = entries[analyte]
            if measured[instrument] and isinstance(entry, Conversion):
                chains[instrument] = Chain.known(entry)
        # Chains are compared at the reference's results, or else over the ranges compared before.
        results = self.bridge.results[analyte, self.bridge.rows[0]]
        levels = results[~np.isnan(results)]
        if not len(levels):
            levels = np.ravel(
                [c.conversion.levels() for c in chains.values() if c.conversion.links]
            )
        targets = [target for target in self._new if measured[target]]
        return Search(chains, targets, levels, self.fallback is not None)

    def _wanted(self, searches: dict[int, Search]) -> dict[tuple[Request, Comparer], list[int]]:
        """The analytes that want each link fitted by each method."""
        wanted: dict[tuple[Request, Any], list[int]] = {}
        for analyte, search in searches.items():
            for request in search.next_requests():
                comparer = self.fallback if request.fallback else self.comparers[analyte]
                wanted.setdefault((request, comparer), []).append(analyte)
        return wanted

    def _compare(
        self, request: Request, comparer: Comparer, analytes: list[int]
    ) -> Iterator[tuple[int, int, Comparison | Finding | None]]:
        """Each analyte, its number of shared specimens, and its link if it has enough of them."""
        fewest = self.min_specimens
        if request.fallback and len(self.bridge.shared(request.source, request.target)) >= fewest:
            fewest = MIN_SPECIMENS  # the instruments are linked, and only this analyte has gaps
        for paired in self.bridge.pair(request.source, request.target, analytes):
            n_shared = paired.specimens.shape[1]
            outcomes: Any = [None] * len(paired.analytes)
            if n_shared >= fewest:
                outcomes = comparer.compare(paired, self.instruments[request.target])
            for analyte, outcome in zip(paired.analytes.tolist(), outcomes, strict=True):
                yield analyte, n_shared, outcome

    def _entry(self, analyte: int, target: int, search: Search, solved: Solved) -> Entry:
        """An instrument's conversion or why it has none. Its model and notes go to `solved`."""
        name = self.known.analytes[analyte]
        instrument = self.instruments[target]
        failures = search.failures.get(target, [])
        chain = search.chains.get(target)
        entry: Entry
        if chain is None:
            notes = [self._failed(*failure) for failure in failures]
            entry = " ".join(str(note.finding) for note in notes)
            entry = entry or self._why_unlinked(target, search)
            if self.strict:
                raise ValueError(refusal(name, instrument, entry + self._advice(failures)))
        else:
            assert chain.last is not None
            if chain.last.conversion.fallback:
                cause = failures[0][2].code if failures else "few_specimens"
                notes = [_fallback_note(cause)]
            else:
                notes = [self._failed(*failure) for failure in failures]
            for doubt in filter(None, [self.doubt, *chain.conversion.check_range()]):
                notes.append(Note(doubt, warning_class(doubt)))
            own = (*(note.finding for note in notes), *chain.conversion.notes)
            entry = replace(chain.conversion, notes=own) if notes else chain.conversion
            notes += chain.last.notes
            if chain.last.model is not None:
                solved.models.append((name, instrument, chain.last.model))
        solved.notes += [(name, instrument, note) for note in notes]
        return entry

    def _failed(self, request: Request, n_shared: int, cause: Finding) -> Note:
        finding = Finding(
            "comparison_failed",
            "Its comparison (as y) with {source!r} (as x), on {n} shared specimens, cannot be "
            "used{by}. {cause}",
            facts={
                "source": self.instruments[request.source],
                "n": n_shared,
                "by": " by the fallback" if request.fallback else "",
                "cause": cause,
            },
        )
        return Note(finding, DegenerateDataWarning)

    def _advice(self, failures: list[Any]) -> str:
        if failures and self.fallback is None:
            return " For analytes that barely vary, set fallback=OffsetRegressor()."
        return ""

    def _why_unlinked(self, target: int, search: Search) -> str:
        reference = self.instruments[0]
        if not search.chains and len(self.known.instruments) == 1:
            return f"The reference {reference!r} has no results for this analyte."
        count, source = search.shared.get(target, (0, 0))
        if count:
            return (
                f"It shares too few specimens: {count} with {self.instruments[source]!r}, and "
                f"min_specimens is {self.min_specimens}. Measure more specimens on both."
                + self._twin(target)
            )
        return (
            f"It shares no specimens with the reference {reference!r}, or with an instrument that "
            "is linked to it. Check that a specimen has the same ID on every instrument."
            + self._twin(target)
        )

    def _twin(self, target: int) -> str:
        """Point out another instrument whose label may be meant."""
        others = self.instruments[:target] + self.instruments[target + 1 :]
        twin = Names(others).find(self.instruments[target])
        if twin is None:
            return ""
        return f" If it is {others[twin]!r}, spell both alike."


@cache  # thousands of lines can share one
def _fallback_note(cause: str) -> Note:
    why = _WHY_FALLBACK.get(cause, "the estimator cannot fit its results")
    finding = Finding(
        "fallback", "The fallback converts it, because {why}.", facts={"why": why, "cause": cause}
    )
    return Note(finding, DegenerateDataWarning)


def warn_once_of_each_kind(notes: list[tuple[Any, Any, Note]], n_lines: int) -> None:
    """Give the first warning of each kind in full, after a count of the lines that have it."""
    kinds: dict[tuple[type[Warning], str], list[tuple[Any, Any, Note]]] = {}
    for entry in notes:
        finding, category = entry[2]
        lines = kinds.setdefault((category, finding.code), [])
        if not lines or lines[-1][:2] != entry[:2]:  # a line's notes come together
            lines.append(entry)
    for (category, code), lines in kinds.items():
        *key, (first, _) = lines[0]
        facts = {"line": name_line(*key), "finding": first, "count": len(lines), "total": n_lines}
        text = "{line} {finding}"
        if len(lines) > 1:
            names = [f"{analyte!r} on {label!r}" for analyte, label, _ in lines[:_MOST_NAMED]]
            if len(lines) > _MOST_NAMED:
                names.append(f"{len(lines) - _MOST_NAMED:,} more")
            facts["names"] = series(names)
            text = (
                "{count:,} of {total:,} lines have this kind of warning: {names}. to_frame() lists "
                "them all. {line} {finding}"
            )
        warn(Finding(code, text, facts=facts), category)
