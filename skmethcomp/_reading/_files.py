"""Rows of cells from any source, and the limits on their size."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TypeAlias

from .._core.findings import Finding
from ._cells import Cell, Row, is_blank
from ._messages import problem

MAX_BYTES = 250_000_000
MAX_CELLS = 20_000_000  # in a sheet, empty ones included
HEAD = 1000  # rows in which the header and the columns of numbers are looked for
BLOCK = 500  # rows: few enough to stay in the processor's cache
_CHUNK = 2**20  # bytes

Block: TypeAlias = list[list[Cell]]


class File(NamedTuple):
    """A file that was read."""

    name: str
    sha256: str


@dataclass
class Grid:
    """The rows of a text file, a sheet or a data frame, in blocks that are read once.

    Only a text file has a `delimiter` and only a workbook a `sheet`. A data frame has no `file`.
    """

    blocks: Iterator[Block]
    delimiter: str | None = None
    sheet: str | None = None
    notes: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    file: File | None = None

    @property
    def first_row(self) -> int:
        """The first row's number."""
        if self.file is None:
            return -1  # a data frame's names stand above its row 0
        return 1

    @property
    def implies_point(self) -> bool:
        """Whether 1.234 has a decimal point: in a data frame, and between commas."""
        return self.delimiter == "," or self.file is None

    def peek(self, count: int) -> list[Row]:
        """The first `count` rows that are not blank. They are left to be read again."""
        seen: list[Block] = []
        rows: list[Row] = []
        start = self.first_row
        for block in self.blocks:
            seen.append(block)
            for number, cells in enumerate(block, start):
                if cells and not all(map(is_blank, cells)):
                    rows.append(Row(number, cells))
            start += len(block)
            if len(rows) >= count:
                break
        self.blocks = chain(seen, self.blocks)
        return rows[:count]


def in_blocks(rows: Iterable[list[Cell]]) -> Iterator[Block]:
    """Gather rows into blocks."""
    rows = iter(rows)
    while block := list(islice(rows, BLOCK)):
        yield block


def read_bytes(path: Path) -> bytes:
    """Read a file or a pipe, unless it is too large."""
    check_size(path.stat().st_size, "The file")
    chunks = []
    size = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):  # a pipe does not tell its size beforehand
            size += len(chunk)
            check_size(size, "The file")
            chunks.append(chunk)
    return b"".join(chunks)


def check_size(size: int, what: str) -> None:
    """Refuse more than MAX_BYTES."""
    if size > MAX_BYTES:
        raise problem(
            "too_large",
            "{what} is larger than the limit of {megabytes:.0f} MB.",
            "Save only the columns that you compare, as CSV.",
            what=what,
            megabytes=MAX_BYTES / 1e6,
        )


def check_cells(count: int) -> None:
    """Refuse more than MAX_CELLS, which a small workbook can span."""
    if count > MAX_CELLS:
        raise problem(
            "too_large",
            "The workbook spans more than the limit of {limit:,} cells.",
            "Delete stray cells far from the table, or save only the columns that you compare, "
            "as CSV.",
            limit=MAX_CELLS,
        )
