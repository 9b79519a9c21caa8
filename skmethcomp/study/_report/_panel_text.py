"""A panel as text for a terminal."""

from ...plotting._canvas import short
from .._panel import Entry, Panel
from . import _overview
from ._table import ReportTable
from ._terminal import joined, list_block, table_block, wrapped

_LONGEST_CELL = 40


def panel_text(panel: Panel) -> str:
    """The conclusion, the table and the reasons for what could not be compared."""
    entries = panel.worst_first()
    conclusion = [wrapped(" ".join(_overview.headline(panel)))]
    for outcome, names in _overview.exceptions(panel).items():
        conclusion.append(wrapped(f"{outcome.capitalize()}: {names}.", "  ", "    "))
    failures = [f"{_name(entry)}: {entry.error}" for entry in entries if entry.error]
    blocks = [
        [wrapped(_overview.heading(panel)), wrapped(_overview.design(panel))],
        conclusion,
        list_block("Notes", panel.notes),
        table_block(_table(panel, entries)),
        list_block("Not computed", failures),
        list_block("Warnings", _warnings(entries)),
    ]
    return joined(blocks)


def _table(panel: Panel, entries: list[Entry]) -> ReportTable:
    header = list(_overview.COLUMNS)
    align = "".join(_overview.COLUMNS.values())
    table = ReportTable("Every comparison, worst first", header, align)
    for entry in entries:
        table.rows.append([short(cell, _LONGEST_CELL) for cell in _overview.cells(entry).values()])
    table.notes = _overview.legend(panel)
    return table.without_empty_columns()


def _warnings(entries: list[Entry]) -> list[str]:
    """Each warning once, with the comparisons that drew it."""
    drawn_by: dict[str, list[str]] = {}
    for entry in entries:
        for message in entry.warnings:
            drawn_by.setdefault(message, []).append(_name(entry))
    return [f"{'; '.join(names)}: {message}" for message, names in drawn_by.items()]


def _name(entry: Entry) -> str:
    return f"{entry.analyte}, {entry.instrument}"
