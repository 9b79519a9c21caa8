"""What reading gives for one comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from .._core.findings import Finding
from .._core.types import Bools, Floats
from ._aliases import NO_ALIASES, Aliases
from ._exclusions import Exclusion
from ._files import File
from ._ledger import Ledger
from ._unused import UnusedColumn

_FOR_EACH_SPECIMEN = ("x", "y", "rows", "ids", "groups", "runs", "x_sd", "y_sd", "weight")


@dataclass
class Pairs:
    """One analyte's results by the reference (x) and by one instrument (y).

    A *position* counts the specimens, usable or not, from 0.

    Attributes
    ----------
    x, y : array of shape (n_specimens, n_replicates)
        The results, with NaN for gaps.
    rows : sequence of int
        Each specimen's first row by x, or else by y, numbered as a spreadsheet shows it, or from
        0 in a data frame.
    by_order : bool
        Whether x and y were told apart only by the order of their columns.
    headings : dict
        By their roles, the table's own spelling of the columns that the options name.
    spellings : dict
        For "x" and "y", the names that their table has for the results, before any alias.
    notes, doubts : list of Finding
        The choices that were made in reading, and whatever rules out acceptance.
    reasons : dict
        Why a position lacks results.
    censored : list
        For each result such as "<5": its position, "x" or "y", whether it is below its limit,
        and the limit.
    groups, runs : sequence of str
        Each specimen's, from its first row by x.
    unused : list of UnusedColumn
        What the table's other columns say about each result.
    ledger : Ledger
        What became of each row; see `account_for`.
    exclusions : list of Exclusion
        Those of the user's that concern this comparison.
    unexcluded : Pairs
        The same comparison without them, if there are any.
    """

    analyte: str | None
    instrument: str
    reference: str
    x: Floats
    y: Floats
    x_columns: list[str]
    y_columns: list[str]
    rows: Sequence[int]
    ids: Sequence[str] | None
    unit: str | None
    notes: list[Finding]
    files: list[File]
    sheet: str | None
    by_order: bool
    headings: dict[str, str] = field(default_factory=dict)
    spellings: dict[str, list[str]] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)
    censored: list[tuple[int, str, bool, float]] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    groups: Sequence[str] | None = None
    runs: Sequence[str] | None = None
    x_sd: Floats | None = None
    y_sd: Floats | None = None
    weight: Floats | None = None
    unused: list[UnusedColumn] = field(default_factory=list)
    ledger: Ledger | None = None
    exclusions: list[Exclusion] = field(default_factory=list)
    unexcluded: Pairs | None = None
    aliases: Aliases = NO_ALIASES

    @property
    def usable(self) -> Bools:
        """The specimens that have a result by both methods."""
        return with_both(self.x, self.y)

    def only(self, keep: Bools) -> Pairs:
        """The same comparison with some of the specimens."""
        moved = np.cumsum(keep) - 1
        return replace(
            self,
            **{name: _kept(getattr(self, name), keep) for name in _FOR_EACH_SPECIMEN},
            reasons={int(moved[at]): why for at, why in self.reasons.items() if keep[at]},
            censored=[(int(moved[c[0]]), *c[1:]) for c in self.censored if keep[c[0]]],
            unused=[replace(column, x=column.x[keep], y=column.y[keep]) for column in self.unused],
        )


def with_both(x: Floats, y: Floats) -> Bools:
    """The rows that have a result in both."""
    return np.asarray(~(np.isnan(x).all(axis=1) | np.isnan(y).all(axis=1)))


def _kept(values: Any, keep: Bools) -> Any:
    if values is None:
        return None
    if isinstance(values, np.ndarray):
        return values[keep]
    return list(compress(values, keep))
