"""Each comparison's bias against its allowance, for the page and for matplotlib."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._core.extras import require
from ...plotting._canvas import BLUE, GREY, INK, VERMILION, short
from .._evidence import Decision
from .._panel import Entry, worst_level
from ._overview import plausible

_REACH = 2.3  # allowances on either side of 0
# Shapes differ as well as colours, for printing in grey.
_STYLES = {
    "unacceptable": (VERMILION, "s"),
    "inconclusive": ("#9A7400", "D"),
    "acceptable": (BLUE, "o"),
    None: (INK, "o"),
}


class Bar(NamedTuple):
    """A bias and its plausible range, from -1 to 1 along the axis. The range may be NaN."""

    value: float
    low: float
    high: float
    verdict: str | None

    @property
    def colour(self) -> str:
        """The verdict's colour."""
        return _STYLES[self.verdict][0]

    @property
    def marker(self) -> str:
        """The verdict's shape as matplotlib names it, or an arrow at the end of the axis."""
        return {-1.0: "<", 1.0: ">"}.get(self.value, _STYLES[self.verdict][1])


class Chart(NamedTuple):
    """A bar or None for each comparison. `allowance` is where the limits lie, if there are any."""

    bars: list[Bar | None]
    allowance: float | None
    ticks: dict[float, str]
    label: str

    @classmethod
    def of(cls, entries: list[Entry]) -> "Chart":
        """Put every bias in multiples of its allowance or, if none has one, in percent."""
        decisions = [worst_level(entry.found) if entry.found else None for entry in entries]
        if any(d and d.allowable for d in decisions):
            bars = [_bar(d, _REACH * (d.allowable or 0)) if d else None for d in decisions]
            ticks = {step / _REACH: str(step) for step in range(-2, 3)}
            return cls(bars, 1 / _REACH, ticks, "Bias ÷ allowable bias")
        reach = _round_up([abs(d.percent.value) for d in decisions if d and d.percent])
        bars = [_bar(d, reach * d.level / 100) if d else None for d in decisions]
        return cls(bars, None, {at: f"{at * reach:g}" for at in (-0.5, 0, 0.5)}, "Bias (%)")


def _bar(decision: Decision, reach: float) -> Bar | None:
    """The bar on an axis that ends at a bias of `reach`."""
    if reach <= 0:
        return None
    bias = plausible(decision, reach)
    value, low, high = np.clip([bias.value, bias.low, bias.high], -1, 1).tolist()
    return Bar(value, low, high, decision.verdict)


def panel_figure(entries: list[Entry]) -> Any:
    """Draw a row for each comparison."""
    pyplot = require("matplotlib.pyplot", "A plot", "plot")
    chart, rows = Chart.of(entries), range(len(entries))
    figure, ax = pyplot.subplots(figsize=(8, 1.3 + 0.2 * len(rows)), layout="constrained")
    if chart.allowance:
        ax.axvspan(-chart.allowance, chart.allowance, color=BLUE, alpha=0.1, linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    for row, bar in enumerate(chart.bars):
        if bar is not None:
            ax.plot([bar.low, bar.high], [row, row], color=bar.colour, linewidth=1.5)
            ax.plot(bar.value, row, bar.marker, color=bar.colour, markersize=4.5, clip_on=False)
    text = {"fontsize": "small", "parse_math": False, "usetex": False}
    ax.set(xlim=(-1, 1), ylim=(len(rows) - 0.4, -0.6), xlabel=f"{chart.label}, at the worst level")
    ax.set_xticks(list(chart.ticks), list(chart.ticks.values()))
    ax.set_yticks(
        rows, [f"{short(e.analyte, 30)}, {short(e.instrument, 20)}" for e in entries], **text
    )
    ax.secondary_yaxis("right").set_yticks(rows, list(map(_outcome, entries)), **text)
    ax.tick_params(top=True, labeltop=True)
    ax.grid(axis="y", color="0.92")
    return figure


def _outcome(entry: Entry) -> str:
    """The outcome, and whether it comes from single results, which the bar does not show."""
    found = entry.found
    single = found and found.error_verdict and found.verdict != entry.outcome
    return f"single results {entry.outcome}" if single else entry.outcome


def _round_up(sizes: list[float]) -> float:
    """An axis that holds nine in ten of the biases with room to spare, and halves neatly."""
    size = max(1.5 * float(np.quantile(sizes or [0], 0.9)), 1)
    power = 10.0 ** math.floor(math.log10(size))
    return next(power * step for step in (1, 2, 4, 10) if power * step >= size)
