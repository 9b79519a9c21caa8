"""A panel as JSON and as a table for other programs. docs/panels.rst describes both."""

import csv
import io
import math
import os
import re
from pathlib import Path
from typing import Any

from ..._core.extras import require
from ..._core.saving import save_bytes, save_text
from ..._version import __version__
from .._evidence import Decision, Evidence
from .._panel import Entry, Panel, worst_level
from ._json import as_record
from ._overview import plausible, share_within

_FORMAT, _FORMAT_VERSION = "skmethcomp.PanelComparison", 1
COLUMNS = (
    *("analyte", "instrument", "reference", "outcome", "verdict", "error_verdict"),
    *("n_specimens", "unit", "regression", "slope", "slope_low", "slope_high"),
    *("intercept", "intercept_low", "intercept_high", "level", "bias", "bias_low", "bias_high"),
    *("bias_percent", "plausible_low", "plausible_high", "allowable_bias", "level_verdict"),
    *("reason", "share_within", "warnings", "error"),
)
# Where a spreadsheet would start a formula. Some split a CSV file at semicolons, not at commas.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')


def panel_record(panel: Panel) -> dict[str, Any]:
    """Dictionaries, lists, strings and finite numbers, in the order of the table."""
    return {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "skmethcomp_version": __version__,
        "title": panel.title,
        "verdict": panel.verdict("verdict"),
        "error_verdict": panel.verdict("error_verdict"),
        "notes": list(panel.notes),
        "comparisons": [
            {
                "analyte": entry.analyte,
                "instrument": entry.instrument,
                "reference": entry.reference,
                "comparison": entry.found and as_record(entry.found),
                "error": entry.error,
            }
            for entry in panel.entries
        ],
    }


def panel_columns(panel: Panel, all_levels: bool) -> dict[str, list[Any]]:
    """A row for each comparison or each of its levels, worst first. An empty cell is None."""
    rows = [row for entry in panel.worst_first() for row in _rows(entry, all_levels)]
    return {name: [_finite(row.get(name)) for row in rows] for name in COLUMNS}


def check_table_name(path: str | os.PathLike[str]) -> str:
    """The kind of table that a name asks for, if it can be written."""
    if (suffix := Path(path).suffix.lower()) not in (".csv", ".xlsx"):
        raise ValueError(f"The table needs a name that ends in .csv or .xlsx; got {path}.")
    if suffix == ".xlsx":
        require("openpyxl", "A workbook", "report")
    return suffix


def save_table(panel: Panel, path: str | os.PathLike[str]) -> None:
    """Write a CSV file or a workbook, by the end of its name."""
    if check_table_name(path) == ".xlsx":
        save_bytes(path, _workbook(panel))
        return
    file = io.StringIO()
    csv.writer(file).writerows(
        [_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in _grid(panel, all_levels=False)
    )
    text = file.getvalue()
    save_text(path, text if text.isascii() else f"\ufeff{text}")  # Excel needs the mark for UTF-8


def _workbook(panel: Panel) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, bold = Workbook(), Font(bold=True)
    book.remove(book.active)
    for title, all_levels in (("Summary", False), ("All levels", True)):
        sheet = book.create_sheet(title)
        for row in _grid(panel, all_levels):
            sheet.append(row)
        for column in sheet.columns:
            texts = [cell for cell in column if isinstance(cell.value, str)]
            for cell in texts:  # the prefix keeps it text even if someone edits the cell
                cell.data_type, cell.quotePrefix = "s", True
            width = min(max(len(cell.value) for cell in texts), 40) + 4
            sheet.column_dimensions[column[0].column_letter].width = width
            column[0].font = bold
        sheet.freeze_panes, sheet.auto_filter.ref = "C2", sheet.dimensions
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _grid(panel: Panel, all_levels: bool) -> list[tuple[Any, ...]]:
    return [COLUMNS, *zip(*panel_columns(panel, all_levels).values(), strict=True)]


def _rows(entry: Entry, all_levels: bool) -> list[dict[str, Any]]:
    row = entry._asdict() | {"outcome": entry.outcome, "warnings": " ".join(entry.warnings) or None}
    if (found := entry.found) is None:
        return [row]
    row |= _whole(found)
    return [row | _at(d) for d in (found.decisions if all_levels else [worst_level(found)])]


def _whole(found: Evidence) -> dict[str, Any]:
    return {
        "verdict": found.verdict,
        "error_verdict": found.error_verdict,
        "n_specimens": found.study.n,
        "unit": found.settings.unit,
        "regression": found.main.name,
        **_with_limits("slope", found.main.slope),
        **_with_limits("intercept", found.main.intercept),
        "share_within": share_within(found),
    }


def _at(decision: Decision) -> dict[str, Any]:
    return {
        "level": decision.level,
        **_with_limits("bias", decision.bias),
        "bias_percent": decision.percent and decision.percent.value,
        **_with_limits("plausible", plausible(decision)),
        "allowable_bias": decision.allowable,
        "level_verdict": decision.verdict,
        "reason": decision.reason,
    }


def _with_limits(name: str, estimate: Any) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _finite(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return float(value) + 0.0 if math.isfinite(value) else None  # adding 0 turns -0 into 0
