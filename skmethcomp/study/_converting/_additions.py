"""What a writer is given: where a table lies in its file, and the columns to put beside it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core.types import Ints


class NewColumn:
    """A text for each row of a table, as its index among `texts`.

    A million results have few different texts, and each of those is then made and written once.
    The `numbers` are the indices of the texts that are a number and nothing else.
    """

    def __init__(self, heading: str, n_rows: int, text: str = "", mark: str = ".") -> None:
        self.heading = heading
        self.mark = mark  # the decimal mark of the numbers
        self.texts = [text]
        self.codes = np.zeros(n_rows, np.int32)
        self.numbers: set[int] = set()

    def fill(self, rows: Any, text: str) -> None:
        """Give some rows one text."""
        self.put(rows, 0, [text])

    def put(self, rows: Any, codes: Any, texts: Sequence[str], are_numbers: bool = False) -> None:
        """Give each of some rows the one of `texts` that its code points to."""
        first = len(self.texts)
        self.codes[rows] = first + codes
        self.texts += texts
        if are_numbers:
            self.numbers.update(range(first, len(self.texts)))

    @property
    def is_empty(self) -> bool:
        """Whether every row still has the first text."""
        return not self.codes.any()


class Additions(NamedTuple):
    """The new columns of one sheet. Rows count from 1, and a `header_row` of 0 is none.

    Attributes
    ----------
    widths : array of int
        The number of cells in each row of the file, as far as it was read.
    old_results : dict
        By their columns, the old results as the reader has them.
    """

    sheet: str | None
    header_row: int
    width: int
    rows: Ints
    columns: list[NewColumn]
    widths: Ints
    old_results: dict[int, Any]
