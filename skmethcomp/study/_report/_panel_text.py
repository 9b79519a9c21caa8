"""A panel as text for a terminal."""

from ...plotting._canvas import short
from .._panel import Entry, Panel
from . import _drift, _overview
from ._inputs import input_tables
from ._reference_limits import panel_reference_table
from ._table import ReportTable
from ._terminal import about_lines, joined, list_block, table_block, wrapped

_LONGEST_CELL = 40


def panel_text(panel: Panel) -> str:
    """The conclusion, the table and the reasons for what could not be compared."""
    if panel.chain_column is not None:
        return _chain_text(panel)
    entries = panel.worst_first()
    conclusion = [wrapped(" ".join(_overview.headline(panel)))]
    for outcome, names in _overview.exceptions(panel).items():
        conclusion.append(wrapped(f"{outcome.capitalize()}: {names}.", "  ", "    "))
    blocks = [
        [wrapped(_overview.heading(panel)), wrapped(_overview.design(panel))],
        about_lines(panel.about),
        conclusion,
        list_block("Notes", panel.notes),
        table_block(_table(panel, entries)),
        table_block(panel_reference_table(panel.entries)),
        list_block("Not computed", failures(panel, entries)),
        list_block("Warnings", warnings(panel, entries)),
        *map(table_block, input_tables(panel)),
    ]
    return joined(blocks)


def _chain_text(panel: Panel) -> str:
    chains = _drift.chains_of(panel).values()
    blocks = [
        [wrapped(_drift.heading(panel)), wrapped(_drift.design(panel))],
        about_lines(panel.about),
    ]
    for periods in chains:
        headline, *sentences = _drift.conclusion(panel, periods)
        blocks.append([wrapped(headline), *(wrapped(text, "  ", "  ") for text in sentences)])
    blocks.append(list_block("Notes", panel.notes))
    blocks += [table_block(_drift.drift_table(panel, periods)) for periods in chains]
    blocks.append(list_block("Not computed", failures(panel, panel.entries)))
    blocks.append(list_block("Warnings", warnings(panel, panel.entries)))
    blocks += map(table_block, input_tables(panel))
    return joined(blocks)


def _table(panel: Panel, entries: list[Entry]) -> ReportTable:
    header = list(_overview.COLUMNS)
    align = "".join(_overview.COLUMNS.values())
    table = ReportTable("Every comparison, worst first", header, align)
    for entry in entries:
        table.rows.append([short(cell, _LONGEST_CELL) for cell in _overview.cells(entry).values()])
    table.notes = _overview.legend(panel)
    return table.without_empty_columns()


def failures(panel: Panel, entries: list[Entry]) -> list[str]:
    """Why some comparisons could not be made."""
    return [f"{_name(panel, entry)}: {entry.error}" for entry in entries if entry.error]


def warnings(panel: Panel, entries: list[Entry]) -> list[str]:
    """Each warning once, with the comparisons that drew it."""
    drawn_by: dict[str, list[str]] = {}
    for entry in entries:
        for message in entry.warnings:
            drawn_by.setdefault(message, []).append(_name(panel, entry))
    return [f"{'; '.join(names)}: {message}" for message, names in drawn_by.items()]


def _name(panel: Panel, entry: Entry) -> str:
    if panel.chain_column is not None:
        return f"{entry.analyte}, period {entry.instrument}"
    return f"{entry.analyte}, {entry.instrument}"
