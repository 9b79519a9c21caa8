"""A table of specifications: each analyte's unit, decision levels and limits."""

import re
from dataclasses import dataclass, field
from typing import Any

from .._core.allowable import AllowableBias
from .._core.findings import Finding, finding_of
from .._core.labels import key_of, unit_key
from ._cells import Cell, Row, cell_at
from ._files import HEAD, File
from ._messages import all_of, note, quoted
from ._quantities import Numerals, Unclear, says_nothing, without_unit
from ._records import Form, Records, read_records, rivals, roles_by_pattern
from ._summary_rows import names_a_summary
from ._units import BRACKETED_UNIT

_LIMITS = ("allowable_bias", "allowable_error")
_ENDS = ("reference_low", "reference_high")
_NUMBERS = ("decision_levels", *_LIMITS, "reference_interval", *_ENDS)

# Who set a limit, or how strict it is, does not change what it limits.
_QUALIFIER = r"(?:clia|eflm|rcpa|rilib[aä]e?k|desirable|max(?:imum)?|acceptable|allow(?:able|ed))*"
_REFERENCE = r"ref(?:erence)?(?:interval|range|limits?)?"
_role_of_letters = roles_by_pattern(
    analyte=r"(?:analyte|test|assay|measurand|parameter)(?:name)?",
    unit=r"units?",
    decision_levels=r"(?:medical|clinical)?(?:(?:decision)?levels?|decision(?:point|limit)s?)|mdls?",
    allowable_bias=rf"{_QUALIFIER}bias(?:limit|goal)?",
    allowable_error=rf"(?:total)?{_QUALIFIER}(?:(?:total)?(?:allowable)?error(?:tea|ate)?|tea|ate)",
    reference_interval=r"ref(?:erence)?(?:interval|range|limits)",
    reference_low=rf"{_REFERENCE}low(?:er)?(?:limit)?|low(?:er)?{_REFERENCE}",
    reference_high=rf"{_REFERENCE}(?:high|upper)(?:limit)?|(?:high|upper){_REFERENCE}",
)


# Beside one of these, a heading such as "CLIA TEa" or "Assay name" is only for information.
_PLAIN = re.compile(
    r"analyte|test|assay|measurand|units?|(medical)?(decision)?levels?\d*|(allowable)?bias\d*"
    r"|((total)?(allowable)?(total)?error|tea|ate)\d*"
)

# What stands outside a limit's cell and heading, and may yet make it a percentage.
_PERCENT_IN_TITLE = re.compile(r"\b(?:in|as) (?:%|per ?cent)|[(\[]%[)\]]")
_PERCENT_ALONE = re.compile(r"[(\[]?(?:%|per ?cent(?:age)?|pct|rel(?:ative|\.)?)[)\]]?")
_ABOUT_LIMITS = re.compile(r"bias|error|\btea\b|limit|type|kind|mode|basis")


def _stem(heading: str) -> str:
    """A heading without the words that say in which unit its numbers are."""
    return re.sub(r"percent(age)?|absolute|[\W_]", "", BRACKETED_UNIT.sub("", heading))


_FORM = Form(
    "specifications",
    lambda heading: _role_of_letters(_stem(heading)),
    required=[{"analyte"}, {"unit", *_NUMBERS}],
    columns="Analyte, and any of Unit, Decision levels, Allowable bias, Allowable error and "
    "Reference interval",
    shared=("decision_levels", *_LIMITS),
    is_plain=lambda heading: _PLAIN.fullmatch(_stem(heading)),
)


@dataclass
class SpecificationRow:
    """One analyte's row. `fields` has the names of `compare_methods`' arguments."""

    analyte: str
    fields: dict[str, Any] = field(default_factory=dict)

    @property
    def may_be_summary(self) -> bool:
        """Whether it has a name such as "Total", which an analyte may have too."""
        return names_a_summary(key_of(self.analyte))


@dataclass
class SpecificationTable:
    """The rows that specify something, the notes on their reading, and their file."""

    rows: list[SpecificationRow]
    notes: list[Finding]
    file: File | None


def read_specifications(given: Any, encoding: str | None = None) -> SpecificationTable:
    """Read a path, a data frame or a dict of columns. The error names every doubtful cell."""
    records = read_records(given, _FORM, encoding)
    _check_parts(records)
    records.columns.get("decision_levels", []).sort(key=records.header.key)  # Level 1, Level 2
    numerals = Numerals(
        records.grid,
        cells=_cells_of(records, [role for role in _NUMBERS if role != "decision_levels"]),
        lists=_cells_of(records, ["decision_levels"]),
    )
    rows = []
    faults: list[Finding] = []
    for row in records.rows:
        reader = _RowReader(records, numerals, row)
        found = SpecificationRow(records.label(row, "analyte"), reader.fields())
        if reader.faults and found.may_be_summary:  # as its formulas do
            text = "Row {row} of the specifications is a summary, and was not used."
            records.notes.append(note("summary", text, row=row.number))
            continue
        faults += reader.faults
        if found.fields:
            rows.append(found)
    if faults:
        raise all_of(faults).error()
    return SpecificationTable(rows, records.notes, records.file)


def _check_parts(records: Records) -> None:
    """Columns that share a role must be parts of one thing, as "Bias" and "Bias (%)" are."""
    for role in _FORM.shared:
        columns = records.columns.get(role, [])
        stems = {_stem(records.header.key(column)) for column in columns}
        if role == "decision_levels":
            stems = {re.sub(r"\d", "", stem) for stem in stems}
        if len(stems) < 2:
            continue
        error = rivals(records.header, columns, f"{role} in the specifications")
        if not _FORM.is_extra(records.header, columns):
            raise error
        del records.columns[role]
        text = "{rivals} None of them was used."
        records.notes.append(note("unused_columns", text, rivals=finding_of(error)))


def _cells_of(records: Records, roles: list[str]) -> list[Cell]:
    return [cell for row in records.rows for role in roles for _, cell in records.cells(row, role)]


def _title_with_percent(records: Records) -> Cell | None:
    """A title such as "All limits in %", unless the limits themselves say which are percentages."""
    titles = [row for row in records.grid.peek(HEAD) if row.number < records.header.number]
    found = [cell for row in titles for cell in row.cells if _PERCENT_IN_TITLE.search(key_of(cell))]
    if not found:
        return None
    headings = [records.header.text(c) for role in _LIMITS for c in records.columns.get(role, ())]
    if any("%" in str(cell) for cell in [*headings, *_cells_of(records, list(_LIMITS))]):
        return None
    return found[0]


@dataclass
class _RowReader:
    """Reads one row, and adds what is wrong with it to `faults`."""

    records: Records
    numerals: Numerals
    row: Row
    faults: list[Finding] = field(default_factory=list)
    unit: str = ""
    has_interval: bool = True

    def fields(self) -> dict[str, Any]:
        """The settings that the row gives."""
        if not says_nothing(unit := self.records.label(self.row, "unit")):
            self.unit = unit
        fields = {role: self._setting(role) for role in ("decision_levels", *_LIMITS)}
        ends = {role: self._values(role) for role in ("reference_interval", *_ENDS)}
        fields = {"unit": self.unit, **fields, "reference_interval": self._interval(ends)}
        fields = {name: value for name, value in fields.items() if value}
        if fields and not self.records.label(self.row, "analyte"):
            self._complain(None, "no analyte is named.", "Fill the cell in.")
        return fields

    def _setting(self, role: str) -> Any:
        """The levels or a limit. An extra column that cannot be read gives none, and a note."""
        earlier = len(self.faults)
        setting: Any = self._values(role)
        if role in _LIMITS:
            setting = self._limit(role, setting)
        own = self.faults[earlier:]
        if not own or not _FORM.is_extra(self.records.header, self.records.columns[role]):
            return setting
        del self.faults[earlier:]
        self.records.notes.append(note("unused_cell", "{fault} It was not used.", fault=own[0]))
        return None

    def _complain(self, column: int | None, text: str, remedy: str = "") -> None:
        self.faults.append(self.records.fault(self.row, column, text, remedy))

    def _values(self, role: str) -> list[Any]:
        """What the cells of a role hold, in the order of the columns."""
        values = []
        for column, cell in self.records.cells(self.row, role):
            if says_nothing(cell):
                continue
            try:
                self._adopt_unit_of_heading(column)
                cell, self.unit = without_unit(cell, self.unit)
                values += self._read(role, column, cell)
            except Unclear as unclear:
                fault = self.records.unclear(self.row, column, unclear)
                if role in ("reference_interval", *_ENDS):
                    self._do_without_interval(fault)
                else:
                    self.faults.append(fault)
        return values

    def _do_without_interval(self, fault: Finding) -> None:
        """No verdict rests on the reference interval, so one such as "see SOP" stops nothing."""
        self.has_interval = False
        text = "{fault} That row's reference limits were not carried."
        self.records.notes.append(note("reference_interval", text, fault=fault))

    def _adopt_unit_of_heading(self, column: int) -> None:
        for unit in self.records.header.units(column):
            self.unit = self.unit or unit
            if unit_key(unit) != unit_key(self.unit):
                raise Unclear(f"is not in {self.unit}, as its row is", "Give one unit to a row.")

    def _read(self, role: str, column: int, cell: Cell) -> list[Any]:
        if role == "reference_interval":
            return [self.numerals.interval(cell)]
        if role in _LIMITS:
            return self._parts_of_limit(column, cell)
        single = role in _ENDS or bool(re.search(r"\d", _stem(self.records.header.key(column))))
        quantities = self.numerals.levels(cell, single)
        if self.unit != "%" and any(quantity.is_percent for quantity in quantities):
            raise Unclear("is not like 3 7 11", "A level is a percentage only if the unit is %.")
        if role in _ENDS and len(quantities) > 1:
            raise Unclear("is not one number", "")
        return [quantity.value for quantity in quantities]

    def _parts_of_limit(self, column: int, cell: Cell) -> list[float | str]:
        """Each part as `AllowableBias.of` takes it."""
        header = self.records.header
        under_percent = bool(re.search("%|percent", header.key(column)))
        quantities = self.numerals.limits(cell)
        marked = [quantity.is_percent for quantity in quantities]
        if self.unit == "%" and any(marked) and not under_percent:
            raise Unclear(
                "may mean percentage points or a percentage of the level, since the unit is %",
                "Write points as a plain number, and put a percentage under "
                f'"{header.text(column)} (%)".',
            )
        if header.units(column) and any(marked):
            raise Unclear("is a percentage, under a heading that has a unit", "")
        has_unit = header.units(column) or cell != cell_at(self.row.cells, column)
        if self.unit != "%" and not (under_percent or any(marked) or has_unit):
            self._check_no_percent_elsewhere(column)
        return [
            f"{value!r}%" if is_percent or under_percent else value
            for value, is_percent in quantities
        ]

    def _check_no_percent_elsewhere(self, column: int) -> None:
        """Refuse a plain number that a title or an unused column may declare a percentage."""
        header = self.records.header
        places = []
        for other in self.records.unused:
            concerns_limit = other == column + 1 or _ABOUT_LIMITS.search(header.key(other))
            if concerns_limit and _PERCENT_ALONE.fullmatch(key_of(cell_at(self.row.cells, other))):
                places.append(f"the column {header.quoted(other)}")
        if title := _title_with_percent(self.records):
            places.append(f"the title {quoted(title)}")
        if places:
            raise Unclear(
                f"may be a percentage, going by {places[0]}",
                "Write % or the unit after each limit, or (%) in its heading.",
            )

    def _limit(self, role: str, parts: list[float | str]) -> AllowableBias | None:
        if not parts:
            return None
        try:
            return AllowableBias.of(parts)
        except ValueError:
            column, _ = next(self.records.cells(self.row, role))
            text = "{cell} must be a positive number, a percentage, or one of each."
            self._complain(column, text)
            return None

    def _interval(self, found: dict[str, list[Any]]) -> tuple[Any, Any] | None:
        low, high = (next(iter(found[role]), None) for role in _ENDS)
        intervals: list[tuple[Any, Any]] = found["reference_interval"]
        if (low, high) != (None, None):
            intervals = [*intervals, (low, high)]
        if len(set(intervals)) > 1:
            text = "there are two reference intervals."
            self._do_without_interval(self.records.fault(self.row, None, text, "Keep one."))
        elif intervals and None not in intervals[0] and intervals[0][0] >= intervals[0][1]:
            text = "the lower reference limit is not below the upper one."
            self._do_without_interval(self.records.fault(self.row, None, text))
        if intervals and self.has_interval:
            return intervals[0]
        return None
