"""What the columns that no option names seem to hold: IDs, analytes, instruments or units."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core.labels import key_of, unit_key
from .._core.types import Ints
from .._core.vocabulary import has_letter, says_analytes
from ._cells import is_name
from ._table import ResultTable
from ._units import are_units

MOST_INSTRUMENTS = 50
_MOST_UNITS = 200
_MOST_VARIETY = 0.7  # different cells over all cells, in a column that sorts rows into kinds


class Category(NamedTuple):
    """A column that sorts rows into a few kinds, and the names of those."""

    column: int
    names: list[str]


def repeats_itself(table: ResultTable, column: int) -> bool:
    """Whether a column has far fewer different cells than rows."""
    different, size = table.cells[column].variety
    return len(different) <= max(2, _MOST_VARIETY * size)


def categories(table: ResultTable, index: Ints) -> Iterator[Category]:
    """The columns that no option names and that tell some of these rows from others."""
    for column in table.unnamed_labels:
        if table.role(column) in ("specimen", "harmless") or not repeats_itself(table, column):
            continue
        names = table.coded(column).among(index)
        if len(names) > 1:
            yield Category(column, names)


def names_analytes(table: ResultTable, category: Category) -> bool:
    """Whether a column's heading or its cells say that it holds analytes."""
    column, names = category
    has_words = any(has_letter(name) and is_name(name) for name in names)
    return says_analytes(table.header.key(column), list(map(key_of, names)), has_words)


def id_columns(table: ResultTable) -> list[int]:
    """The columns that name specimens, or else those that name patients."""
    if table.id_columns:
        return table.id_columns
    columns = [column for column in table.labelling if column not in table.results]
    specimens = [column for column in columns if table.role(column) == "specimen"]
    return specimens or [column for column in columns if table.role(column) == "patient"]


def likely_ids(table: ResultTable) -> list[int]:
    """The columns of IDs, or else the first column of labels under an unfamiliar heading."""
    unfamiliar = [column for column in table.unnamed_labels if table.role(column) is None]
    return id_columns(table) or unfamiliar[:1]


def instrument_column(table: ResultTable, index: Ints, ids: Sequence[int]) -> int | None:
    """The column with a few names, under several of which most specimens appear."""
    if "instrument" in table.named:
        return table.named["instrument"]
    if not table.results or (not ids and len(table.results) > 1):
        return None
    found = [
        category
        for category in categories(table, index)
        if category.column not in ids and _may_name_instruments(table, category)
    ]
    if ids:
        specimens = table.coded(ids[0]).codes[index]
        found = [c for c in found if _mostly_crossed(specimens, table.coded(c.column).codes[index])]
    if not found:
        return None
    # A telling heading is the best sign, and few names the next.
    return min(found, key=lambda c: (table.role(c.column) is None, len(c.names))).column


def _may_name_instruments(table: ResultTable, category: Category) -> bool:
    role = table.role(category.column)
    if len(category.names) > MOST_INSTRUMENTS:
        return False
    if role is not None:
        return role == "instrument"
    if len(table.results) > 1:  # those may well be the methods
        return False
    return not are_units(category.names) and not names_analytes(table, category)


def _mostly_crossed(specimens: Ints, kinds: Ints) -> bool:
    """Whether at least half the specimens appear under several kinds."""
    counts = count_kinds(specimens, kinds)
    return bool((counts > 1).sum() >= (counts > 0).sum() / 2)


def count_kinds(specimens: Ints, kinds: Ints) -> Ints:
    """For each specimen's code, under how many different kinds it appears."""
    n_kinds = kinds.max() + 1
    combinations = np.unique(specimens * n_kinds + kinds)
    return np.bincount(combinations // n_kinds)


def unit_columns(table: ResultTable, index: Ints) -> Iterator[Category]:
    """The columns that give most of these rows a unit."""
    for column in table.labelling:
        role = table.role(column)
        if column in table.results or column in table.named.values() or role not in ("unit", None):
            continue
        sample = table.cells[column].variety.different
        if len(sample) > _MOST_UNITS or not any(_is_unit(str(cell), role) for cell in sample):
            continue
        names = table.coded(column).among(index)
        if sum(_is_unit(name, role) for name in names) >= len(names) / 2:
            yield Category(column, list(filter(is_name, names)))


@lru_cache(maxsize=1024)
def _is_unit(text: str, role: str | None) -> bool:
    """A column headed "Unit" may hold wards, and another may hold "S" for serum."""
    is_known = are_units([text.strip("()[]")], 1)
    is_ratio = "/" in unit_key(text) and is_name(text)
    if role == "unit":
        return is_known or is_ratio
    return is_known and is_ratio
