"""A chain of lots as one self-contained page."""

from typing import Any

from .._panel import Entry, Panel
from .._progress import Progress
from . import _drift
from ._drift_plot import drift_plots
from ._html import picture, render
from ._inputs import input_tables
from ._panel_page import sections
from ._panel_text import failures, warnings
from ._provenance import panel_methods, panel_source


def chain_page(panel: Panel, progress: Progress, details: bool) -> str:
    """Each analyte's drift, then every period's comparison in the order of the chain."""
    entries = panel.entries
    return render(
        "chain.html.jinja",
        _drift.heading(panel),
        design=_drift.design(panel),
        about=panel.about,
        chains=[_chain(panel, periods) for periods in _drift.chains_of(panel).values()],
        notes=panel.notes,
        warnings=failures(panel, entries) + warnings(panel, entries),
        source=panel_source(panel),
        inputs=input_tables(panel),
        methods=panel_methods(entries),
        sections=sections(entries, progress, [], details),
    )


def _chain(panel: Panel, periods: list[Entry]) -> dict[str, Any]:
    return {
        "verdict": _drift.drift_verdict(periods),
        "conclusion": _drift.conclusion(panel, periods),
        "table": _drift.drift_table(panel, periods),
        "figures": [(plot, picture(plot)) for plot in drift_plots(panel, periods)],
    }
