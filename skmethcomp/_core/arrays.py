"""Conversion of user input to arrays of float64, and to labels."""

from typing import Any

import numpy as np
from scipy import sparse

from .findings import ByReader, Finding, Rows
from .types import Floats


def as_floats(values: Any, name: str) -> Floats:
    """Convert to float64, with NaN for missing values. The result may share the input's memory."""
    if sparse.issparse(values):
        raise TypeError(f"{name} is sparse, and dense data is required. Use {name}.toarray().")
    if values is None:
        raise ValueError(f"{name} is None; it must hold numbers.")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(
            f"{name} has rows of different lengths. Fill absent replicates with NaN."
        ) from error
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported in {name}.")
    if array.dtype.kind in "mM":
        raise ValueError(f"{name} holds dates or times; it must hold numbers.")
    rows = values if array.ndim > 1 and isinstance(values, list | tuple) else [values]
    if any(map(np.ma.isMaskedArray, rows)):
        kind = float if array.dtype.kind in "iuf" else object
        array = np.ma.filled(np.ma.asarray(values).astype(kind), np.nan)
    if array.dtype.kind == "O":
        missing = np.fromiter(map(is_missing, array.flat), bool, array.size)
        array = np.where(missing.reshape(array.shape), np.nan, array)
    try:
        return array.astype(np.float64, copy=False)
    except ValueError as error:
        raise ValueError(
            f"{name} must hold numbers: {error}. Replace results such as '<0.5' by NaN."
        ) from error


def is_missing(value: Any) -> bool:
    """Whether one value is None, NaN, NaT, pandas' NA or masked."""
    try:
        return value is None or value is np.ma.masked or bool(value != value)
    except TypeError:  # NA is neither true nor false
        return True


def as_labels(values: Any, name: str, n: int) -> list[Any]:
    """Convert groups or IDs in any container to a list of `n` labels, with None for missing."""
    if (shape := np.shape(values)) != (n,):
        raise ValueError(
            f"{name} must have one label per specimen, shape ({n},); got shape {shape}. "
            "Give one label per row."
        )
    # An array would turn NaN among text into "nan", and 7 beside a null into 7.0.
    labels = values.to_pylist() if hasattr(values, "to_pylist") else values
    return [None if is_missing(label) else label for label in labels]


def as_replicates(values: Any, name: str, *, allow_nan: bool) -> Floats:
    """Convert results of shape (n,) or (n, replicates) to a finite array (n, replicates)."""
    array = as_floats(values, name)
    if array.ndim not in (1, 2) or 0 in array.shape:
        raise ValueError(
            f"{name} must have one row per specimen and one column per replicate; "
            f"got shape {array.shape}."
        )
    array = array.reshape(len(array), -1)
    if np.isfinite(array).all():
        return array
    if np.isinf(array).any():
        raise Finding(
            "infinite_results",
            "{name} contains infinity in {rows}.",
            "Correct or remove those results.",
            {"name": name, "rows": Rows.of(np.isinf(array).any(axis=1))},
        ).error()
    if not allow_nan:
        raise Finding(
            "missing_results",
            "{name} contains NaN in {rows}.",
            ByReader("Remove those rows, or set nan_policy='omit' to use the results that exist."),
            {"name": name, "rows": Rows.of(np.isnan(array).any(axis=1))},
        ).error()
    return array


def as_columns(values: Any, name: str) -> Floats:
    """Convert a plain function's x, which may be one-dimensional, to an estimator's X."""
    array = as_floats(values, name)
    return array[:, None] if array.ndim == 1 else array


def as_target(values: Any, name: str) -> Floats:
    """Convert a plain function's y, which may be a single column, to an estimator's y."""
    array = as_floats(values, name)
    return array[:, 0] if array.shape[1:] == (1,) else array


def as_levels(levels: Any, name: str) -> Floats:
    """Convert a number or a list of them to a flat, finite array."""
    array = np.atleast_1d(as_floats(levels, name))
    if array.ndim > 1 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a flat list of finite numbers; got {levels!r}.")
    return array
