"""A table's column of instruments or specimens, numbered quickly."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np

from .._core.labels import factorize, plain
from .._core.types import Ints

_FEW = 256  # labels, which Python numbers sooner than a library can start to


class Labels(NamedTuple):
    """A column of labels. `codes` index `keys` and `values`, and are -1 for a row without one."""

    codes: Ints
    keys: list[str]
    values: list[Any]


def read_labels(column: Any, name: object, form: Callable[[Any], str]) -> Labels:
    """Number the labels of a narwhals Series or a flat array. Those of one `form` are one."""
    try:
        codes, distinct = _factorize(column)
    except TypeError as error:
        raise TypeError(
            f"Each label in column {name!r} of the argument must be a string, a number or a date; "
            f"got an {error}."
        ) from error
    numbers: dict[str, int] = {"": -1}
    values: list[Any] = []
    merged = []
    exact = 2**24 if str(column.dtype).lower() == "float32" else 2**53
    for label in distinct:
        if isinstance(label, float | np.floating) and abs(float(label)) >= exact:
            raise ValueError(
                f"Column {name!r} holds labels such as {label:g} as floating-point numbers, which "
                "lose their last digits, so different labels may have merged. Read it as text."
            )
        key = form(label)
        if key not in numbers:
            numbers[key] = len(values)
            values.append(plain(label))
        merged.append(numbers[key])
    return Labels(np.array([*merged, -1]).take(codes), list(numbers)[1:], values)


def in_order(labels: Labels) -> Labels:
    """Renumber labels so that numbers come first, by size, and then the others, by their text."""

    def rank(code: int) -> tuple[int, Any]:
        value = labels.values[code]
        return (0, value) if isinstance(value, Real) else (1, labels.keys[code])

    order = sorted(range(len(labels.keys)), key=rank)
    codes = np.append(np.argsort(order), -1).astype(np.intp)[labels.codes]
    return Labels(codes, [labels.keys[i] for i in order], [labels.values[i] for i in order])


def _factorize(column: Any) -> tuple[Ints, list[Any]]:
    """Each row's position among the distinct values; -1 may stand for a missing one."""
    if isinstance(column, nw.Series) and len(column) <= _FEW:
        values = column.to_list()
    elif isinstance(column, nw.Series):
        if column.implementation.is_pandas_like():  # narwhals has nothing as fast
            native = column.to_native()
            if getattr(native.dtype, "storage", None) == "python":  # twice as fast as objects
                native = native.astype(object)
            codes, distinct = native.factorize()
            return codes, distinct.tolist()
        if column.dtype in (nw.Categorical, nw.Enum):
            column = column.cast(nw.String)
        if column.dtype == nw.String or column.dtype.is_integer():
            distinct = column.drop_nulls().unique(maintain_order=True).to_list()
            if distinct:
                numbered = column.replace_strict(
                    distinct, list(range(len(distinct))), return_dtype=nw.Int64
                )
                return numbered.fill_null(-1).to_numpy(), distinct
        values = column.to_list()
    elif column.dtype.kind in "iufbM":
        column = np.ascontiguousarray(column)
        distinct = np.unique(column[:: 1 + len(column) // 1000])
        if len(distinct) <= 16:  # a few instruments, which a sample finds: no need to sort
            codes = np.zeros(len(column), dtype=np.int8)
            for label in distinct[:-1]:
                codes += column > label
            if (distinct.take(codes) == column).all():
                return codes, list(distinct)
        distinct = np.unique(column)
        return np.searchsorted(distinct, column), list(distinct)
    else:
        values = column.tolist()
    return factorize(values)
