"""What a comparison starts from: the specimens, and the user's choices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._core.allowable import AllowableBias
from .._core.arrays import as_floats, as_labels, as_replicates, name_rows
from .._core.measurements import Measurements, Results
from .._core.types import Floats, Ints
from .._core.validation import check_groups, check_measurements, check_row_labels
from .._core.warnings import collect_warnings
from .._migrations import migrated
from ..plotting._names import one_line

_LARGEST = 1e100  # sums of squares must not overflow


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

    `doubts` holds a code and a message for each thing about the table that rules out acceptance.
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
    notes: Sequence[str] = ()
    censored: Sequence[Censored] = ()
    doubts: Sequence[tuple[str, str]] = ()


class Gap(NamedTuple):
    """A row that lacks results. It is still `used` if each method has a replicate left."""

    position: int
    reason: str
    used: bool


@migrated
@dataclass(frozen=True)
class Settings:
    """The user's choices, checked."""

    decision_levels: Floats | None
    allowable_bias: AllowableBias | None
    confidence_level: float
    outlier_threshold: float
    random_state: int
    n_jobs: int | None
    title: str | None
    unit: str | None
    allowable_error: AllowableBias | None = None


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
    mismatch: str | None = None  # the warning, if the inputs' row labels disagree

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
    ) -> Study:
        """Validate the input, and set incomplete rows aside."""
        with collect_warnings() as mismatch:
            per_row = {"sample_weight": sample_weight, "x_sd": x_sd, "y_sd": y_sd}
            check_row_labels(x=x, y=y, groups=groups, specimen_ids=ids, **per_row)
        sample_weight, x_sd, y_sd = (
            None if values is None else as_floats(values, name) for name, values in per_row.items()
        )
        x, y = as_replicates(x, "x", allow_nan=True), as_replicates(y, "y", allow_nan=True)
        data = check_measurements(
            x, y, sample_weight, x_sd=x_sd, y_sd=y_sd, nan_policy="omit", for_fitting=False
        )
        kept = data.input_rows
        if (vast := (np.abs(np.hstack([x, y])) > _LARGEST).any(axis=1)).any():
            where = f"row {source.rows[int(vast.argmax())]}" if source else name_rows(vast)
            raise ValueError(
                f"There is a result above {_LARGEST:g} in {where}, too large to compute with. If "
                "it stands for a missing result, remove it."
            )
        gaps = _gaps(x, y, kept, names, source.reasons if source else {})
        # Where only a few specimens were rerun, the others lack nothing.
        if source and 2 * sum(gap.used for gap in gaps) > len(kept):
            told = {*source.reasons, *(c.position for c in source.censored)}
            gaps = [gap for gap in gaps if not gap.used or gap.position in told]
        lacking = [gap.position for gap in gaps]
        halves = [Results.of(values[lacking]).mean[0] for values in (x, y) if gaps]
        extras = {"sample_weight": data.weight, "x_sd": data.x.sd, "y_sd": data.y.sd}
        return cls(
            x[kept],
            y[kept],
            data.x.mean[0, :].copy(),
            data.y.mean[0, :].copy(),
            None if groups is None else check_groups(groups, len(x), kept),
            kept,
            gaps,
            *names,
            None if ids is None else as_labels(ids, "specimen_ids", len(x)),
            source,
            np.transpose(halves),
            {name: values[0] for name, values in extras.items() if values is not None},
            str(mismatch[0]) if mismatch else None,
        )

    @property
    def n(self) -> int:
        """The number of specimens."""
        return len(self.positions)

    @property
    def n_groups(self) -> int | None:
        """The number of groups, if there are any."""
        return None if self.groups is None else int(self.groups.max()) + 1

    @property
    def target(self) -> Floats:
        """y as an estimator takes it."""
        return self.y[:, 0] if self.y.shape[1] == 1 else self.y

    @property
    def positive(self) -> bool:
        """Whether every specimen is above 0 by both methods."""
        return bool(min(self.x_mean.min(), self.y_mean.min()) > 0)

    @property
    def has_sds(self) -> bool:
        """Whether the specimens come with their SDs."""
        return any(name.endswith("_sd") for name in self.extras)

    def fit_params(self, *, sds: bool = True, rows: Any = slice(None)) -> dict[str, Any]:
        """The weights, and unless they are declined the SDs, as arguments of `fit`."""
        given = self.extras.items()
        return {name: values[rows] for name, values in given if sds or not name.endswith("_sd")}

    def measurements(self, *, sds: bool = True) -> Measurements:
        """The specimens as a regressor sees them."""
        given = self.fit_params(sds=sds)
        return check_measurements(self.x, self.y, **given, nan_policy="omit", for_fitting=False)

    def row(self, position: Any) -> int:
        """A row's number in the file, or without a file its position."""
        return self.source.rows[position] if self.source else int(position)

    def label(self, position: Any) -> str | None:
        """A row's specimen ID, if the user gave any."""
        return (
            None if self.ids is None or self.ids[position] is None else one_line(self.ids[position])
        )


def _gaps(
    x: Floats, y: Floats, kept: Ints, names: tuple[str, str], reasons: Mapping[int, str]
) -> list[Gap]:
    absent = np.isnan(x), np.isnan(y)
    used = np.isin(np.arange(len(x)), kept)
    gaps = []
    for position in np.flatnonzero(np.hstack(absent).any(axis=1) | ~used).tolist():
        faults = [
            f"{name} {'has no result' if mask[position].all() else 'lacks a replicate'}"
            for name, mask in zip(names, absent, strict=True)
            if mask[position].any()
        ]
        reason = reasons.get(position, "; ".join(faults))
        if not (used[position] or any(mask[position].all() for mask in absent)):
            reason = "its weight is 0"
        gaps.append(Gap(position, reason, bool(used[position])))
    return gaps
