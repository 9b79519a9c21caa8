"""The file that is converted, and the file that is written."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from ..._core.findings import STUDY, Finding, finding_of
from ..._core.saving import FileName, check_no_input, replacing
from ..._core.words import count
from ..._reading._cells import Cell
from ..._reading._files import Grid
from ..._reading._frames import frame_grid
from ..._reading._layout import Request
from ..._reading._messages import note, problem
from ..._reading._sources import grids_in, read_file
from ..._reading._text import text_grid
from ..._reading._workbooks import is_workbook, is_xlsx, sheets_of
from . import _workbook
from ._additions import Additions
from ._calibrations import Calibrations
from ._text_file import TextFile

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}  # for what was not text before


def check_output(output: FileName, inputs: Sequence[str]) -> None:
    """Refuse a name that would fail, before any work is done."""
    check_no_input(output, inputs)
    if Path(output).suffix.lower() not in (*_DELIMITERS, ".xlsx"):
        raise ValueError(
            f"The output needs a name that ends in .csv, .tsv, .txt or .xlsx; got {output}."
        )


class Opened(NamedTuple):
    """A table's grids, and its `content` unless it is a data `frame`."""

    request: Request
    grids: list[Grid]
    content: bytes | None = None
    frame: Any = None

    @classmethod
    def of(cls, table: Any, request: Request, calibrations: Calibrations) -> Opened:
        """Open the text, the frame, or the sheets that hold results."""
        layout = request.layout
        if not request.paths:
            return cls(request, [frame_grid(table, layout.last_row)], frame=table)
        if request.several_files:
            raise ValueError("Convert one file at a time.")
        content, file = read_file(request.paths[0])
        by_sheets = calibrations.study.reading.get("all_sheets") and is_workbook(content)
        if by_sheets and layout.sheet is None and layout.analyte is None:
            request = replace(request, layout=replace(layout, all_sheets=True))
        try:
            return cls(request, grids_in(content, file, request), content)
        except ValueError as error:
            finding = finding_of(error)
            if finding.code != "several_sheets":
                raise
            # Its own remedy is a command that compares.
            remedy = "Choose one with {--sheet}, or take each for an analyte with {--all-sheets}."
            raise problem(finding.code, "{found}", remedy, found=finding.statement(STUDY)) from None

    @property
    def is_text(self) -> bool:
        """Whether the table is delimited text."""
        return self.grids[0].delimiter is not None

    def sheets(self) -> list[tuple[str | None, Iterator[list[Cell]]]]:
        """All the rows once more, also those beyond the last that was to be read."""
        if self.content is None:
            return [(None, chain.from_iterable(frame_grid(self.frame, None).blocks))]
        if self.is_text:
            encoding = self.request.layout.encoding
            grid = text_grid(self.content, encoding, self.grids[0].delimiter, None)
            return [(None, chain.from_iterable(grid.blocks))]
        return [(sheet.title, sheet.rows()) for sheet in sheets_of(self.content)]


def write(
    opened: Opened, additions: list[Additions], output: FileName, inputs: Sequence[str]
) -> list[Finding]:
    """Write the output, and give the notes on it."""
    suffix = Path(output).suffix.lower()
    if suffix == ".xlsx":
        if opened.content is not None and is_xlsx(opened.content):
            book = _workbook.copy_of(opened.content)
        else:
            book = _workbook.of_cells(opened.sheets())
        for each in additions:
            _workbook.add_to(book, each, results_are_text=opened.is_text)
        with replacing(output, inputs) as file:
            book.save(file)
        return []

    if len(additions) > 1:
        raise ValueError("Several sheets were converted. Give the output a name ending in .xlsx.")
    text_file = _as_text_file(opened, additions[0], _DELIMITERS[suffix])
    with replacing(output, inputs) as file:
        text_file.write(additions[0], file)
    if not text_file.n_guarded:
        return []
    text = "An apostrophe was put into {cells}, where a spreadsheet would have started a formula."
    return [note("formulas", text, cells=count(text_file.n_guarded, "cell"))]


def _as_text_file(opened: Opened, additions: Additions, delimiter: str) -> TextFile:
    own_delimiter = opened.grids[0].delimiter
    if opened.content is not None and own_delimiter is not None:
        is_one_column = additions.widths.max() == 1 and delimiter.encode() not in opened.content
        if not is_one_column:  # which has no delimiter of its own
            delimiter = own_delimiter
        encoding = opened.request.layout.encoding
        return TextFile.as_it_is(opened.content, encoding, delimiter, len(additions.widths))
    return TextFile.of_cells(dict(opened.sheets())[additions.sheet], delimiter)
