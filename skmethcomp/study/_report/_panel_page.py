"""A panel as one self-contained page."""

from ..._core.findings import Severity
from .._panel import Entry, Panel
from .._progress import Progress
from . import _overview
from ._html import as_section, render
from ._inputs import input_tables
from ._panel_plot import Chart
from ._provenance import panel_methods, panel_source


def panel_page(panel: Panel, progress: Progress, details: bool) -> str:
    """The overview, then every comparison. Both are numbered alike, worst first.

    A comparison's details are folded away, and so not printed, unless `details` asks for them.
    """
    entries = panel.worst_first()
    rows = [_overview.cells(entry) for entry in entries]
    chart = Chart.of(entries)
    warnings = _common_messages(entries, "warning")
    notes = list(dict.fromkeys([*panel.notes, *_common_messages(entries, "note")]))
    return render(
        "panel.html.jinja",
        _overview.heading(panel),
        design=_overview.design(panel),
        about=panel.about,
        outcome=entries[0].outcome,
        headline=_overview.headline(panel),
        exceptions=_overview.exceptions(panel),
        warnings=warnings,
        notes=notes,
        rows=list(zip(entries, rows, chart.bars, strict=True)),
        shown=_columns_shown(entries, rows),
        chart=chart,
        legend=_overview.legend(panel),
        inputs=input_tables(panel),
        methods=panel_methods(entries),
        source=panel_source(panel),
        sections=sections(entries, progress, warnings + notes, details),
    )


def _common_messages(entries: list[Entry], severity: Severity) -> list[str]:
    """The warnings or the notes that all of several comparisons have."""
    each = [entry.found.messages(severity) for entry in entries if entry.found is not None]
    if len(each) < 2:
        return []
    return [message for message in each[0] if all(message in messages for messages in each)]


def _columns_shown(entries: list[Entry], rows: list[dict[str, str]]) -> set[str]:
    """The columns that say something about a comparison that was computed."""
    shown = set()
    for entry, row in zip(entries, rows, strict=True):
        if entry.found is not None:
            shown |= {name for name, cell in row.items() if cell}
    if len({entry.instrument for entry in entries}) == 1:
        shown.remove("Instrument")
    return shown


def sections(entries: list[Entry], progress: Progress, said: list[str], details: bool) -> list[str]:
    """Each comparison under its number, without the messages that the overview has `said`."""
    pages = []
    for number, entry in enumerate(progress.each("Drawing the report", entries, len(entries)), 1):
        if entry.found is not None:
            title = f"{number}. {entry.found.settings.title}"
            pages.append(as_section(entry.found, f"comparison-{number}", title, said, details))
    return pages
