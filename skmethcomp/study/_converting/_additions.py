"""What a writer is given: where a table lies in its file, and the columns to put beside it."""

from typing import Any, NamedTuple

from ..._core.types import Bools, Ints


class NewColumn(NamedTuple):
    """Texts for a table's rows. Those that `is_number` marks are numbers with a decimal `mark`."""

    heading: str
    cells: Any
    is_number: Bools | None = None
    mark: str = "."


class Additions(NamedTuple):
    """The new columns of one sheet. Rows count from 1, and a `header_row` of 0 is none."""

    sheet: str | None
    header_row: int
    width: int
    rows: Ints
    columns: list[NewColumn]
    numbers: dict[int, Any]  # by column, the values of the old results that are plain numbers
