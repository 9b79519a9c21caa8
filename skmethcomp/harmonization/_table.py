"""A data frame or an array, read by position and given back in its own kind."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from importlib import import_module
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from .._core.arrays import as_floats, is_missing
from .._core.labels import Names, label_of, spelling_of
from .._core.types import Floats, Ints
from ._label_column import Labels, read_labels

# A row of results for each analyte. A short table gives one array, so that thousands of analytes
# cost no more calls than one. A tall table gives a list, so that its columns need not be copied.
Results: TypeAlias = Floats | list[Floats]
Positions: TypeAlias = Sequence[int] | Ints  # of columns

_TALL = 4096  # rows
_EXACT_INTEGERS = 2**53  # a float64 holds every integer below this
_RESULT = re.compile(r"[<>≤≥=\s]*[-+]?(\d+|\d*[.,]\d+)([eE][-+]?\d+)?(\s.*)?")


class Table(ABC):
    """The input of a Harmonizer.

    Attributes
    ----------
    names : list of str, or None where columns have only positions
    shape : tuple
    library : str, or None for an array
    """

    names: list[str] | None = None
    shape: tuple[int, ...]
    library: str | None = None

    @property
    def tall(self) -> bool:
        """Whether the columns are long enough to be worked on one by one."""
        return self.shape[0] > _TALL

    def find(self, column: Any, role: str) -> int:
        """The position of a column that is given by its name or its position."""
        return self.find_all([column], role)[0]

    def find_all(self, columns: Any, role: str) -> list[int]:
        """The positions of columns that are given by their names or their positions."""
        names = Names(self.names or [])
        return [self._find(column, role, names) for column in columns]

    def name(self, position: int) -> Any:
        """A column's name, or else its position."""
        return int(position) if self.names is None else self.names[position]

    def specimens(self, position: int) -> Labels:
        """Read a column of IDs."""
        return read_labels(self._column(position), self.name(position), label_of)

    def instruments(self, position: int) -> Labels:
        """Read a column of instruments. Each spelling is one of its own: lot "a" is not lot "A"."""
        return read_labels(self._column(position), self.name(position), spelling_of)

    def results(self, positions: Positions) -> Results:
        """Read columns of results, NaN where missing. They may share the input's memory."""
        if self.tall:
            return [self._numbers(position) for position in positions]
        block = self._plain_numbers(positions)
        if block is None:
            block = np.array([self._numbers(position) for position in positions], dtype=np.float64)
        return block

    def workspace(self, positions: Positions) -> tuple[Results, Results]:
        """The results in some columns, and room for new ones, which may be the same memory."""
        return self.results(positions), np.empty((len(positions), self.shape[0]))

    def as_frame(self, library: str, names: list[str]) -> Any:
        """The table as a frame of pandas or polars, with these names for its columns."""
        content = {name: self._portable(position) for position, name in enumerate(names)}
        module = import_module(library)
        if library == "pandas":  # it would make floats of integers beside None, and merge IDs
            gapped = [name for name in names if _integers_with_gaps(content[name])]
            content |= {name: module.array(content[name]) for name in gapped}
        return module.DataFrame(content)

    @abstractmethod
    def with_results(self, positions: Positions) -> list[int]:
        """Those columns that are numeric or empty. Results that were left as text are refused."""

    @abstractmethod
    def replaced(self, positions: Positions, results: Results) -> Any:
        """The table in its own kind, with new results in the room that `workspace` gave."""

    @abstractmethod
    def _column(self, position: int) -> Any:
        """A narwhals Series or a flat array."""

    @abstractmethod
    def _numbers(self, position: int) -> Floats:
        """One column of results."""

    @abstractmethod
    def _plain_numbers(self, positions: Positions) -> Floats | None:
        """Many columns at once, or None if some need converting."""

    @abstractmethod
    def _portable(self, position: int) -> Any:
        """A column in a form that any library takes without pyarrow."""

    def _find(self, column: Any, role: str, names: Names) -> int:
        if isinstance(column, Integral) and not isinstance(column, bool):
            if -self.shape[1] <= int(column) < self.shape[1]:
                return int(column) % self.shape[1]
            raise ValueError(
                f"The {role} is column {column}, counted from 0, but X has {self.shape[1]} "
                "feature(s)."
            )
        if self.names is None:
            raise ValueError(
                f"X has no column names, so give the {role} by its position; got {column!r}."
            )
        position = names.find(column) if isinstance(column, str) else None
        if position is None:
            raise ValueError(
                f"X has no column {column!r} for the {role}. Its columns are {listed(self.names)}."
            )
        return position

    def _as_numbers(self, position: int, column: Any) -> Floats:
        values = np.asarray(column)
        if values.dtype.kind in "iuf":
            return values
        return as_floats(column, f"Column {self.name(position)!r}")

    def _are_results(self, position: int, values: list[Any]) -> bool:
        """Whether a column of any objects holds numbers alone."""
        values = [value for value in values if spelling_of(value)]
        if all(isinstance(v, Real | Decimal) and not isinstance(v, bool) for v in values):
            return True
        numbers = [value for value in values if _RESULT.fullmatch(spelling_of(value))]
        if 2 * len(numbers) > len(values):
            raise ValueError(
                f"Column {self.name(position)!r} holds numbers as text or as categories, such as "
                f"{numbers[0]!r}, and would pass unconverted. If they are results, make the column "
                "numeric, with NaN for entries such as '<0.5'. If not, list the analytes."
            )
        return False


class ArrayTable(Table):
    """An array, or a list of rows."""

    def __init__(self, X: Any) -> None:
        self.array = _as_array(X)
        self.shape = self.array.shape
        self.numeric = self.array.dtype.kind in "iuf"

    def with_results(self, positions: Positions) -> list[int]:
        if self.array.dtype.kind == "O":
            return [p for p in positions if self._are_results(p, self.array[:, p].tolist())]
        return list(positions) if self.numeric else []

    def workspace(self, positions: Positions) -> tuple[Results, Results]:
        if not (self.tall and self.numeric):
            return super().workspace(positions)
        whole = np.empty(self.shape, order="F")
        for start in range(0, len(whole), 1024):  # by pieces, it transposes three times as fast
            whole[start : start + 1024] = self.array[start : start + 1024]
        columns: Results = [whole[:, position] for position in positions]
        return columns, columns

    def replaced(self, positions: Positions, results: Results) -> Any:
        if isinstance(results, list):  # they are columns of the copy that `workspace` made
            return results[0].base
        table = self.array.astype(np.float64 if self.numeric else object)
        table[:, as_index(positions)] = results.T
        return table

    def _column(self, position: int) -> Any:
        return self.array[:, position]

    def _numbers(self, position: int) -> Floats:
        return self._as_numbers(position, self.array[:, position])

    def _plain_numbers(self, positions: Positions) -> Floats | None:
        return self.array[:, as_index(positions)].T if self.numeric else None

    def _portable(self, position: int) -> Any:
        column = self.array[:, position]
        if column.dtype.kind != "O":
            return column
        if all(isinstance(value, float) for value in column):
            return column.astype(np.float64)
        return [None if is_missing(value) else value for value in column]


def as_index(positions: Positions) -> Any:
    """Positions as a slice if they follow each other, which selects columns without a copy."""
    positions = np.asarray(positions)
    if (np.diff(positions) == 1).all():
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return positions


def blocks(results: Results) -> list[slice]:
    """The runs of analytes that `block` can give at once."""
    if isinstance(results, list):
        return [slice(analyte, analyte + 1) for analyte in range(len(results))]
    return [slice(0, len(results))]


def block(results: Results, analytes: slice) -> Floats:
    """One of the `blocks` as an array with a row for each analyte. It is no copy."""
    if isinstance(results, list):
        return results[analytes.start][None]
    return results[analytes]


def listed(labels: Any, most: int = 12) -> str:
    """Name the first few labels, for a message."""
    labels = list(labels)
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(map(repr, labels[:most])) + more


def _integers_with_gaps(column: Any) -> bool:
    if not isinstance(column, list):
        return False
    present = [value for value in column if value is not None]
    whole = all(isinstance(value, Integral) and not isinstance(value, bool) for value in present)
    return whole and 0 < len(present) < len(column)


def _as_array(X: Any) -> Any:
    if sparse.issparse(X):
        check_array(X, dtype=None, ensure_all_finite=False)  # scikit-learn's own message
    if isinstance(X, Mapping):
        raise TypeError("X must be a data frame or an array. Make a DataFrame of this dict.")
    if np.ma.is_masked(X):
        X = np.where(np.ma.getmaskarray(X), np.nan, X.data)
    array = np.asarray(X)
    # From a list of rows NumPy would make text of the numbers too, or floats of long IDs.
    if array.dtype.kind in "US" or _may_hold_long_ids(X, array):
        array = np.asarray(X, dtype=object)
    if array.ndim != 2 or 0 in array.shape or array.dtype.kind == "c":
        check_array(X, dtype=None, ensure_all_finite=False)  # scikit-learn's own messages
    return array


def _may_hold_long_ids(X: Any, array: Any) -> bool:
    """Whether X holds integers that no float64 can. An array of floats has lost them already."""
    kinds = "iuf" if isinstance(X, list | tuple) else "iu"
    return array.dtype.kind in kinds and bool((np.abs(array) >= _EXACT_INTEGERS).any())
