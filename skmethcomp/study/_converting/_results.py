"""The converted result of each cell, and the remark that goes with it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._checks.entries import are_nines
from ..._core.findings import STUDY, Finding, finding_of
from ..._core.labels import factorize, key_of, text_of, unit_key
from ..._core.types import Bools, Floats, Ints
from ..._reading import Layout
from ..._reading._cells import Cell, around_number, is_blank, kind_of, limit_in
from ..._reading._factors import InUnit, into_unit
from ..._reading._messages import quoted
from ..._reading._numbers import NumberColumn
from ..._reading._results import Side, read_alone
from ..._reading._table import ResultTable
from ._additions import NewColumn
from ._calibrations import Calibrations, Route
from ._finding import Found

MOST_DIGITS = 15  # that a float keeps
_FAR = 10  # times the highest compared result; a diluted specimen may well read 999 below that
_NOT_CONVERTED = "not converted: "
_WARNED = "the calibration drew a warning"
_OPPOSITE_SIGNS = str.maketrans("<>≤≥＜＞", "><≥≤＞＜")


class NewColumns(NamedTuple):
    """What is added beside one column. Only results that a factor converts need `units`."""

    results: NewColumn
    units: NewColumn
    remarks: NewColumn

    @classmethod
    def empty(cls, table: ResultTable, column: int, layout: Layout, target: str) -> NewColumns:
        """Those of a column in which no row has been chosen yet."""
        n = len(table.rows)
        heading = f"{table.header.spelling(column) or table.header.name(column)} as {target}"
        return cls(
            NewColumn(heading, n, mark=layout.decimal or _decimal_mark(table)),
            NewColumn(f"{heading}: unit", n),
            NewColumn(f"{heading}: remark", n, _NOT_CONVERTED + "the row was not chosen"),
        )

    def to_write(self) -> list[NewColumn]:
        """The columns that have a use."""
        if self.units.is_empty:
            return [self.results, self.remarks]
        return list(self)


def _decimal_mark(table: ResultTable) -> str:
    """The mark to write."""
    if mark := _shown_mark(table):
        return mark
    # Spreadsheets put semicolons between cells where they need the comma for decimals.
    return "," if table.grid.delimiter == ";" else "."


def _shown_mark(table: ResultTable) -> str:
    """The mark that most of the table's numbers have, or "" if they show none."""
    for columns in (table.numbers.values(), table.other_measurements):
        commas = sum(int(column.only(",").sum()) for column in columns)
        points = sum(int(column.only(".").sum()) for column in columns)
        if commas or points:
            return "," if commas > points else "."
    return ""


@dataclass
class Tally:
    """What became of one analyte's results by one instrument, in one column."""

    analyte: str
    instrument: str
    converted: int = 0
    outside: int = 0  # of the compared range, among those that were converted
    refused: int = 0
    why: str = ""  # the first was refused
    warnings: Sequence[Finding] = ()
    notes: list[Finding] = field(default_factory=list)


@dataclass
class Converter:
    """Fills in the new cells of some rows. A *position* counts those rows."""

    found: Found
    new: NewColumns
    calibrations: Calibrations
    layout: Layout
    digits: int

    def __post_init__(self) -> None:
        series = self.found.series
        self.index = series.index
        self.column: NumberColumn = series.table.numbers[series.columns[0]].take(series.index)
        self.tally = Tally(
            self.found.analyte or series.analyte or "", self.found.instrument or series.instrument
        )

    def run(self) -> Tally:
        """Convert what can be, and say of every other result why not."""
        self.new.remarks.fill(self.index, "")
        series, analyte, instrument = self.found
        if analyte is None and not series.analyte:
            return self._refuse_all("the row names no analyte")
        if analyte is None:
            return self._refuse_all(f"there is no calibration for {quoted(series.analyte)}")
        if instrument is None and not series.instrument:
            return self._refuse_all("the row names no instrument")
        if instrument is None:
            return self._refuse_all(f"there is no instrument {quoted(series.instrument)}")
        route = self.calibrations.route(analyte, instrument)
        if isinstance(route, str):
            return self._refuse_all(route)
        naming = self.calibrations.naming(analyte, instrument)
        known_as = set(map(key_of, naming.spellings))
        is_reference = instrument == self.calibrations.reference
        try:
            in_unit = into_unit(series, self.column, naming.unit, is_reference, known_as)
        except ValueError as error:
            return self._refuse_all(finding_of(error).statement(STUDY))
        self._convert(route, in_unit, naming.unit)
        return self.tally

    def _convert(self, route: Route, in_unit: InUnit, unit: str | None) -> None:
        side, notes = read_alone(self.found.series, self.layout, in_unit.factors)
        self.tally.notes = notes + in_unit.notes
        values = side.values[:, 0].copy()
        for (position, _), limit in side.limits.items():
            values[position] = limit.value
        self._explain_the_rest(side, values)
        if not self.layout.decimal:
            self._settle_limits(side, values, in_unit.factors)
        self._refuse_other_units(in_unit, values, unit)

        is_target = self.found.instrument == self.calibrations.target
        if not is_target:
            self._refuse_codes(route, values, in_unit.factors)
        converted = values if is_target else route.convert(values)
        done = np.isfinite(converted)
        self._refuse(np.flatnonzero(~done & ~np.isnan(values)), "the calibration cannot take it")
        # The target's own results keep all their digits.
        digits = MOST_DIGITS if is_target else self.digits
        different, codes = np.unique(converted[done], return_inverse=True)
        texts = _as_texts(different, digits, self.new.results.mark)
        self.new.results.put(self.index[done], codes, texts, are_numbers=True)
        has_factor = done & (in_unit.factors != 1)
        self.new.units.fill(self.index[has_factor], unit or "that of the reference")
        self._keep_words(done, in_unit, unit, is_target or route.keeps_order())
        if not is_target:
            self._remark(route, values, converted, done)

    def _explain_the_rest(self, side: Side, values: Floats) -> None:
        """Cells without a number. A word such as "haemolysed" is true on any scale, and stays."""
        for position, reason in side.summaries.items():
            self.new.remarks.fill(self.index[position], _NOT_CONVERTED + reason)
        for position, faults in side.faults.items():
            if not math.isnan(values[position]):  # a limit
                continue
            cell = self.column.cell(position)
            if is_blank(cell):
                continue
            if _is_a_word(cell):
                self.new.results.fill(self.index[position], text_of(cell))
            else:
                self._refuse(np.array([position]), faults[0])

    def _settle_limits(self, side: Side, values: Floats, factors: Floats) -> None:
        """Read a limit such as ">1,200" by the table's decimal mark, or else not at all."""
        limits = {}
        for position, _ in side.limits:
            cell = self.column.cell(position)
            if cell not in limits:
                limits[cell] = limit_in(cell)
        unclear = {
            cell: limit for cell, limit in limits.items() if limit and len({*limit.readings}) > 1
        }
        if not unclear:
            return
        mark = _shown_mark(side.series.table)
        positions = [
            position for position, _ in side.limits if self.column.cell(position) in unclear
        ]
        for position in positions:
            limit = unclear[self.column.cell(position)]
            values[position] = {".": limit.point, ",": limit.comma}.get(mark, np.nan)
        values[positions] *= factors[positions]
        if not mark:
            reason = "its point or comma may set off decimals or thousands; give the decimal mark"
            self._refuse(np.array(positions), reason)

    def _refuse_other_units(self, in_unit: InUnit, values: Floats, unit: str | None) -> None:
        foreign = np.flatnonzero(in_unit.foreign & ~np.isnan(values))
        values[foreign] = np.nan
        codes = in_unit.units.codes[foreign]
        for code in np.unique(codes).tolist():
            reason = "it has no unit, and those of other rows leave that in doubt"
            if own := in_unit.units.names[code]:
                reason = f"it is in {own}, and the calibration in {unit or 'another unit'}"
            self._refuse(foreign[codes == code], reason)

    def _refuse_codes(self, route: Route, values: Floats, factors: Floats) -> None:
        """Nines such as -999, far from the compared range, would no longer look like a code."""
        low, high = route.compared()
        is_far = np.abs(values) > _FAR * max(abs(low), abs(high))
        if not route.has_negatives:
            is_far |= values < 0
        far = np.flatnonzero(is_far & ~self.column.absent)  # ">9999" is a limit
        codes = far[are_nines(values[far] / factors[far])]
        values[codes] = np.nan
        self._refuse(codes, "it looks like a code for a missing result")

    def _keep_words(
        self, done: Bools, in_unit: InUnit, unit: str | None, keeps_order: bool
    ) -> None:
        """Put back what stood around a number: "<", flags, and a unit that still holds."""
        is_right = [bool(unit) and unit_key(name) == unit_key(unit) for name in in_unit.units.names]
        results = self.new.results
        positions = np.flatnonzero(done & (self.column.odd > 0))
        kinds = self.column.odd[positions].tolist()
        numbers = results.codes[self.index[positions]].tolist()
        keeps_unit = np.array(is_right)[in_unit.units.codes[positions]].tolist()
        codes, different = factorize(zip(kinds, numbers, keeps_unit, strict=True))
        texts = []
        is_worded = []  # a number that only had spaces or a separator of thousands stays a number
        for kind, number, keep_unit in different:
            before, after = around_number(self.column.odd_cells[kind], keep_unit)
            if not keeps_order:
                before = before.translate(_OPPOSITE_SIGNS)
            texts.append(before + results.texts[number] + after)
            is_worded.append(bool(before or after))
        worded = np.array(is_worded, bool)[codes]
        results.put(self.index[positions[worded]], codes[worded], texts)

    def _remark(self, route: Route, values: Floats, converted: Floats, done: Bools) -> None:
        low, high = route.compared()
        outside = done & ((values < low) | (values > high))
        self.tally.converted = int(done.sum())
        self.tally.outside = int(outside.sum())
        self._add_remark(outside, "outside the compared range")
        if not route.has_negatives:
            self._add_remark(done & (converted < 0) & (values >= 0), "negative by the conversion")
        if route.warnings and done.any():
            self.tally.warnings = route.warnings
            self._add_remark(done, _WARNED)

    def _add_remark(self, marked: Bools, remark: str) -> None:
        remarks = self.new.remarks
        rows = self.index[marked]
        different, codes = np.unique(remarks.codes[rows], return_inverse=True)
        earlier = [remarks.texts[code] for code in different]
        remarks.put(rows, codes, [" and ".join(filter(None, [text, remark])) for text in earlier])

    def _refuse_all(self, reason: str) -> Tally:
        has_content = ~self.column.absent
        for position in np.flatnonzero(self.column.absent).tolist():
            has_content[position] = not is_blank(self.column.cell(position))
        self._refuse(np.flatnonzero(has_content), reason)
        return self.tally

    def _refuse(self, positions: Ints, reason: str) -> None:
        if len(positions):
            self.new.remarks.fill(self.index[positions], _NOT_CONVERTED + reason)
            self.tally.refused += len(positions)
            self.tally.why = self.tally.why or reason


def _is_a_word(cell: Cell) -> bool:
    """Whether a cell holds text in which no number could be taken for a converted one."""
    return kind_of(cell) is None and not re.search(r"\d", text_of(cell))


def _as_texts(values: Floats, digits: int, mark: str) -> list[str]:
    """Numbers to some significant digits, never with an exponent."""
    # One format for all is several times as fast as one for each. Adding 0 turns -0 into 0.
    joined = (f"%.{digits}g " * len(values)) % tuple((values + 0.0).tolist())
    texts = joined.replace(".", mark).split()
    if "e" in joined:
        for position in [position for position, text in enumerate(texts) if "e" in text]:
            text = np.format_float_positional(values[position], digits, fractional=False, trim="-")
            texts[position] = text.replace(".", mark)
    return texts
