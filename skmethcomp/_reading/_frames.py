"""A data frame, or a dict of columns, as rows of cells."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from .._core.findings import finding_of
from .._core.labels import as_typed, spelling_of
from .._core.validation import check_row_labels
from .._core.warnings import RowLabelsWarning, collect_warnings
from ._cells import Cell, as_cell
from ._files import Grid, in_blocks
from ._messages import problem, quoted


def frame_grid(table: Any, last_row: int | None) -> Grid:
    """The columns' names, and then the rows."""
    columns = _columns_of(table)
    cells = [_cells_of(name, values) for name, values in columns.items()]
    lengths = set(map(len, cells))
    if len(lengths) > 1:
        raise problem(
            "ragged_columns",
            "The columns have from {shortest} to {longest} rows.",
            "Give them one length, with None where a result is missing.",
            shortest=min(lengths),
            longest=max(lengths),
        )
    # A dict does not align its pandas Series, as a frame would have.
    with collect_warnings(RowLabelsWarning) as mismatches:
        check_row_labels(**{quoted(name): values for name, values in columns.items()})
    rows: Iterator[Any] = zip(*cells, strict=True)
    if last_row is not None:
        rows = islice(rows, last_row + 1)
    names: list[Cell] = list(map(spelling_of, columns))
    return Grid(in_blocks(chain([names], rows)), doubts=list(map(finding_of, mismatches)))


def _columns_of(table: Any) -> dict[Any, Any]:
    if isinstance(table, Mapping):
        return dict(table)
    import narwhals.stable.v1 as nw

    frame = nw.from_native(table, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        raise problem(
            "not_a_table",
            "The table must be a path, a list of paths, a pandas or polars DataFrame, or a dict "
            "of columns; got {kind}.",
            kind=type(table).__name__,
        )
    columns = {}
    index = nw.maybe_get_index(frame)  # pandas users often keep the IDs there
    if index is not None:
        columns = {name: index.get_level_values(name) for name in index.names if name}
    return columns | {name: frame.get_column(name) for name in frame.columns}


def _cells_of(name: Any, values: Any) -> list[Cell]:
    is_sequence = np.iterable(values) and not isinstance(values, str | Mapping)
    if not is_sequence or getattr(values, "ndim", 1) > 1:
        raise problem(
            "not_a_table",
            "The column {name} must be a sequence with a value a row.",
            name=quoted(name),
        )
    is_float32 = str(getattr(values, "dtype", "")).lower() == "float32"
    if hasattr(values, "to_list"):
        values = values.to_list()
    elif isinstance(values, np.ndarray) and values.dtype.kind not in "mM":
        values = values.tolist()  # which would turn nanosecond dates into numbers
    # Most cells are floats other than NaN, which need no second look.
    cells = [v if type(v) is float and v == v else as_cell(v) for v in values]
    if is_float32:
        return [as_typed(cell) if isinstance(cell, float) else cell for cell in cells]
    return cells
