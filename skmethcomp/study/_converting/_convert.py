"""From a calibration and a table to the table with its results converted."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..._checks import warning_class
from ..._core.findings import STUDY, Finding, Reader
from ..._core.labels import key_of, text_of
from ..._core.parameters import check_integer
from ..._core.saving import FileName, absolute_paths
from ..._core.summary import Summary
from ..._core.types import Ints
from ..._core.warnings import warn
from ..._reading import Layout, path_and_sheet
from ..._reading._body import Track
from ..._reading._files import Block, Grid
from ..._reading._layout import Request
from ..._reading._messages import note, problem, quoted
from ..._reading._table import ResultTable
from ...harmonization import Harmonizer
from .. import _saved
from . import _summary
from ._additions import Additions, NewColumn
from ._calibrations import Calibrations
from ._files import Opened, check_output, write
from ._finding import read_results, request_to_convert, split
from ._results import MOST_DIGITS, Converter, NewColumns, Tally

_READING = (
    *("instrument", "analyte", "values", "all_sheets", "where", "aliases", "missing", "sheet"),
    *("header_row", "last_row", "delimiter", "decimal", "percent", "encoding"),
)


def convert_table(
    calibration: FileName | Harmonizer,
    table: Any,
    output: FileName,
    *,
    to: Any = None,
    source: Any = None,
    digits: int = 5,
    **reading: Any,
) -> Summary:
    """Write a table again, with each result converted in a new column beside the original.

    Every row and every other cell stays. A limit such as "<0.6" stays a limit, and flags stay. A
    second new column marks the results outside the compared range, and says why any other was not
    converted. See :ref:`converting`.

    Parameters
    ----------
    calibration : path or Harmonizer
        A file from a comparison's ``save`` or a Harmonizer's ``to_json``, or a fitted Harmonizer.
    table : path, data frame or dict of columns
        The results, in a CSV file or a workbook. Its columns are found by the study's names.
    output : path
        A name that ends in ``.csv``, ``.tsv``, ``.txt`` or ``.xlsx``. It may not be an input.
    to : str, default=None
        The instrument to whose scale the results go; by default the reference.
    source : str, default=None
        The instrument that measured them, if the table does not say. The command calls it
        ``--from``.
    digits : int, default=5
        The significant digits of a converted result.
    **reading : dict
        As for :func:`compare_panel`: the columns ``values``, ``analyte`` and ``instrument``; and
        ``all_sheets``, ``where``, ``aliases``, ``missing``, ``sheet``, ``header_row``,
        ``last_row``, ``delimiter``, ``decimal``, ``percent`` and ``encoding``.

    Returns
    -------
    str
        What was converted, as the command prints it. Its warnings are also given as warnings.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skmethcomp import compare_methods, convert_table
    >>> old = [2.1, 3.0, 3.9, 5.2, 6.1, 6.8, 8.0, 9.1, 9.9, 11.2]
    >>> new = [2.4, 3.2, 4.4, 5.6, 6.8, 7.5, 8.7, 10.1, 10.8, 12.4]
    >>> with tempfile.TemporaryDirectory() as name:
    ...     saved, output = pathlib.Path(name, "glucose.json"), pathlib.Path(name, "out.csv")
    ...     compare_methods(old, new, "deming", x_name="Old", y_name="New").save(saved)
    ...     summary = convert_table(saved, {"New": [5.5, "<2.5", "22 H"]}, output, digits=2)
    ...     print(output.read_text())
    New,New as Old,New as Old: remark
    5.5,5,
    <2.5,<2.3,
    22 H,20 H,outside the compared range
    """
    if unknown := sorted(reading.keys() - _READING):
        raise TypeError(f"convert_table() got an unexpected keyword argument {unknown[0]!r}")
    options = reading | {"to": to, "source": source, "digits": digits}
    outcome = convert(calibration, table, output, options, STUDY)
    for finding in outcome.warnings:
        warn(finding, warning_class(finding))
    return Summary(outcome.text)


class Outcome(NamedTuple):
    """What to tell the user. The text has the warnings too."""

    text: str
    warnings: list[Finding]


def convert(
    calibration: FileName | Harmonizer,
    table: Any,
    output: FileName,
    options: Mapping[str, Any],
    reader: Reader,
    track: Track = iter,
) -> Outcome:
    """Convert by the arguments of `convert_table`, or by the command's options."""
    aliases = path_and_sheet(options.get("aliases"))
    inputs = absolute_paths(calibration, table, aliases[0] if aliases else None)
    check_output(output, inputs)
    check_integer("digits", options["digits"], at_least=1)
    calibrations = Calibrations(*_loaded(calibration), text_of(options["to"]) or None)
    source = None
    if text_of(options["source"]):
        source = calibrations.known_instrument(options["source"])

    request = request_to_convert(table, Layout.of(options), calibrations)
    opened = Opened.of(table, request, calibrations)
    job = _Job(opened.request, calibrations, source, min(options["digits"], MOST_DIGITS))
    additions = job.convert(opened.grids, track)
    job.notes += write(opened, additions, output, inputs)
    text = _summary.as_text(job.tallies, calibrations.target, job.notes, reader)
    return Outcome(text, _summary.warnings_of(job.tallies))


def _loaded(calibration: Any) -> tuple[Harmonizer, _saved.SavedStudy]:
    if isinstance(calibration, Harmonizer):
        check_is_fitted(calibration)
        return calibration, _saved.SavedStudy.of_harmonizer(calibration)
    if not isinstance(calibration, str | os.PathLike):
        raise ValueError(
            "calibration must be a fitted Harmonizer, or the path of a file that a comparison's "
            f"save() wrote; got {type(calibration).__name__}."
        )
    return _saved.load(calibration)


@dataclass
class _Job:
    """Converts one table after another, and gathers what there is to tell."""

    request: Request
    calibrations: Calibrations
    source: str | None
    digits: int

    def __post_init__(self) -> None:
        self.tallies: list[Tally] = []
        self.notes: list[Finding] = []

    def convert(self, grids: Sequence[Grid], track: Track) -> list[Additions]:
        """The new columns of each grid. It is an error if no result at all can be converted."""
        additions = []
        for grid in grids:
            analyte = self.request.aliases.meaning(grid.sheet)
            if self.request.layout.all_sheets and not self.calibrations.analyte(analyte):
                text = "The sheet {title} is no analyte of the calibration, and was left as it is."
                self.notes.append(note("other_sheet", text, title=quoted(grid.sheet)))
            else:
                additions.append(self._additions(grid, track))
        if not any(tally.converted for tally in self.tallies):
            raise self._nothing_converted()
        return additions

    def _additions(self, grid: Grid, track: Track) -> Additions:
        layout = self.request.layout
        target = self.calibrations.target
        widths: list[Ints] = []
        grid.blocks = _measured(grid.blocks, widths)
        table, chosen = read_results(grid, self.request, self.calibrations, track)
        new = {column: NewColumns.empty(table, column, layout, target) for column in table.results}
        for found in split(table, chosen, self.request, self.calibrations, self.source):
            own = new[found.series.columns[0]]
            self.tallies.append(Converter(found, own, self.calibrations, layout, self.digits).run())
        self.notes += table.notes

        columns = [column for each in new.values() for column in each.to_write()]
        _check_headings_are_new(table, columns)
        shift = 1 - grid.first_row  # a data frame's rows count from 0, under its names
        return Additions(
            grid.sheet,
            table.header.number + shift,
            table.header.width,
            table.rows + shift,
            columns,
            np.concatenate(widths),
            table.numbers,
        )

    def _nothing_converted(self) -> ValueError:
        reasons = [tally.why for tally in self.tallies if tally.why]
        if reasons:
            return problem(
                "nothing_converted", "No result could be converted: {why}", why=reasons[0]
            )
        if any(tally.instrument == self.calibrations.target for tally in self.tallies):
            return problem(
                "nothing_converted",
                "The results are by {target}, so they are on its scale already.",
                "To put them on another instrument's, name that with {--to}.",
                target=self.calibrations.target,
            )
        return problem(
            "nothing_converted", "The table has no results of the calibration's analytes."
        )


def _measured(blocks: Iterator[Block], widths: list[Ints]) -> Iterator[Block]:
    """Pass the blocks through, and add the widths of their rows to a list."""
    for block in blocks:
        widths.append(np.fromiter(map(len, block), np.int32, len(block)))
        yield block


def _check_headings_are_new(table: ResultTable, columns: Sequence[NewColumn]) -> None:
    taken = set(map(key_of, table.header.cells))
    for column in columns:
        if key_of(column.heading) in taken:
            raise problem(
                "converted_before",
                "The table has a column {heading} already.",
                "Convert the original file.",
                heading=quoted(column.heading),
            )
