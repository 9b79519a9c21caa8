"""What a comparison starts from: the specimens, and the user's choices."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks.columns import Column
from .._checks.piles import Pile, find_piles
from .._core.arrays import as_floats, as_labels, as_replicates
from .._core.findings import Finding, Reader, Rows, finding_of
from .._core.labels import factorize, run_keys
from .._core.measurements import Measurements, Results
from .._core.types import Bools, Floats, Ints
from .._core.validation import check_groups, check_measurements, check_row_labels
from .._core.warnings import collect_warnings
from .._core.words import number
from .._migrations import former_names, migrated
from ..plotting._names import one_line

__getattr__ = former_names(__name__)

_LARGEST = 1e100  # sums of squares must not overflow
_SDS = ("x_sd", "y_sd")


class Censored(NamedTuple):
    """A result such as "<5". It is NaN among the numbers."""

    position: int
    method: str  # "x" or "y"
    below: bool
    limit: float


@migrated
@dataclass(frozen=True)
class Source:
    """The file that the results came from. `rows` and `reasons` are by position in the input.

    `doubts` holds each thing about the table that rules out acceptance. `labels` has the
    table's own names for the "analyte", "x" and "y", `spellings` all its names for the results of
    "x" and "y", and `reading` how later tables are to be read.
    """

    name: str
    sha256: str
    sheet: str | None
    x_columns: Sequence[str]
    y_columns: Sequence[str]
    group_column: str | None
    command: str
    rows: Sequence[int] = field(repr=False)
    reasons: Mapping[int, str] = field(repr=False)
    notes: Sequence[Finding] = ()
    censored: Sequence[Censored] = ()
    doubts: Sequence[Finding] = ()
    inputs: tuple[str, ...] = ()  # the paths of all that was read
    accounts: Sequence[Mapping[str, Any]] = ()  # what became of each table's rows
    labels: Mapping[str, str] = field(default_factory=dict)
    spellings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)


class Gap(NamedTuple):
    """A row that lacks results. It is still `used` if each method has a replicate left."""

    position: int
    reason: str
    used: bool


@migrated
@dataclass(frozen=True, eq=False)
class Study:
    """The specimens that have a result by both methods, and an account of the other rows.

    `x` and `y` have a column for each replicate. `positions` says where each specimen stood in
    the input. `halves` has each gap's x and y, NaN where there is none. `extras` holds what was
    given for each specimen beside its results, under the names that `fit` has for it.
    """

    x: Floats
    y: Floats
    x_mean: Floats
    y_mean: Floats
    groups: Ints | None
    positions: Ints
    gaps: list[Gap]
    x_name: str
    y_name: str
    ids: Sequence[Any] | None
    source: Source | None
    halves: Floats
    extras: Mapping[str, Floats] = field(default_factory=dict)
    mismatch: Finding | None = None  # the warning, if the inputs' row labels disagree
    piles: Sequence[Pile] = ()
    piled: Sequence[Censored] = ()  # the results in those piles, which count as "<" or ">"
    runs: Ints | None = None
    columns: Sequence[Column] = ()  # of the table, that no option names

    @classmethod
    def of(
        cls,
        x: Any,
        y: Any,
        names: tuple[str, str],
        groups: Any,
        ids: Any,
        source: Source | None = None,
        *,
        sample_weight: Any = None,
        x_sd: Any = None,
        y_sd: Any = None,
        runs: Any = None,
        columns: Sequence[Column] = (),
    ) -> Study:
        """Validate the input, and set incomplete rows aside."""
        given = {"sample_weight": sample_weight, "x_sd": x_sd, "y_sd": y_sd}
        with collect_warnings() as mismatches:
            check_row_labels(x=x, y=y, groups=groups, runs=runs, specimen_ids=ids, **given)
        per_row: dict[str, Any] = {
            name: as_floats(values, name) for name, values in given.items() if values is not None
        }
        x = as_replicates(x, "x", allow_nan=True)
        y = as_replicates(y, "y", allow_nan=True)
        data = check_measurements(x, y, **per_row, nan_policy="omit", for_fitting=False)
        _check_not_vast(x, y, source)
        piles = find_piles(x[data.input_rows], y[data.input_rows])
        piled: list[Censored] = []
        if piles:
            x, y, piled = _without_piles(x, y, piles)
            data = check_measurements(x, y, **per_row, nan_policy="omit", for_fitting=False)

        kept = data.input_rows
        if groups is not None:
            groups = check_groups(groups, len(x), kept)
        if runs is not None:
            runs = _number_runs(as_labels(runs, "runs", len(x)), kept, source)
        if ids is not None:
            ids = as_labels(ids, "specimen_ids", len(x))
        gaps = _gaps(x, y, kept, names, source, piled)
        extras = {"sample_weight": data.weight, "x_sd": data.x.sd, "y_sd": data.y.sd}
        return cls(
            x=x[kept],
            y=y[kept],
            x_mean=data.x.mean[0, :].copy(),
            y_mean=data.y.mean[0, :].copy(),
            groups=groups,
            positions=kept,
            gaps=gaps,
            x_name=names[0],
            y_name=names[1],
            ids=ids,
            source=source,
            halves=_halves(x, y, gaps),
            extras={name: values[0] for name, values in extras.items() if values is not None},
            mismatch=finding_of(mismatches[0]) if mismatches else None,
            piles=piles,
            piled=piled,
            runs=runs,
            columns=[column.take(kept) for column in columns],
        )

    @property
    def n(self) -> int:
        """The number of specimens."""
        return len(self.positions)

    @property
    def n_groups(self) -> int | None:
        """The number of groups, if there are any."""
        if self.groups is None:
            return None
        return int(self.groups.max()) + 1

    @property
    def n_runs(self) -> int | None:
        """The number of runs, if they were given."""
        if self.runs is None:
            return None
        return int(self.runs.max()) + 1

    @property
    def censored(self) -> list[Censored]:
        """The results beyond a reporting limit, whether they were written so or piled at it."""
        if self.source is None:
            return list(self.piled)
        return [*self.source.censored, *self.piled]

    @property
    def target(self) -> Floats:
        """y as an estimator takes it."""
        if self.y.shape[1] == 1:
            return self.y[:, 0]
        return self.y

    @property
    def positive(self) -> bool:
        """Whether every specimen is above 0 by both methods."""
        return bool(min(self.x_mean.min(), self.y_mean.min()) > 0)

    @property
    def has_sds(self) -> bool:
        """Whether the specimens come with their SDs."""
        return any(name in self.extras for name in _SDS)

    def fit_params(self, *, sds: bool = True, rows: Any = slice(None)) -> dict[str, Any]:
        """The weights, and unless they are declined the SDs, as arguments of `fit`."""
        names = [name for name in self.extras if sds or name not in _SDS]
        return {name: self.extras[name][rows] for name in names}

    def measurements(self, *, sds: bool = True) -> Measurements:
        """The specimens as a regressor sees them."""
        given = self.fit_params(sds=sds)
        return check_measurements(self.x, self.y, **given, nan_policy="omit", for_fitting=False)

    def row(self, position: Any) -> int:
        """A row's number in the file, or without a file its position."""
        if self.source is None:
            return int(position)
        return self.source.rows[position]

    def label(self, position: Any) -> str | None:
        """A row's specimen ID, if the user gave any."""
        if self.ids is None or self.ids[position] is None:
            return None
        return one_line(self.ids[position])

    @property
    def inputs(self) -> tuple[str, ...]:
        """The files that no output may replace."""
        if self.source is None:
            return ()
        return self.source.inputs

    @property
    def reader(self) -> Reader:
        """Whom findings are worded for. They name the user's rows, not those that were kept."""
        return _reader(self.source, lambda specimen: self.row(self.positions[specimen]))

    def worded(self, finding: Finding) -> str:
        """A finding about these specimens, on one line."""
        return one_line(finding.worded(self.reader))


def _reader(source: Source | None, row_number: Callable[[int], int]) -> Reader:
    if source is None:
        return Reader("study", row_number)
    return Reader("command" if source.command else "study", row_number, counts_from_zero=False)


def _number_runs(labels: Sequence[Any], kept: Ints, source: Source | None) -> Ints:
    """Number the specimens' runs from 0."""
    names = run_keys(labels[position] for position in kept)
    unnamed = np.array([not name for name in names])
    if unnamed.any():
        rows = kept if source is None else np.asarray(source.rows)[kept]
        where = Rows.of(unnamed, rows).worded(_reader(source, int))
        raise ValueError(f"There is no run in {where}. Name the run of every row.")
    return factorize(names)[0]


def _check_not_vast(x: Floats, y: Floats, source: Source | None) -> None:
    vast = (np.abs(np.hstack([x, y])) > _LARGEST).any(axis=1)
    if not vast.any():
        return
    rows = range(len(x)) if source is None else source.rows
    where = Rows.of(vast).worded(_reader(source, rows.__getitem__))
    raise ValueError(
        f"There is a result above {_LARGEST:g} in {where}, too large to compute with. If it "
        "stands for a missing result, remove it."
    )


def _without_piles(
    x: Floats, y: Floats, piles: list[Pile]
) -> tuple[Floats, Floats, list[Censored]]:
    results = {"x": x.copy(), "y": y.copy()}
    piled = []
    for pile in piles:
        at_limit = results[pile.method] == pile.limit
        results[pile.method][at_limit] = np.nan
        for position in np.flatnonzero(at_limit.any(axis=1)).tolist():
            piled.append(Censored(position, pile.method, pile.below, pile.limit))
    return results["x"], results["y"], piled


def _gaps(
    x: Floats,
    y: Floats,
    kept: Ints,
    names: tuple[str, str],
    source: Source | None,
    piled: list[Censored],
) -> list[Gap]:
    """The rows that lack results, each with the table's reason or else with what it lacks."""
    used = np.isin(np.arange(len(x)), kept)
    incomplete = np.isnan(np.hstack([x, y])).any(axis=1)
    reasons = {}
    for result in piled:
        name = names["xy".index(result.method)]
        reasons[result.position] = f"{name} reads {number(result.limit)}, its reporting limit"
    if source is not None:
        reasons.update(source.reasons)
    gaps = []
    for position in np.flatnonzero(incomplete | ~used).tolist():
        absent = [np.isnan(x[position]), np.isnan(y[position])]
        has_both_methods = not any(mask.all() for mask in absent)
        if has_both_methods and not used[position]:
            reason = "its weight is 0"
        elif position in reasons:
            reason = reasons[position]
        else:
            reason = _what_is_absent(absent, names)
        gaps.append(Gap(position, reason, bool(used[position])))

    # Where only a few specimens were rerun, the others lack nothing.
    mostly_single = 2 * sum(gap.used for gap in gaps) > len(kept)
    if source is not None and mostly_single:
        explained = {*reasons, *(result.position for result in source.censored)}
        return [gap for gap in gaps if not gap.used or gap.position in explained]
    return gaps


def _what_is_absent(absent: list[Bools], names: tuple[str, str]) -> str:
    faults = []
    for name, mask in zip(names, absent, strict=True):
        if mask.all():
            faults.append(f"{name} has no result")
        elif mask.any():
            faults.append(f"{name} lacks a replicate")
    return "; ".join(faults)


def _halves(x: Floats, y: Floats, gaps: list[Gap]) -> Floats:
    """Each gap's mean by x and by y, in two columns."""
    if not gaps:
        return np.empty((0, 2))
    rows = [gap.position for gap in gaps]
    return np.column_stack([Results.of(x[rows]).mean[0], Results.of(y[rows]).mean[0]])
