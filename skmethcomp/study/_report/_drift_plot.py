"""The drift of a chain of lots at one level, for the page and for matplotlib."""

import math
from typing import Any

import numpy as np

from ..._core.extras import require
from ..._core.words import number
from ...plotting._canvas import BAND, BLUE, LIMIT, LINE, REFERENCE, Display, short, with_unit
from .._evidence import Evidence
from .._panel import Entry, Panel
from ._drift import chains_of, in_percent
from ._figures import Plot
from ._format import ci_name, in_unit

_MOST_TICKS = 9
_LETTERS_ON_AXIS = 50
_PLOTS_IN_A_ROW = 3


class _DriftDisplay(Display):
    """Each lot's drift at one decision level."""

    def __init__(self, periods: list[Entry], first: Evidence, index: int, column: str) -> None:
        self.names = ["first", *(entry.instrument for entry in periods if entry.drift)]
        self.decisions = [entry.drift.decisions[index] for entry in periods if entry.drift]
        self.first = first
        self.column = column

    def plot(self, ax: Any) -> "_DriftDisplay":
        """Draw the drift with both its ranges, between the allowable limits."""
        ax = self._start(ax)
        factor, sign = in_percent(self.decisions[0])
        places = np.arange(len(self.names))

        def course(values: list[float]) -> Any:
            return factor * np.array([0.0, *values])  # the first lot has no drift

        drift = course([at.bias.value for at in self.decisions])
        low = course([at.bias.low for at in self.decisions])
        high = course([at.bias.high for at in self.decisions])
        plausible = [at.plausible or at.bias for at in self.decisions]
        ax.axhline(0, **REFERENCE)
        ax.plot(places, drift, **LINE, label="Drift")
        ax.scatter(places, drift, s=16, color=LINE["color"], zorder=5)
        ax.fill_between(places, low, high, **BAND, label=ci_name(self.first))
        ax.vlines(
            places,
            course([limits.low for limits in plausible]),
            course([limits.high for limits in plausible]),
            color=BLUE,
            linewidth=1.6,
            label="Plausible drift",
        )
        if (allowable := self.decisions[0].allowable) is not None:
            ax.axhline(factor * allowable, **LIMIT, label="Allowable bias")
            ax.axhline(-factor * allowable, **LIMIT)
        self._name_the_lots()
        unit = sign or self.first.settings.unit
        self._finish(short(self.column), with_unit("Drift from the first lot", unit))
        return self

    def _name_the_lots(self) -> None:
        """As many names as fit side by side."""
        names = [short(name, 12).replace("$", "") for name in self.names]  # $ would start a formula
        room = min(_MOST_TICKS, _LETTERS_ON_AXIS // (max(map(len, names)) + 1))
        every = math.ceil(len(names) / room)
        self.ax_.set_xticks(range(0, len(names), every), names[::every])


def drift_plots(panel: Panel, periods: list[Entry]) -> list[Plot]:
    """One analyte's plot at each level."""
    first = periods[0].found
    if first is None:
        return []
    plots = []
    for index, decision in enumerate(first.decisions):
        title = f"Drift at {in_unit(first, number(decision.level))}"
        if len(chains_of(panel)) > 1:
            title = f"{short(periods[0].analyte)}: {title.replace('Drift', 'drift', 1)}"
        caption = ""
        if decision.allowable is not None:
            caption = "To be acceptable, a lot's bar must lie between the dashed limits."
        display = _DriftDisplay(periods, first, index, str(panel.chain_column))
        plots.append(Plot(title, caption, display.plot))
    return plots


def drift_figure(panel: Panel) -> Any:
    """Every analyte's plots in one figure."""
    pyplot = require("matplotlib.pyplot", "A plot", "plot")
    plots = [plot for periods in chains_of(panel).values() for plot in drift_plots(panel, periods)]
    n_columns = max(min(len(plots), _PLOTS_IN_A_ROW), 1)
    n_rows = max(math.ceil(len(plots) / n_columns), 1)
    figure = pyplot.figure(figsize=(4.2 * n_columns, 3.8 * n_rows), layout="constrained")
    for place, plot in enumerate(plots, 1):
        ax = figure.add_subplot(n_rows, n_columns, place)
        ax.set_title(plot.title, parse_math=False, usetex=False)
        plot.draw(ax=ax)
    return figure
