"""Pairing two series' results by specimen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.findings import Finding, finding_of
from .._core.labels import key_of
from .._core.types import Bools, Floats
from .._core.validation import MIN_SPECIMENS
from ._body import Track
from ._doubts import UsedRows, doubts_about
from ._files import File
from ._joining import Placement, Specimens, joined_by_id, row_by_row, unmatched_note
from ._last_rows import closing_notes, unlabelled_summary
from ._layout import Layout, Request
from ._matching import Unreadable, matches
from ._messages import distinct, note, option, problem
from ._results import Sides, read_sides
from ._series import unfilled
from ._sources import paths_in
from ._table import Series
from ._unused import UnusedColumn, unused_columns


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
    reasons: dict[int, str] = field(default_factory=dict)
    censored: list[tuple[int, str, bool, float]] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    groups: Sequence[str] | None = None
    runs: Sequence[str] | None = None
    x_sd: Floats | None = None
    y_sd: Floats | None = None
    weight: Floats | None = None
    unused: list[UnusedColumn] = field(default_factory=list)


def read_pairs(table: Any, layout: Layout, *, track: Track = iter) -> list[Pairs | Unreadable]:
    """Read a path, several paths, a data frame or a dict of columns, in any layout.

    What spoils one comparison makes it `Unreadable`, and what spoils the table raises. `track`
    is given the blocks of rows to pass through, so that it can show progress.
    """
    request = Request(layout, paths_in(table))
    request.check()
    found: list[Pairs | Unreadable] = []
    for match in matches(table, request, track):
        if isinstance(match, Unreadable):
            found.append(match)
            continue
        x, y = match
        try:
            found.append(_pair(x, y, request))
        except ValueError as error:
            found.append(Unreadable(x.analyte, y.instrument, x.instrument, finding_of(error)))
    return found


def _pair(x: Series, y: Series, request: Request) -> Pairs:
    layout = request.layout
    sides = read_sides(x, y, layout)
    if request.joined:
        specimens = joined_by_id(x, y)
    else:
        specimens = row_by_row(x, y)
        _check_last_rows(sides)
    pairs = _laid_out(sides, specimens, request)
    _explain_gaps(pairs, sides, specimens)
    usable = _usable(pairs.x, pairs.y)
    _check_enough(pairs, usable)
    pairs.groups = _labels_for("group", specimens.x, usable)
    pairs.runs = _labels_for("run", specimens.x, usable)
    pairs.x_sd = _numbers_for("x_sd", x, usable, layout)
    pairs.y_sd = _numbers_for("y_sd", x, usable, layout)
    pairs.weight = _numbers_for("weight", x, usable, layout)
    pairs.unused = unused_columns(specimens)
    x_used = UsedRows.of(specimens.x, sides.x.values, usable)
    y_used = UsedRows.of(specimens.y, sides.y.values, usable)
    pairs.doubts = [*x.table.grid.doubts, *doubts_about(x_used, y_used, request)]
    return pairs


def _laid_out(sides: Sides, specimens: Specimens, request: Request) -> Pairs:
    """The results by specimen, and where they came from."""
    x = sides.x.series
    y = sides.y.series
    x_rows = specimens.x.first(x.rows)
    y_rows = specimens.y.first(y.rows)
    files = [file for file in (x.table.grid.file, y.table.grid.file) if file]
    return Pairs(
        analyte=x.analyte,
        instrument=y.instrument,
        reference=x.instrument,
        x=specimens.x.lay_out(sides.x.values),
        y=specimens.y.lay_out(sides.y.values),
        x_columns=x.headings,
        y_columns=y.headings,
        rows=np.where(x_rows < 0, y_rows, x_rows).tolist(),
        ids=specimens.ids,
        unit=sides.unit,
        notes=distinct([*x.table.notes, *y.table.notes, *sides.notes]),
        files=list(dict.fromkeys(files)),
        sheet=x.table.grid.sheet,
        by_order=not (request.joined or request.layout.x),
        headings={role: x.table.header.name(column) for role, column in x.table.named.items()},
    )


def _usable(x: Floats, y: Floats) -> Bools:
    """The specimens that have a result by both methods."""
    return np.asarray(~(np.isnan(x).all(axis=1) | np.isnan(y).all(axis=1)))


def _check_last_rows(sides: Sides) -> None:
    """Leave out a closing summary that has no label, and remark on other doubtful last rows."""
    x = sides.x
    y = sides.y
    rows = x.series.rows
    values = np.vstack([x.values.T, y.values.T]).T  # keeps each column together in memory
    gaps = np.diff(rows - x.series.index) > 0  # rows that belong to other analytes are no gap
    start = unlabelled_summary(values, gaps)
    if start is not None:
        x.values[start:] = np.nan
        y.values[start:] = np.nan
        x.summaries[start] = "the sum or mean of the rows above, not a specimen"
        for position in range(start + 1, len(values)):
            x.summaries.setdefault(position, "below a summary row")
    sides.notes.extend(closing_notes(values, rows, gaps, _usable(x.values, y.values)))


def _explain_gaps(pairs: Pairs, sides: Sides, specimens: Specimens) -> None:
    """Say why each specimen that lacks a result does."""
    faults: dict[int, list[str]] = {}
    summaries: dict[int, str] = {}
    for method, side, placement in (("x", sides.x, specimens.x), ("y", sides.y, specimens.y)):
        position_of = placement.specimens.item
        for row, found in side.faults.items():
            faults.setdefault(position_of(row), []).extend(found)
        for position in np.flatnonzero(placement.absent).tolist():
            fault = "it has no ID"
            if pairs.ids and pairs.ids[position]:
                fault = f"{side.series.instrument} has no row with this ID"
            faults.setdefault(position, []).append(fault)
        summaries |= {position_of(row): reason for row, reason in side.summaries.items()}
        censored = ((position_of(row), method, *limit) for row, limit in side.limits)
        pairs.censored += dict.fromkeys(censored)
    reasons = {position: "; ".join(dict.fromkeys(found)) for position, found in faults.items()}
    pairs.reasons = dict(sorted((reasons | summaries).items()))

    def ids_lacking_from(placement: Placement) -> list[str]:
        positions = [p for p in np.flatnonzero(placement.absent).tolist() if p not in summaries]
        return [pairs.ids[p] for p in positions if pairs.ids and pairs.ids[p]]

    only_x = ids_lacking_from(specimens.y)
    only_y = ids_lacking_from(specimens.x)
    if only_x or only_y:
        pairs.notes.append(unmatched_note((pairs.reference, pairs.instrument), only_x, only_y))


def _check_enough(pairs: Pairs, usable: Bools) -> None:
    count = int(usable.sum())
    if count >= MIN_SPECIMENS:
        return
    causes = [found for found in pairs.notes if found.code == "unmatched_ids"]
    first = int(np.argmin(usable))
    if first in pairs.reasons:
        text = "In row {row}, {reason}."
        causes.append(note("gap", text, row=pairs.rows[first], reason=pairs.reasons[first]))
    raise problem(
        "few_specimens",
        "There {specimens} with a number for both methods, and at least {least} are needed.",
        "{cause}",
        specimens="is 1 specimen" if count == 1 else f"are {count} specimens",
        least=MIN_SPECIMENS,
        cause=causes[0] if causes else "",
    )


def _labels_for(role: str, placement: Placement, usable: Bools) -> list[str] | None:
    """Each specimen's group or run, from the first of the reference's rows."""
    table = placement.series.table
    if role not in table.named:
        return None
    codes, names = table.coded(table.named[role])
    index = placement.first(placement.series.index)
    keys = np.array(list(map(key_of, names)), object)
    labels = np.where(index < 0, "", keys[codes[index]])
    lacking = usable & (labels == "")
    if lacking.any():
        raise unfilled(table, index[lacking.argmax()], role, "specimen")
    return labels.tolist()


def _numbers_for(role: str, x: Series, usable: Bools, layout: Layout) -> Floats | None:
    """Each specimen's SD or weight, which only a table with a column for each method has."""
    if role not in x.table.named:
        return None
    column = x.table.numbers[x.table.named[role]].take(x.index).without(~usable)
    values, _ = x.table.values_of(column, [column], layout.decimal)
    wrong = usable & (column.percent | ~(values >= 0))
    if wrong.any():
        raise problem(
            "unfilled",
            "{cell} is not {what}, which {option} needs for every specimen.",
            "Give a number that is not negative.",
            cell=column.first(wrong),
            what="a weight" if role == "weight" else "an SD in the unit of the results",
            option=option(role),
        )
    return values
