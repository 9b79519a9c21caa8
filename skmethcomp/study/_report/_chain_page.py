"""A chain of lots as one self-contained page."""

from typing import Any

from .._panel import Entry, Panel
from .._progress import Progress
from . import _drift
from ._drift_plot import drift_plots
from ._html import _picture, as_section, render
from ._panel_text import failures, warnings
from ._provenance import panel_source


def chain_page(panel: Panel, progress: Progress) -> str:
    """Each analyte's drift, then every period's comparison in the order of the chain."""
    entries = panel.entries
    sections = []
    for number, entry in enumerate(progress.each("Drawing the report", entries, len(entries)), 1):
        if entry.found is not None:
            sections.append(as_section(entry.found, f"comparison-{number}"))
    return render(
        "chain.html.jinja",
        _drift.heading(panel),
        design=_drift.design(panel),
        about=list(panel.about.items()),
        chains=[_chain(panel, periods) for periods in _drift.chains_of(panel).values()],
        notes=panel.notes,
        warnings=failures(panel, entries) + warnings(panel, entries),
        source=panel_source(panel),
        sections=sections,
    )


def _chain(panel: Panel, periods: list[Entry]) -> dict[str, Any]:
    return {
        "verdict": _drift.drift_verdict(periods),
        "conclusion": _drift.conclusion(panel, periods),
        "table": _drift.drift_table(panel, periods),
        "figures": [(plot, _picture(plot)) for plot in drift_plots(panel, periods)],
    }
