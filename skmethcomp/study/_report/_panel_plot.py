"""Each comparison's bias against its allowance, for the page and for matplotlib."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._core.extras import require
from ...plotting._canvas import BLUE, GREY, INK, VERMILION, short
from .._evidence import Decision
from .._panel import Entry, worst_level
from ._overview import judged_bias

_REACH = 2.3  # allowances on either side of 0
_COLOURS = {"unacceptable": VERMILION, "inconclusive": "#9A7400", "acceptable": BLUE, None: INK}
# Shapes differ as well as colours, for printing in grey.
_MARKERS = {"unacceptable": "s", "inconclusive": "D", "acceptable": "o", None: "o"}
_ARROWS = {-1.0: "<", 1.0: ">"}
_LONGEST_ANALYTE = 30
_LONGEST_INSTRUMENT = 20


class Bar(NamedTuple):
    """A bias and its plausible range, from -1 to 1 along the axis. The range may be NaN."""

    value: float
    low: float
    high: float
    verdict: str | None

    @property
    def colour(self) -> str:
        """The verdict's colour."""
        return _COLOURS[self.verdict]

    @property
    def marker(self) -> str:
        """The verdict's shape as matplotlib names it, or an arrow at the end of the axis."""
        return _ARROWS.get(self.value, _MARKERS[self.verdict])


class Chart(NamedTuple):
    """A bar or None for each comparison. `allowance` is where the limits lie, if there are any."""

    bars: list[Bar | None]
    allowance: float | None
    ticks: dict[float, str]
    label: str

    @classmethod
    def of(cls, entries: list[Entry]) -> Chart:
        """Put every bias in multiples of its allowance or, if none has one, in percent."""
        shown = {row: worst_level(e.found) for row, e in enumerate(entries) if e.found is not None}
        bars: list[Bar | None] = [None] * len(entries)
        if any(decision.allowable for decision in shown.values()):
            for row, decision in shown.items():
                bars[row] = _bar(decision, _REACH * (decision.allowable or 0))
            ticks = {allowances / _REACH: str(allowances) for allowances in range(-2, 3)}
            return cls(bars, 1 / _REACH, ticks, "Bias ÷ allowable bias")
        percentages = [decision.percent for decision in shown.values() if decision.percent]
        reach = _axis_for([abs(percentage.value) for percentage in percentages])
        for row, decision in shown.items():
            bars[row] = _bar(decision, reach * decision.level / 100)
        ticks = {position: f"{position * reach:g}" for position in (-0.5, 0, 0.5)}
        return cls(bars, None, ticks, "Bias (%)")


def _bar(decision: Decision, reach: float) -> Bar | None:
    """The bar on an axis that ends at a bias of `reach`."""
    if reach <= 0:
        return None
    bias = judged_bias(decision)
    positions = np.array([bias.value, bias.low, bias.high]) / reach
    value, low, high = np.clip(positions, -1, 1).tolist()
    return Bar(value, low, high, decision.verdict)


def _axis_for(percentages: list[float]) -> float:
    """An axis that holds nine in ten of the biases with room to spare, and halves neatly."""
    usual = float(np.quantile(percentages or [0], 0.9))
    needed = max(1.5 * usual, 1)
    power_of_ten = 10.0 ** math.floor(math.log10(needed))
    neat = [power_of_ten * step for step in (1, 2, 4, 10)]
    return min(reach for reach in neat if reach >= needed)


def panel_figure(entries: list[Entry]) -> Any:
    """Draw a row for each comparison."""
    pyplot = require("matplotlib.pyplot", "A plot", "plot")
    chart = Chart.of(entries)
    rows = range(len(entries))
    figure, ax = pyplot.subplots(figsize=(8, 1.3 + 0.2 * len(rows)), layout="constrained")
    if chart.allowance:
        ax.axvspan(-chart.allowance, chart.allowance, color=BLUE, alpha=0.1, linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    for row, bar in enumerate(chart.bars):
        if bar is not None:
            ax.plot([bar.low, bar.high], [row, row], color=bar.colour, linewidth=1.5)
            ax.plot(bar.value, row, bar.marker, color=bar.colour, markersize=4.5, clip_on=False)
    ax.set(xlim=(-1, 1), ylim=(len(rows) - 0.4, -0.6), xlabel=f"{chart.label}, at the worst level")
    ax.set_xticks(list(chart.ticks), list(chart.ticks.values()))
    as_typed = {"fontsize": "small", "parse_math": False, "usetex": False}
    ax.set_yticks(rows, [_name(entry) for entry in entries], **as_typed)
    outcomes = [_outcome(entry) for entry in entries]
    ax.secondary_yaxis("right").set_yticks(rows, outcomes, **as_typed)
    ax.tick_params(top=True, labeltop=True)
    ax.grid(axis="y", color="0.92")
    return figure


def _name(entry: Entry) -> str:
    analyte = short(entry.analyte, _LONGEST_ANALYTE)
    instrument = short(entry.instrument, _LONGEST_INSTRUMENT)
    return f"{analyte}, {instrument}"


def _outcome(entry: Entry) -> str:
    """The outcome, and whether it comes from single results, which the bar does not show."""
    found = entry.found
    if found is not None and found.error_verdict and found.verdict != entry.outcome:
        return f"single results {entry.outcome}"
    return entry.outcome
