"""The columns that no option names, beside the results that they describe."""

from dataclasses import dataclass

import numpy as np

from .._core.labels import factorize, key_of
from .._core.types import Ints
from .._core.vocabulary import role_of
from ._joining import Placement, Specimens
from ._roles import repeats_itself

_MOST_KINDS = 200


@dataclass(frozen=True)
class UnusedColumn:
    """A column that sorts rows into kinds, such as Type, Status, Visit or Day.

    `x` and `y` have the shape of the results, and give each result's index in `names`. It is -1
    where the specimen has no such row, or that method's file has no such column. An empty cell has
    the name "". `role` is what the heading suggests; see `role_of`.
    """

    heading: str
    role: str | None
    names: list[str]
    x: Ints
    y: Ints


def unused_columns(specimens: Specimens) -> list[UnusedColumn]:
    """The unused columns whose cells repeat, and differ within this comparison."""
    x_columns = _sorting_columns(specimens.x)
    y_columns = _sorting_columns(specimens.y)
    found = []
    for key, (heading, _) in (y_columns | x_columns).items():
        x_names, x_codes = _kinds(specimens.x, x_columns.get(key))
        y_names, y_codes = _kinds(specimens.y, y_columns.get(key))
        spellings = [*x_names, *y_names]
        shared_codes, keys = factorize(map(key_of, spellings))
        if len(keys) < 2:
            continue
        names = [spellings[first] for first in np.unique(shared_codes, return_index=True)[1]]
        x_shared, y_shared = np.split(shared_codes, [len(x_names)])
        x = np.append(x_shared, -1)[x_codes]
        y = np.append(y_shared, -1)[y_codes]
        found.append(UnusedColumn(heading, role_of(key), names, x, y))
    return found


def _sorting_columns(placement: Placement) -> dict[str, tuple[str, int]]:
    """By the key of its heading, the heading and the number of each column that has few kinds."""
    table = placement.series.table
    columns = {}
    for column in table.unnamed:
        if table.role(column) == "specimen" and len(table.rows) > _MOST_KINDS:
            continue  # without the cost of counting them
        if (
            not repeats_itself(table, column)
            or len(table.cells[column].variety.different) > _MOST_KINDS
        ):
            continue
        if len(table.coded(column).among(placement.series.index)) <= _MOST_KINDS:
            heading = table.header.name(column)
            columns[key_of(heading)] = (heading, column)
    return columns


def _kinds(placement: Placement, column: tuple[str, int] | None) -> tuple[list[str], Ints]:
    """The names that a series' rows have in a column, and each result's index among them."""
    series = placement.series
    names = []
    codes = np.full(len(series.index), -1)
    if column is not None:
        whole = series.table.coded(column[1])
        present, codes = np.unique(whole.codes[series.index], return_inverse=True)
        names = [whole.names[code] for code in present]
    each_result = np.repeat(codes[:, np.newaxis], len(series.columns), axis=1)
    laid_out = placement.lay_out(each_result.astype(float))
    return names, np.nan_to_num(laid_out, nan=-1).astype(np.intp)
