"""What every display draws alike: axes, points, labels and the legend."""

from numbers import Real
from typing import Any

import numpy as np

from .._core.docs import SharesDocs
from .._core.extras import require
from .._core.types import Floats
from ._labels import wrapped
from ._svg import SvgAxes

# Okabe and Ito's blue and vermilion. Shapes and dashes differ too, for printing in grey.
BLUE, VERMILION, INK, GREY = "#0072B2", "#D55E00", "#1A1A1A", "#6E6E6E"
LINE = {"color": INK, "linewidth": 1.4, "zorder": 4}
BAND = {"color": GREY, "alpha": 0.25, "linewidth": 0, "zorder": 1}
REFERENCE = {"color": INK, "linewidth": 0.9, "linestyle": ":", "zorder": 3}
LIMIT = {"color": VERMILION, "linewidth": 1.3, "linestyle": "--", "zorder": 4}

MOST_MARKERS = 3000

# The arguments of scatter that can have a value for each point.
_COLORS = {"color", "facecolor", "facecolors", "fc", "edgecolor", "edgecolors", "ec"}
_NUMBERS = {"c", "s", "sizes", "alpha", "linewidth", "linewidths", "lw"}


class Display(SharesDocs):
    """The base class of the displays."""

    ax_: Any
    figure_: Any

    def _start(self, ax: Any) -> Any:
        if ax is None:
            ax = require("matplotlib.pyplot", "A plot", "plot").subplots(layout="constrained")[1]
        self.ax_, self.figure_ = ax, ax.figure
        return ax

    def _finish(self, x_label: str, y_label: str) -> None:
        """Label the axes, taking names as plain text, and add the legend."""
        ax = self.ax_
        if isinstance(ax, SvgAxes):
            ax.labels = x_label, y_label
            return
        from matplotlib.transforms import ScaledTranslation

        # About how many ems fit along each axis, once the labels have taken their room.
        room = 0.85 * ax.bbox.size * 72 / ax.figure.dpi / ax.xaxis.label.get_size()
        for axis, label, ems in zip((ax.xaxis, ax.yaxis), (x_label, y_label), room, strict=True):
            text = "\n".join(wrapped(label, max(ems, 12)))
            axis.set_label_text(text, parse_math=False, usetex=False)
        ax.spines[["top", "right"]].set_visible(False)
        if not ax.get_legend_handles_labels()[0]:
            return
        if ax.figure.figure.get_layout_engine() is None:
            ax.legend(loc="best", fontsize="small")
            return
        # Under the x label it hides no data, and the layout engine makes room for it.
        size, lines_below = ax.xaxis.label.get_size(), ax.get_xlabel().count("\n") + 2
        drop = ScaledTranslation(
            0, -(8 + 1.25 * size * lines_below) / 72, ax.figure.dpi_scale_trans
        )
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + drop,
            ncols=2,
            fontsize="small",
            frameon=False,
            columnspacing=1.2,
        )


def draw_points(
    ax: Any, x: Floats, y: Floats, flagged: Any = None, style: dict[str, Any] | None = None
) -> tuple[Any, Any]:
    """Draw the specimens, as a density where markers would merge, and cross the flagged ones."""
    marked = as_mask(flagged, len(x))
    if len(x) <= MOST_MARKERS:
        size = float(np.clip(220 / np.sqrt(len(x)), 6, 24))
        defaults = {"s": size, "facecolor": BLUE, "alpha": 0.6, "linewidths": 0, "zorder": 2}
        style = style_of_rows(style, np.flatnonzero(~marked), len(x))
        points = ax.scatter(x[~marked], y[~marked], **_merge(defaults, style))
        crosses = {"s": 30, "linewidths": 1.3}
    else:
        points = _draw_density(ax, x, y)
        ax.plot([], [], marker="h", linestyle="", color=BLUE, label="Darker: denser")
        crosses = {"s": 7, "linewidths": 0.5, "rasterized": True}
    if not marked.any():
        return points, None
    return points, ax.scatter(
        x[marked], y[marked], marker="x", color=VERMILION, zorder=3, label="Flagged", **crosses
    )


def _draw_density(ax: Any, x: Floats, y: Floats) -> Any:
    if isinstance(ax, SvgAxes):
        return ax.density(x, y, color=BLUE, zorder=0.9)
    from matplotlib.colors import LinearSegmentedColormap

    shades = LinearSegmentedColormap.from_list("density", ["#B9D9EE", "#3F9BD0"])
    cells = ax.hexbin(x, y, gridsize=110, bins="log", mincnt=1, cmap=shades, linewidths=0.4)
    cells.set(zorder=0.9, rasterized=True)
    return cells


def style_of_rows(style: dict[str, Any] | None, rows: Any, n: int) -> dict[str, Any]:
    """Of the arguments of scatter that have a value for each of n rows, keep those of `rows`."""
    chosen = dict(style or {})
    for name in chosen.keys() & (_COLORS | _NUMBERS):
        value = chosen[name]
        if isinstance(value, str) or not np.iterable(value) or len(values := list(value)) != n:
            continue
        if not (name in _COLORS and isinstance(values[0], Real)):  # else one colour, as RGB
            chosen[name] = [values[row] for row in rows]
    return chosen


def as_mask(flagged: Any, n: int) -> Any:
    """Turn booleans, or an outlier detector's labels of -1 and 1, into a mask."""
    if flagged is None:
        return np.zeros(n, dtype=bool)
    values = np.asarray(flagged)
    if values.shape == (n,) and values.dtype == bool:
        return values
    if values.shape == (n,) and np.isin(values, (-1, 1)).all():
        return values == -1
    raise ValueError(
        f"flagged must hold {n} booleans, one per row, or an outlier detector's labels of -1 and 1."
    )


def with_unit(label: str, unit: str | None) -> str:
    """Add a unit to a label."""
    return f"{label} ({unit})" if unit else label


def short(name: str, longest: int = 40) -> str:
    """Cut a name that would crowd out the plot."""
    return name if len(name) <= longest else name[: longest - 1] + "…"


def _merge(defaults: dict[str, Any], style: dict[str, Any]) -> dict[str, Any]:
    if style.keys() & {"c", "color", "facecolors", "fc"}:
        del defaults["facecolor"]
    if style.keys() & {"lw", "linewidth"}:
        del defaults["linewidths"]
    return defaults | style
