"""Which specimen each row of two series belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.findings import Finding
from .._core.labels import by_specimen, key_of, order_of_ids
from .._core.types import Bools, Floats, Ints
from .._core.words import count
from . import _files
from ._cells import Cell
from ._ids import lost_zeros, rounded_ids, rounding_doubt
from ._messages import listing, note, problem, quoted
from ._packed import Coded, labels_in, packed
from ._table import Series

_MOST_IDS_SEARCHED = 10_000


@dataclass(frozen=True)
class Placement:
    """The position among all the specimens of each row of a series."""

    series: Series
    specimens: Ints
    n_specimens: int
    row_by_row: bool = False  # whether the rows are the specimens, which saves copies

    def lay_out(self, values: Floats) -> Floats:
        """From a row for each of the series' rows to one for each specimen, with NaN for gaps."""
        if self.row_by_row:
            return values
        return by_specimen(values, self.specimens, self.n_specimens).reshape(self.n_specimens, -1)

    def first(self, values: Ints) -> Ints:
        """For each specimen, the value of its first row, or -1 if it has none."""
        if self.row_by_row:
            return values
        firsts = np.full(self.n_specimens, -1)
        firsts[self.specimens[::-1]] = values[::-1]  # the last assignment stays
        return firsts

    @property
    def absent(self) -> Bools:
        """The specimens that have no row."""
        return np.bincount(self.specimens, minlength=self.n_specimens) == 0


class Specimens(NamedTuple):
    """The specimens of a comparison: their IDs, and where the rows of x and of y belong."""

    ids: Sequence[str] | None
    x: Placement
    y: Placement
    notes: Sequence[Finding] = ()


def row_by_row(x: Series, y: Series) -> Specimens:
    """Each row is a specimen, and has its results by both methods."""
    ids = None
    if x.table.id_columns:
        ids = labels_in(packed(x.table.ids.pick(x.index)))
    positions = np.arange(len(x.index))
    placement = Placement(x, positions, len(positions), row_by_row=True)
    return Specimens(ids, placement, replace(placement, series=y))


def joined_by_id(x: Series, y: Series) -> Specimens:
    """Rows with one ID are one specimen.

    The specimens are sorted, so that the order of the rows cannot change a result.
    """
    cells = [*x.table.ids.pick(x.index), *y.table.ids.pick(y.index)]
    coded = Coded.of_ids(cells)
    notes = _check_rounding(coded, cells, x)
    coded, restored = _with_zeros_restored(coded, len(x.index))
    codes, names = _blanks_apart(coded)
    order = order_of_ids(names)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    ids = np.fromiter(names, object, len(names))[order].tolist()
    x_positions, y_positions = np.split(rank[codes], [len(x.index)])
    specimens = Specimens(
        ids, Placement(x, x_positions, len(ids)), Placement(y, y_positions, len(ids))
    )
    _check_replicates(specimens.x)
    _check_replicates(specimens.y)
    return specimens._replace(notes=notes + restored)


def _check_rounding(ids: Coded, cells: list[Cell], x: Series) -> list[Finding]:
    """Refuse rounded IDs if one has several rows by one instrument, and else remark on them."""
    rounded = rounded_ids(ids.names, cells)
    if not rounded:
        return []
    found = rounding_doubt(rounded, x.table.header.listing(x.table.id_columns))
    sides = np.split(ids.codes, [len(x.index)])
    blanks = np.split(ids.blank, [len(x.index)])
    if any(np.bincount(c[~b]).max(initial=0) > 1 for c, b in zip(sides, blanks, strict=True)):
        raise found.error()
    return [found]


def _with_zeros_restored(ids: Coded, n_x: int) -> tuple[Coded, list[Finding]]:
    """Make "4210" by one instrument the other's "00004210", if nothing else could be."""
    in_x = np.bincount(ids.codes[:n_x], minlength=len(ids.names)) > 0
    in_y = np.bincount(ids.codes[n_x:], minlength=len(ids.names)) > 0
    if in_x.all() or in_y.all():
        return ids, []
    names = np.fromiter(ids.names, object, len(ids.names))
    partners = lost_zeros(names[~in_y].tolist(), names[~in_x].tolist(), names[in_x & in_y].tolist())
    if not partners:
        return ids, []
    padded = [partners.get(name, name) for name in ids.names]
    short, long = next(iter(partners.items()))
    remark = note(
        "lost_zeros",
        "{count} had been taken for numbers, so {short} was paired with {long}, for example.",
        count=count(len(partners), "ID"),
        short=quoted(short),
        long=quoted(long),
    )
    return Coded(ids.codes, padded).merged(padded), [remark]


def _blanks_apart(ids: Coded) -> Coded:
    """Let each row without an ID stand alone."""
    further = np.flatnonzero(ids.blank)[1:]
    ids.codes[further] = len(ids.names) + np.arange(len(further))
    return Coded(ids.codes, ids.names + [""] * len(further))


def _check_replicates(placement: Placement) -> None:
    most = int(np.bincount(placement.specimens).max())
    if most > 1 and placement.n_specimens * most > _files.MAX_CELLS:
        raise problem(
            "too_many_replicates",
            "One ID has {count:,} rows by {instrument}, too many to be replicates.",
            "Leave control material out with {--where}, or check {--id}.",
            count=most,
            instrument=placement.series.instrument,
        )


def unmatched_note(names: tuple[str, str], only_x: list[str], only_y: list[str]) -> Finding:
    """List the IDs that only one of two instruments has, and point out a near miss."""
    alone = zip(names, (only_x, only_y), strict=True)
    lists = "; ".join(f"only {name} has {listing(ids, 5)}" for name, ids in alone if ids)
    text = "Some IDs have no partner, and were left out: {lists}."
    similar = {_loosely(label): label for label in only_x[:_MOST_IDS_SEARCHED]}
    for label in only_y[:_MOST_IDS_SEARCHED]:
        if twin := similar.get(_loosely(label)):
            text += " IDs are text, so {one} is not {other}."
            return note("unmatched_ids", text, lists=lists, one=quoted(twin), other=quoted(label))
    return note("unmatched_ids", text, lists=lists)


def _loosely(label: str) -> str:
    """An ID without its leading zeros, a closing ".0", its punctuation and its letter case."""
    return re.sub(r"(?<!\d)0+(?=\d)|\.0$|[ _-]", "", key_of(label))
