"""A report's lists of specimens."""

from collections.abc import Iterator

import numpy as np

from ..._core.types import Bools
from .._evidence import Evidence
from ._format import aligned, as_typed
from ._single import outside_allowance
from ._tables import Table

_EXTRAS = {"x_sd": "SD of x", "y_sd": "SD of y", "sample_weight": "Weight"}


def outlier_table(found: Evidence) -> Table:
    """The flagged specimens, farthest first."""
    study, outliers = found.study, found.outliers
    table = Table(
        "Flagged specimens",
        ["Row", "Specimen", "x", "y", "y - x", "Distance (SDs)", "In the line"],
        "rlrrrrl",
    )
    if outliers is None or not outliers.flagged.any():
        return table
    indices = np.flatnonzero(outliers.flagged)
    indices = indices[np.argsort(-np.abs(outliers.scores[indices]), kind="stable")]
    x, y = study.x_mean[indices], study.y_mean[indices]
    spread = float(min(np.ptp(study.x_mean), np.ptp(study.y_mean)))
    results = np.array(aligned([*x, *y, *(y - x)], spread)).reshape(3, -1).T.tolist()
    trimmed = not found.fitted.all()
    for index, texts in zip(indices, results, strict=True):
        position = study.positions[index]
        table.rows.append(
            [
                str(study.row(position)),
                study.label(position) or "",
                *texts,
                f"{outliers.scores[index]:+.1f}",
                ("yes" if found.fitted[index] else "no") if trimmed else "",
            ]
        )
    table.notes.append(_row_numbers(found))
    return table


def gap_table(found: Evidence) -> Table:
    """The rows that lack results."""
    study = found.study
    table = Table("Rows left out", ["Row", "Specimen", "Reason", "What was left out"], "rlll")
    partial = any(gap.used for gap in study.gaps)
    for position, reason, used in study.gaps:
        extent = ("that replicate" if used else "the row") if partial else ""
        table.rows.append([str(study.row(position)), study.label(position) or "", reason, extent])
    if study.gaps:
        table.notes.append(_row_numbers(found))
    return table


def result_table(found: Evidence, most: int) -> Table:
    """The results that the comparison used, in the order of the input, up to `most` specimens."""
    study = found.study
    positions = study.positions[:most].tolist()
    columns = [
        ("Row", "r", [str(study.row(position)) for position in positions]),
        ("Specimen", "l", [study.label(position) or "" for position in positions]),
    ]
    if study.groups is not None:
        columns.append(("Group", "r", [str(group + 1) for group in study.groups[:most]]))
    for method, results in (("x", study.x[:most]), ("y", study.y[:most])):
        texts, width = as_typed(results.ravel().tolist()), results.shape[1]
        columns += [
            (method + f" {k + 1}" * (width > 1), "r", texts[k::width]) for k in range(width)
        ]
    for name, values in study.fit_params().items():
        columns.append((_EXTRAS[name], "r", as_typed(values[:most].tolist())))
    marks, key = np.full(len(positions), "", dtype=object), []
    for mark, meaning, chosen in _marks(found):
        if chosen[:most].any():
            marks[chosen[:most]] += mark
            key.append(f"{mark}: {meaning}.")
    columns.append(("", "l", marks.tolist()))
    extent = f"All {study.n:,} specimens are listed."
    if study.n > most:
        extent = f"Only the first {most:,} of {study.n:,} specimens are listed. All were used."
    unit = f", in {found.settings.unit}" if found.settings.unit else ""
    notes = [extent, f"x is {study.x_name} and y is {study.y_name}{unit}.", _row_numbers(found)]
    if study.groups is not None:
        notes.append("Rows of one group share its number.")
    header, align, cells = zip(*columns, strict=True)
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Table("Results used", list(header), "".join(align), rows, notes + key).trimmed()


def _marks(found: Evidence) -> Iterator[tuple[str, str, Bools]]:
    if found.outliers is not None:
        yield "F", "flagged as far from the line", found.outliers.flagged
    if (outside := outside_allowance(found)) is not None:
        yield "E", "outside the allowable error", outside


def _row_numbers(found: Evidence) -> str:
    source = found.study.source
    return "Rows are numbered as in the file." if source and source.name else "Rows count from 0."
