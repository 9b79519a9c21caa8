"""Rows of results as a data frame whose types do not depend on what the rows hold."""

import math
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .parameters import check_choice

_LIBRARIES = ("pandas", "polars")


def typed_frame(
    columns: Mapping[str, Sequence[Any]], types: Mapping[str, type], library: str | None
) -> Any:
    """A frame of pandas or polars, by default of the first that is installed.

    None and NaN become missing values. A column of flags must have none.
    """
    library = library or next(filter(find_spec, _LIBRARIES), None)
    if library is None:
        raise ImportError("to_frame needs pandas or polars. Install one of them.")
    check_choice("library", library, _LIBRARIES)
    module = import_module(library)
    dtypes: dict[type, Any] = {str: module.Series([""]).dtype}  # this release's own for text
    if library == "pandas":  # only its nullable integers can be missing
        dtypes |= {float: "float64", int: "Int64", bool: "bool"}
    else:
        dtypes |= {float: module.Float64, int: module.Int64, bool: module.Boolean}
    content = {}
    for name, kind in types.items():
        values = [None if _is_empty(value) else kind(value) for value in columns[name]]
        content[name] = module.Series(values, dtype=dtypes[kind])
    return module.DataFrame(content)


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))
