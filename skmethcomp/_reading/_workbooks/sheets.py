"""What every format of workbook gives, and how each of them fails."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ..._core.findings import Finding
from .._cells import Cell
from .._files import check_size
from .._messages import note, problem

HIDDEN_ROWS = note(
    "hidden_rows",
    "The sheet has hidden or filtered rows, and they were read like the others.",
    "To leave them out, copy the visible rows to a sheet of their own.",
)


class Sheet(NamedTuple):
    """A sheet of any workbook. `rows` gives every row from the first, each time it is called."""

    title: str
    visible: bool
    rows: Callable[[], Iterator[list[Cell]]]
    notes: Sequence[Finding]


def sheet_notes(has_hidden_rows: bool) -> list[Finding]:
    """What the user should know about a sheet as a whole."""
    if has_hidden_rows:
        return [HIDDEN_ROWS]
    return []


def open_zip(content: bytes) -> zipfile.ZipFile:
    """Open a workbook's archive, unless it unpacks to too much."""
    with damage():
        archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    check_size(unpacked, "Unpacked, the workbook")
    return archive


@contextmanager
def damage() -> Iterator[None]:
    """Give the libraries' many errors one message."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise not_a_workbook() from error


def not_a_workbook() -> ValueError:
    """The error for a file that starts as a workbook does, and cannot be read as one."""
    return problem(
        "not_a_table",
        "The file is damaged, has a password, or is not an .xlsx, .xls or .ods workbook.",
        "Open it in a spreadsheet program and save it as .xlsx without a password, or as CSV.",
    )
