"""A report's lists of specimens."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Bools
from .._evidence import Evidence
from .._study import Study
from ._format import aligned, as_typed
from ._table import ReportTable
from ._total_error import outside_allowance

_NAMES_OF_EXTRAS = {"x_sd": "SD of x", "y_sd": "SD of y", "sample_weight": "Weight"}


class _Column(NamedTuple):
    name: str
    cells: list[str]
    align: str = "r"


class _Mark(NamedTuple):
    letter: str
    meaning: str
    marked: Bools


def outlier_table(found: Evidence) -> ReportTable:
    """The flagged specimens, farthest first."""
    study = found.study
    outliers = found.outliers
    if outliers is None or not outliers.flagged.any():
        return ReportTable("Flagged specimens", [], "")
    flagged = np.flatnonzero(outliers.flagged)
    flagged = flagged[np.argsort(-np.abs(outliers.scores[flagged]), kind="stable")]
    x = study.x_mean[flagged]
    y = study.y_mean[flagged]
    span = float(min(np.ptp(study.x_mean), np.ptp(study.y_mean)))
    texts = aligned([*x, *y, *(y - x)], span)  # all three get the same decimals
    x_texts, y_texts, differences = np.reshape(texts, (3, -1)).tolist()
    columns = [
        *_identities(study, study.positions[flagged].tolist()),
        _Column("x", x_texts),
        _Column("y", y_texts),
        _Column("y - x", differences),
        _Column("Distance (SDs)", [f"{score:+.1f}" for score in outliers.scores[flagged]]),
    ]
    if not found.fitted.all():
        in_line = np.where(found.fitted[flagged], "yes", "no").tolist()
        columns.append(_Column(f"In the {found.noun}", in_line, "l"))
    return _table_of("Flagged specimens", columns, [_row_numbers(study)])


def gap_table(found: Evidence) -> ReportTable:
    """The rows that lack results."""
    study = found.study
    if not study.gaps:
        return ReportTable("Rows left out", [], "")
    columns = [
        *_identities(study, [gap.position for gap in study.gaps]),
        _Column("Reason", [gap.reason for gap in study.gaps], "l"),
    ]
    still_used = [gap.used for gap in study.gaps]
    if any(still_used):
        extents = np.where(still_used, "that replicate", "the row").tolist()
        columns.append(_Column("What was left out", extents, "l"))
    return _table_of("Rows left out", columns, [_row_numbers(study)])


def result_table(found: Evidence, most: int) -> ReportTable:
    """The results that the comparison used, in the order of the input, up to `most` specimens."""
    study = found.study
    columns = _identities(study, study.positions[:most].tolist())
    if study.groups is not None:
        columns.append(_Column("Group", [str(group + 1) for group in study.groups[:most]]))
    columns += _results("x", study.x[:most])
    columns += _results("y", study.y[:most])
    for name, values in study.fit_params().items():
        columns.append(_Column(_NAMES_OF_EXTRAS[name], as_typed(values[:most].tolist())))

    notes = _about_results(found, most)
    letters = np.full(min(study.n, most), "", dtype=object)
    for mark in _marks(found):
        marked = mark.marked[:most]
        if marked.any():
            letters[marked] += mark.letter
            notes.append(f"{mark.letter}: {mark.meaning}.")
    columns.append(_Column("", letters.tolist(), "l"))
    return _table_of("Results used", columns, notes)


def _identities(study: Study, positions: list[int]) -> list[_Column]:
    """The columns that say which rows of the input these are."""
    return [
        _Column("Row", [str(study.row(position)) for position in positions]),
        _Column("Specimen", [study.label(position) or "" for position in positions], "l"),
    ]


def _results(method: str, results: np.ndarray) -> list[_Column]:
    """A column for each of a method's replicates."""
    texts = as_typed(results.ravel().tolist())
    replicates = results.shape[1]
    if replicates == 1:
        return [_Column(method, texts)]
    return [_Column(f"{method} {k + 1}", texts[k::replicates]) for k in range(replicates)]


def _about_results(found: Evidence, most: int) -> list[str]:
    study = found.study
    extent = f"All {study.n:,} specimens are listed."
    if study.n > most:
        extent = f"Only the first {most:,} of {study.n:,} specimens are listed. All were used."
    methods = f"x is {study.x_name} and y is {study.y_name}"
    if found.settings.unit:
        methods += f", in {found.settings.unit}"
    notes = [extent, f"{methods}.", _row_numbers(study)]
    if study.groups is not None:
        notes.append("Rows of one group share its number.")
    return notes


def _marks(found: Evidence) -> list[_Mark]:
    marks = []
    if found.outliers is not None:
        marks.append(_Mark("F", f"flagged as far from the {found.noun}", found.outliers.flagged))
    if (outside := outside_allowance(found)) is not None:
        marks.append(_Mark("E", "outside the allowable error", outside))
    return marks


def _row_numbers(study: Study) -> str:
    if study.source and study.source.name:
        return "Rows are numbered as in the file."
    return "Rows count from 0."


def _table_of(title: str, columns: list[_Column], notes: list[str]) -> ReportTable:
    header = [column.name for column in columns]
    align = "".join(column.align for column in columns)
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    return ReportTable(title, header, align, rows, notes).without_empty_columns()
