"""The specimens that the user excludes, each with its reason."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._core.findings import Finding
from .._core.labels import key_of, label_of
from .._core.types import Ints
from .._core.vocabulary import role_of
from ._files import File
from ._ids import BETWEEN_PARTS, rounded_ids, without_zeros
from ._layout import Request
from ._messages import all_of, doubt, quoted
from ._packed import Coded, rows_by_code
from ._records import Form, Records, read_records, roles_by_pattern
from ._table import ResultTable, Series
from ._units import BRACKETED_UNIT

_ROLES = ("specimen", "reason", "analyte", "instrument")
_role_of_letters = roles_by_pattern(reason="(?:exclusion)?reasons?(?:forexclusion)?|why")


class Exclusion(NamedTuple):
    """A row of the exclusions. Without an analyte or an instrument, it is for all."""

    row: int
    specimen: str
    reason: str
    analyte: str
    instrument: str


class Excluded(NamedTuple):
    """A result that is excluded: its row and column within its series, and by what."""

    position: int
    replicate: int
    by: Exclusion


@dataclass
class Exclusions:
    """The user's exclusions, and the notes on their reading."""

    rows: list[Exclusion] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    file: File | None = None
    _found: dict[int, dict[Exclusion, Ints]] = field(default_factory=dict)

    def locate(self, tables: Sequence[ResultTable], files: Sequence[str]) -> None:
        """Find each one's rows, even among those that are not compared. `files` name the tables."""
        faults = []
        indexes = [_IdIndex(table) for table in tables if self.rows]
        for exclusion in self.rows:
            is_known = is_described = False
            for table, file, index in zip(tables, files, indexes, strict=True):
                rows = index.rows_of(exclusion.specimen)
                self._found.setdefault(id(table), {})[exclusion] = rows
                names = [file, *map(table.header.name, range(table.header.width))]
                is_known |= len(rows) > 0
                is_described |= any(_describes(exclusion, table, row, names) for row in rows)
            if not is_described:
                faults.append(_matches_nothing(exclusion, is_known))
        if faults:
            raise all_of(faults).error()

    def within(self, series: Series) -> Iterator[Excluded]:
        """The results of a series that are excluded."""
        for exclusion, rows in self._found.get(id(series.table), {}).items():
            positions = np.searchsorted(series.index, rows).clip(max=len(series.index) - 1)
            for position in positions[series.index[positions] == rows].tolist():
                for replicate, heading in enumerate(series.headings):
                    names = [series.analyte or "", series.instrument, heading]
                    if _describes(exclusion, series.table, series.index[position], names):
                        yield Excluded(position, replicate, exclusion)


def _describes(exclusion: Exclusion, table: ResultTable, index: int, names: Iterable[str]) -> bool:
    """Whether its analyte and instrument are among some names, a row's labels and its sheet's."""
    labels = [table.cells[column][index] for column in table.labelling]
    spelt = [*names, *map(label_of, labels), table.grid.sheet or ""]
    key = table.header.aliases.key
    keys = {*map(key, spelt), *(key(BRACKETED_UNIT.sub("", name)) for name in spelt)}
    return all(key(name) in keys for name in (exclusion.analyte, exclusion.instrument) if name)


class _IdIndex:
    """The rows of a table by their IDs."""

    def __init__(self, table: ResultTable) -> None:
        codes, names = Coded.of_ids(table.ids)
        self._rows = dict(zip(names, rows_by_code(codes), strict=True))
        self._by_start: dict[str, list[str]] = {}
        self._by_number: dict[str, set[str]] = {}
        for name in names:
            parts = name.split(BETWEEN_PARTS) if len(table.id_columns) > 1 else [name]
            for count in range(1, len(parts) + 1):
                start = BETWEEN_PARTS.join(parts[:count])
                self._by_start.setdefault(start, []).append(name)
                self._by_number.setdefault(without_zeros(start), set()).add(start)

    def rows_of(self, specimen: str) -> Ints:
        """The rows of an ID, or of all that start with these parts. Either may have lost zeros."""
        if specimen not in self._by_start:
            similar = self._by_number.get(without_zeros(specimen), set())
            if len(similar) == 1:
                (specimen,) = similar
        found = [self._rows[name] for name in self._by_start.get(specimen, ())]
        return np.concatenate([np.empty(0, np.intp), *found])


def _matches_nothing(exclusion: Exclusion, is_known: bool) -> Finding:
    what = "the results have no specimen {specimen}."
    if is_known:
        what = "the specimen {specimen} has no result for {names}."
    names = [quoted(name) for name in (exclusion.analyte, exclusion.instrument) if name]
    return doubt(
        "exclusions",
        "In row {row} of the exclusions, " + what,
        "Correct that row, or remove it.",
        row=exclusion.row,
        specimen=quoted(exclusion.specimen),
        names=" on ".join(names),
    )


def read_exclusions(request: Request) -> Exclusions:
    """Read the layout's table, or its dict from specimens to reasons, if it has any."""
    given = request.layout.exclude
    if given is None:
        return Exclusions()
    if isinstance(given, Mapping) and all(isinstance(value, str) for value in given.values()):
        given = {"Specimen": list(given), "Reason": list(given.values())}
    records = read_records(given, _form(request), request.layout.encoding)
    _order_id_columns(records, request)
    rows = []
    faults = []
    for row in records.rows:
        parts = [label_of(cell) for _, cell in records.cells(row, "specimen")]
        specimen = BETWEEN_PARTS.join(parts)
        others = [records.label(row, role) for role in ("reason", "analyte", "instrument")]
        exclusion = Exclusion(row.number, specimen, *others)
        if not specimen and any(others):
            faults.append(records.fault(row, None, "no specimen is named.", "Fill the cell in."))
        elif specimen and not exclusion.reason:
            text = "{specimen} has no reason."
            faults.append(records.fault(row, None, text, "Say why.", specimen=quoted(specimen)))
        elif rounded_ids([specimen]):
            text = "a spreadsheet has rounded the ID {specimen}."
            remedy = "Type it as text."
            faults.append(records.fault(row, None, text, remedy, specimen=quoted(specimen)))
        elif specimen:
            rows.append(exclusion)
    if faults:
        raise all_of(faults).error()
    return Exclusions(rows, records.notes, records.file)


def _form(request: Request) -> Form:
    """The columns may also be headed as those of the results are."""
    layout = request.layout
    key = request.aliases.key
    own = {key(name): "specimen" for name in layout.specimen}
    for role in ("analyte", "instrument"):
        if name := getattr(layout, role):
            own[key(name)] = role

    def role_of_heading(heading: str) -> str | None:
        role = own.get(key(heading)) or _role_of_letters(heading) or role_of(heading)
        if key_of(heading) == "id":
            return "specimen"
        return role if role in _ROLES else None

    form = Form(
        "exclusions",
        role_of_heading,
        required=[{"specimen"}, {"reason"}],
        columns="Specimen and Reason, and optionally Analyte and Instrument",
        is_plain=lambda heading: heading in _ROLES or key(heading) in own,
    )
    if len(layout.specimen) > 1:
        return replace(form, shared=["specimen"])
    return form


def _order_id_columns(records: Records, request: Request) -> None:
    """Put the parts of an ID in the order of the options."""
    keys = list(map(request.aliases.key, request.layout.specimen))

    def place(column: int) -> int:
        key = request.aliases.key(records.header.text(column))
        return keys.index(key) if key in keys else -1

    records.columns["specimen"].sort(key=place)
