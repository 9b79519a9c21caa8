"""Reading a table of aliases."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._core.findings import Finding
from .._core.labels import key_of, text_of, unit_key
from ._aliases import Alias, Aliases
from ._cells import Cell, Row, number_in
from ._messages import all_of, quoted
from ._quantities import Numerals, Quantity, Unclear, says_nothing
from ._records import Form, Records, read_records, roles_by_pattern

_FORM = Form(
    "aliases",
    roles_by_pattern(name="name|alias", means="means|meaning", unit="units?", factor="factor"),
    required=[{"name"}, {"means", "factor"}],
    columns="Name and Means, and optionally Unit and Factor",
)


def read_aliases(given: Any, encoding: str | None = None) -> Aliases:
    """Read None, a path, a data frame, a dict of columns, or a dict from names to meanings."""
    if given is None:
        return Aliases()
    if isinstance(given, Mapping) and all(isinstance(value, str) for value in given.values()):
        given = {"Name": list(given), "Means": list(given.values())}
    records = read_records(given, _FORM, encoding)
    factors = [cell for row in records.rows for _, cell in records.cells(row, "factor")]
    numerals = Numerals(records.grid, factors)
    read = []
    faults: list[Finding] = []
    for row in records.rows:
        found = _alias_in(records, numerals, row)
        if isinstance(found, Finding):
            faults.append(found)
        elif found is not None:
            read.append((row, found))
    faults += _contradictions(records, read)
    if faults:
        raise all_of(faults).error()
    return Aliases([alias for _, alias in read], records.notes, records.file)


def _alias_in(records: Records, numerals: Numerals, row: Row) -> Alias | Finding | None:
    """A row's alias, or what is wrong with it, or None if it is yet to be filled in."""
    name = records.label(row, "name")
    means = records.label(row, "means")
    unit = records.label(row, "unit")
    factor = None
    for column, cell in records.cells(row, "factor"):
        if says_nothing(cell):
            continue
        try:
            factor, is_percent = _factor_in(cell, numerals)
        except Unclear as unclear:
            return records.unclear(row, column, unclear)
        if factor <= 0 or is_percent:
            return records.fault(row, column, "{cell} is not a plain number above 0.")
        if not unit:
            text = "{cell} has no unit."
            return records.fault(row, column, text, "Give the Unit of the results to multiply.")
    if not means and factor is None:
        return None
    if not name:
        return records.fault(row, None, "there is no name.", "Fill the cell in.")
    return Alias(name, means or name, unit, factor)


def _factor_in(cell: Cell, numerals: Numerals) -> Quantity:
    """18.016 and 18,016 are no thousands: factors that large are round, like 1,000."""
    number = number_in(cell)
    if number and number.bare and not text_of(cell).endswith("00"):
        return Quantity(number.value, number.percent)
    return numerals.one(cell)


def _contradictions(records: Records, read: list[tuple[Row, Alias]]) -> Iterator[Finding]:
    """A name has one meaning, which is final, and an analyte has one factor for each unit."""
    meanings: dict[str, str] = {}
    factors: dict[tuple[str, str], float] = {}
    renamed = {key_of(a.name) for _, a in read if key_of(a.name) != key_of(a.means)}
    for row, alias in read:
        names = {"name": quoted(alias.name), "means": quoted(alias.means)}
        means = key_of(alias.means)
        if meanings.setdefault(key_of(alias.name), means) != means:
            yield records.fault(row, None, "{name} gets a second meaning.", "Keep one.", **names)
        elif means in renamed:
            text = "{name} means {means}, which itself means something else."
            yield records.fault(row, None, text, "Give the final name.", **names)
        elif alias.factor is not None:
            first = factors.setdefault((means, unit_key(alias.unit)), alias.factor)
            if first != alias.factor:
                text = "{means} gets a second factor for one unit."
                yield records.fault(row, None, text, "Keep one.", **names)
