"""Pairing two series' results by specimen."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from .._core.findings import Finding
from .._core.labels import key_of, run_keys
from .._core.types import Bools, Floats
from .._core.validation import MIN_SPECIMENS
from ._doubts import UsedRows, doubts_about, doubts_about_units
from ._exclusions import Exclusions
from ._gaps import explain_gaps, fates_of
from ._joining import Placement, Specimens, joined_by_id, row_by_row
from ._last_rows import closing_notes, unlabelled_summary
from ._layout import Layout, Request, setting
from ._ledger import Ledger, PairedRows
from ._messages import distinct, note, option, problem, quoted
from ._pairs import Pairs, with_both
from ._range import outside_range
from ._results import Sides, read_sides
from ._series import unfilled
from ._table import ResultTable, Series
from ._unused import unused_columns


def pair(
    x: Series, y: Series, request: Request, exclusions: Exclusions, tables: Sequence[ResultTable]
) -> Pairs:
    """The pairs of two series. `tables` are all that were read."""
    layout = request.layout
    sides = read_sides(x, y, layout)
    if request.joined:
        specimens = joined_by_id(x, y)
    else:
        specimens = row_by_row(x, y)
        _check_last_rows(sides)
    for side in (sides.x, sides.y):
        side.exclude(exclusions.within(side.series))
    pairs = _laid_out(sides, specimens, request)
    explain_gaps(pairs, sides, specimens)
    outside = _outside(pairs, layout)
    usable = pairs.usable & ~outside
    _check_enough(pairs, usable, outside)
    _add_other_columns(pairs, sides, specimens, usable, layout)
    pairs.doubts = _doubts(sides, specimens, usable, request)
    paired = []
    for series, fates in zip((x, y), fates_of(pairs, sides, specimens, outside), strict=True):
        table = next(at for at, table in enumerate(tables) if table is series.table)
        paired.append(PairedRows(table, series.rows, fates))
    pairs.ledger = Ledger([table.all_rows for table in tables], paired)
    excluded = [*sides.x.excluded.values(), *sides.y.excluded.values()]
    pairs.exclusions = sorted({exclusion for exclusion, _ in excluded})
    if pairs.exclusions:
        pairs.unexcluded = _without_exclusions(x, y, request, tables)
    if outside.any():
        return pairs.only(~outside)
    return pairs


def _without_exclusions(
    x: Series, y: Series, request: Request, tables: Sequence[ResultTable]
) -> Pairs | None:
    try:
        return pair(x, y, request, Exclusions(), tables)
    except ValueError:  # as when an excluded specimen lacks its SD
        return None


def _laid_out(sides: Sides, specimens: Specimens, request: Request) -> Pairs:
    """The results by specimen, and where they came from."""
    x = sides.x.series
    y = sides.y.series
    x_rows = specimens.x.first(x.rows)
    y_rows = specimens.y.first(y.rows)
    files = [file for file in (x.table.grid.file, y.table.grid.file) if file]
    notes = [*x.table.notes, *y.table.notes, *_notes_on_aliases(x, y)]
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
        notes=distinct([*notes, *sides.notes, *specimens.notes]),
        files=list(dict.fromkeys(files)),
        sheet=x.table.grid.sheet,
        aliases=request.aliases,
        by_order=not (request.joined or request.layout.x),
        headings={role: x.table.header.name(column) for role, column in x.table.named.items()},
        spellings={"x": x.own_names, "y": y.own_names},
    )


def _notes_on_aliases(x: Series, y: Series) -> list[Finding]:
    aliases = x.table.header.aliases
    spellings = [
        name for series in (x, y) for name in series.all_spellings if aliases.renames(name)
    ]
    if not spellings:
        return []
    readings = (f"{quoted(name)} as {quoted(aliases.meaning(name))}" for name in spellings)
    text = "By the aliases, these were read: {readings}."
    return [note("aliases", text, readings=", ".join(dict.fromkeys(readings)))]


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
    sides.notes.extend(closing_notes(values, rows, gaps, with_both(x.values, y.values)))


def _outside(pairs: Pairs, layout: Layout) -> Bools:
    """The specimens outside the layout's range. A note says how many they are."""
    if layout.range is None:
        return np.zeros(len(pairs.x), bool)
    outside = outside_range(pairs.x, pairs.y, *layout.range)
    pairs.notes.append(
        note(
            "range",
            "{given} left out {outside:,} of {all:,} specimens, by the mean level of both methods.",
            given=setting("range", layout.range),
            outside=int((outside & pairs.usable).sum()),
            all=int(pairs.usable.sum()),
        )
    )
    return outside


def _add_other_columns(
    pairs: Pairs, sides: Sides, specimens: Specimens, usable: Bools, layout: Layout
) -> None:
    x = sides.x.series
    pairs.groups = _labels_for("group", specimens.x, usable)
    pairs.runs = _runs(specimens, usable)
    pairs.weight = _numbers_for("weight", x, usable, layout)
    for role, side in (("x_sd", sides.x), ("y_sd", sides.y)):
        sds = _numbers_for(role, x, usable, layout)
        if sds is not None:
            setattr(pairs, role, sds * side.factors)
    pairs.unused = unused_columns(specimens)


def _doubts(sides: Sides, specimens: Specimens, usable: Bools, request: Request) -> list[Finding]:
    x = UsedRows.of(specimens.x, sides.x.values, usable)
    y = UsedRows.of(specimens.y, sides.y.values, usable)
    if sides.conversion is None:
        about_units = doubts_about_units(x.series, y.series)
    else:
        about_units = sides.conversion.doubts
    of_tables = [*x.series.table.doubts, *y.series.table.doubts]
    return distinct([*of_tables, *doubts_about(x, y, about_units, request)])


def _check_enough(pairs: Pairs, usable: Bools, outside: Bools) -> None:
    count = int(usable.sum())
    if count >= MIN_SPECIMENS:
        return
    causes = [found for found in pairs.notes if found.code == "unmatched_ids"]
    if outside.any():
        causes = [found for found in pairs.notes if found.code == "range"]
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


def _runs(specimens: Specimens, usable: Bools) -> list[str] | None:
    """The runs of the method that has fewer, since their effects average out the least."""
    choices = []
    for placement in (specimens.y, specimens.x):
        labels = _labels_for("run", placement, usable)
        if labels is not None:
            choices.append(labels)

    def rank(labels: list[str]) -> float:
        n_runs = len(set(run_keys(compress(labels, usable))))
        return n_runs if n_runs > 1 else math.inf  # one run has no effect that can be seen

    return min(choices, key=rank, default=None)


def _labels_for(role: str, placement: Placement, usable: Bools) -> list[str] | None:
    """Each specimen's group or run, from the first of its rows by one method."""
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
