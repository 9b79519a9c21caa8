"""Axes that write SVG, for pages.

They take the few calls to matplotlib's Axes that the displays make, so a display describes its plot
once. They need no library, read no settings and share no state. Lengths are in points.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from .._core.types import Floats
from ._labels import text_width, wrapped

_FONT, _SMALL, _LEADING = 8.5, 7.5, 10.5
_DASHES = {"--": "4.8 2.1", ":": "0.9 1.5", "-.": "6 1.6 1 1.6"}
_MARGIN = 0.05  # of the data's range, at each end of an axis
_CELL = 2.0  # of the grid on which a density is counted


@dataclass
class Mark:
    """Something drawn. `write` takes its coordinates on the page, and gives its SVG."""

    x: Floats
    y: Floats
    write: Callable[[Floats, Floats, dict[str, Any]], str]
    style: dict[str, Any]

    def set_label(self, label: str) -> None:
        """Name it in the legend."""
        self.style["label"] = label


class SvgAxes:
    """Collects marks, and lays them out in :meth:`svg`. The legend adds to the height."""

    figure = None

    def __init__(self, width: float = 260, height: float = 200) -> None:
        self.width, self.height = width, height
        self.marks: list[Mark] = []
        self.labels = ("", "")
        self._linear_up_to = math.inf
        self._x_ticks: dict[float, str] = {}
        self._limits: dict[str, tuple[float, float]] = {}

    def plot(self, x: Any, y: Any, **style: Any) -> list[Mark]:
        """Draw a line, or with a marker the points alone."""
        return [self._add(x, y, _markers if "marker" in style else _line, style)]

    def axhline(self, y: float, **style: Any) -> Mark:
        """Draw a line across the axes."""
        return self._add([-np.inf, np.inf], [y, y], _line, style)

    def vlines(self, x: Any, low: Any, high: Any, **style: Any) -> Mark:
        """Draw upright bars."""
        ends = np.column_stack([low, high, np.full(len(x), np.nan)])
        return self._add(np.repeat(x, 3), ends.ravel(), _line, style)

    def fill_between(self, x: Any, low: Any, high: Any, **style: Any) -> Mark:
        """Shade a band."""
        return self._add(np.r_[x, x[::-1]], np.r_[low, high[::-1]], _area, style)

    def scatter(self, x: Any, y: Any, **style: Any) -> Mark:
        """Draw points."""
        return self._add(x, y, _markers, style)

    def density(self, x: Any, y: Any, **style: Any) -> Mark:
        """Shade where the points lie."""
        return self._add(x, y, _density, style)

    def set(self, **limits: tuple[float, float]) -> None:
        """Fix `xlim` or `ylim`."""
        self._limits |= limits

    def set_xlim(self, *limits: Any) -> None:
        """Fix the range of x."""
        self.set(xlim=tuple(np.ravel(limits)))

    def set_ylim(self, *limits: Any) -> None:
        """Fix the range of y."""
        self.set(ylim=tuple(np.ravel(limits)))

    def set_xticks(self, places: Any, labels: Any) -> None:
        """Name places along x, instead of numbering it."""
        self._x_ticks = dict(zip(places, labels, strict=True))

    def set_yscale(self, scale: Literal["symlog"], linthresh: float) -> None:
        """Make y logarithmic beyond ± `linthresh`, a power of 10."""
        self._linear_up_to = linthresh

    def get_xlim(self) -> tuple[float, float]:
        """The range of x."""
        return _range(self._limits.get("xlim"), [mark.x for mark in self.marks])

    def get_ylim(self) -> tuple[float, float]:
        """The range of y."""
        return _range(self._limits.get("ylim"), [mark.y for mark in self.marks])

    def svg(self, title: str) -> str:
        """An element to put in a page. It has no IDs, so a page can hold any number."""
        x_range, y_range = self.get_xlim(), self.get_ylim()
        bend = self._linear_up_to
        y_ticks = _ticks(*y_range, most=7) if math.isinf(bend) else _decades(*y_range, bend)
        named = [mark for mark in self.marks if "label" in mark.style]
        x_label = wrapped(self.labels[0], 0.75 * self.width / _FONT)
        top, bottom = 5.0, self.height - 20 - _LEADING * len(x_label)
        y_label = wrapped(self.labels[1], (bottom - top) / _FONT)
        widest = max(map(text_width, y_ticks.values()))
        left, right = _LEADING * len(y_label) + _FONT * widest + 9, self.width - 8

        def across(x: Any) -> Any:
            return left + (right - left) * _share(x, *x_range)

        def up(y: Any) -> Any:
            return bottom - (bottom - top) * _share(_bent(y, bend), *_bent(y_range, bend))

        x_ticks = self._x_ticks or _ticks(*x_range, most=7, room=(right - left) / _FONT)
        area = f"{left:.1f} {top:.1f} {right - left:.1f} {bottom - top:.1f}"
        frame = 'x="{}" y="{}" width="{}" height="{}"'.format(*area.split())
        parts = [f'<svg {frame} viewBox="{area}">']  # an inner svg clips its content
        for mark in sorted(self.marks, key=lambda mark: mark.style.get("zorder", 2)):
            parts.append(mark.write(across(mark.x), up(mark.y), mark.style))
        path = f"M{left:.1f} {top:.1f}V{bottom:.1f}H{right:.1f}"
        path += "".join(f"M{across(x):.1f} {bottom:.1f}v3" for x in x_ticks)
        path += "".join(f"M{left:.1f} {up(y):.1f}h-3" for y in y_ticks)
        parts.append(f'</svg><path d="{path}" fill="none" stroke="#000" stroke-width=".7"/>')
        parts += [_text(left - 5, up(y) + 3, text, "end") for y, text in y_ticks.items()]
        centered = [(across(x), bottom + 12, text) for x, text in x_ticks.items()]
        for row, text in enumerate(x_label):
            centered.append(((left + right) / 2, bottom + 24 + _LEADING * row, text))
        for x, y, text in centered:
            parts.append(_text(min(x, self.width - _FONT * text_width(text) / 2), y, text))
        turned = (
            _text(-(top + bottom) / 2, _FONT + _LEADING * row, text)
            for row, text in enumerate(y_label)
        )
        parts.append(f'<g transform="rotate(-90)">{"".join(turned)}</g>')
        parts.append(_legend(named, self.width, self.height))
        height = self.height + _LEADING * math.ceil(len(named) / 2)
        return (
            f'<svg role="img" aria-label="{escape(title)}" font-size="{_FONT}" '
            f'viewBox="0 0 {self.width} {height}">{"".join(parts)}</svg>'
        )

    def _add(self, x: Any, y: Any, write: Any, style: dict[str, Any]) -> Mark:
        self.marks.append(Mark(np.asarray(x, float), np.asarray(y, float), write, style))
        return self.marks[-1]


def _range(fixed: tuple[float, float] | None, values: list[Floats]) -> tuple[float, float]:
    drawn = np.concatenate(values)
    drawn = drawn[np.isfinite(drawn)]
    low, high = fixed or ((drawn.min(), drawn.max()) if drawn.size else (0.0, 0.0))
    margin = 0 if fixed else _MARGIN * (high - low)
    if high - low <= 1e-13 * abs(high):
        margin = _MARGIN * abs(high) or 1.0
    return float(low - margin), float(high + margin)


def _share(values: Any, low: float, high: float) -> Any:
    """The place along an axis, from 0 to 1. Infinity is just beyond the end."""
    shares = (values - low) / (high - low)
    return np.nan_to_num(shares, nan=np.nan, neginf=-0.1, posinf=1.1).clip(-1e3, 1e3)


def _bent(values: Any, bend: float) -> Any:
    """Beyond ± `bend`, each factor of 10 takes as much room as `bend` itself."""
    if math.isinf(bend):
        return np.asarray(values)
    size = np.abs(values) / bend
    return np.sign(values) * (np.minimum(size, 1) + np.log10(np.maximum(size, 1)))


def _decades(low: float, high: float, first: float) -> dict[float, str]:
    powers = first * 10.0 ** np.arange(12)
    values = [value for value in [*-powers[::-1], 0.0, *powers] if low <= value <= high]
    return {value: f"{value:g}".replace("-", "−") for value in values or [low, high]}


def _ticks(low: float, high: float, most: int, room: float = math.inf) -> dict[float, str]:
    """Round values with their labels, which side by side take at most `room` ems."""
    power = math.floor(math.log10((high - low) / most))
    step = next(s * 10.0**power for s in (1, 2, 5, 10) if s * 10.0**power >= (high - low) / most)
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    values = values if values.size else np.array([(low + high) / 2])
    last = math.floor(math.log10(step) + 1e-9)
    first = math.floor(math.log10(max(abs(low), abs(high), step)))
    form = f".{max(-last, 0)}f" if first >= -5 and last <= 6 else f".{first - last + 1}g"
    texts = [format(value, form) for value in values]
    texts = ["−" + text[1:] if text[0] == "-" else text for text in texts]
    if most > 2 and sum(text_width(text) + 1 for text in texts) > room:
        return _ticks(low, high, most - 1, room)
    return dict(zip(values.tolist(), texts, strict=True))


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _legend(marks: list[Mark], width: float, top: float) -> str:
    """Two columns, centred."""
    samples: dict[Any, Any] = {_line: ([0, 15], [0, 0]), _area: ([0, 15, 15, 0], [-3, -3, 3, 3])}
    columns = marks[::2], marks[1::2]
    widths = [
        max((28 + _SMALL * text_width(mark.style["label"]) for mark in column), default=0)
        for column in columns
    ]
    parts, left = [], max(width - sum(widths), 0) / 2 + 10
    for column, x in zip(columns, (left, left + widths[0]), strict=True):
        for row, mark in enumerate(column):
            y = top + _LEADING * (row + 0.5)
            across, up = samples.get(mark.write, ([7.5], [0]))
            parts.append(mark.write(x + np.array(across), y + np.array(up), mark.style))
            parts.append(_text(x + 19, y + 2.6, mark.style["label"], "start"))
    return f'<g font-size="{_SMALL}">{"".join(parts)}</g>'


def _path(x: Floats, y: Floats) -> str:
    """Join the points, with a gap at each NaN."""
    steps, pen = [], "M"
    for a, b in zip(x.tolist(), y.tolist(), strict=True):
        if math.isnan(a + b):
            pen = "M"
        else:
            steps.append(f"{pen}{a:.1f} {b:.1f}")
            pen = " "
    return "".join(steps)


def _line(x: Floats, y: Floats, style: dict[str, Any]) -> str:
    if len(x) > 2 and np.allclose((y - y[0]) * (x[-1] - x[0]), (x - x[0]) * (y[-1] - y[0])):
        x, y = x[[0, -1]], y[[0, -1]]  # its ends are enough for a straight line
    dashes = _DASHES.get(style.get("linestyle", ""), "none")
    return (
        f'<path d="{_path(x, y)}" fill="none" stroke="{style["color"]}" '
        f'stroke-width="{style["linewidth"]}" stroke-dasharray="{dashes}"/>'
    )


def _area(x: Floats, y: Floats, style: dict[str, Any]) -> str:
    known = ~np.isnan(y)
    if not known.any():
        return ""
    return (
        f'<path d="{_path(x[known], y[known])}z" fill="{style["color"]}" '
        f'fill-opacity="{style["alpha"]}"/>'
    )


def _markers(x: Floats, y: Floats, style: dict[str, Any]) -> str:
    """Discs, rings or crosses. As in matplotlib, `s` is the square of their width."""
    r = math.sqrt(style.get("s", 30)) / 2
    places = np.column_stack([x, y])[~np.isnan(x + y)]
    if style.get("linewidths"):
        if len(x) > 1000:  # they are opaque, so one serves for all that nearly coincide
            places = np.unique(np.round(places), axis=0)
        color = style.get("edgecolor") or style["color"]
        paint = f'fill="none" stroke="{color}" stroke-width="{style["linewidths"]}"'
    else:
        color = style.get("facecolor") or style["color"]
        paint = f'fill="{color}" fill-opacity="{style.get("alpha", 1)}"'
    if style.get("marker") == "x":
        cross = (
            f"m{-r:.1f} {-r:.1f}l{2 * r:.1f} {2 * r:.1f}m0 {-2 * r:.1f}l{-2 * r:.1f} {2 * r:.1f}"
        )
        return f'<path {paint} d="{"".join(f"M{a:.1f} {b:.1f}{cross}" for a, b in places)}"/>'
    discs = (f'<circle cx="{a:.1f}" cy="{b:.1f}" r="{r:.1f}"/>' for a, b in places.tolist())
    return f"<g {paint}>{''.join(discs)}</g>"


def _density(x: Floats, y: Floats, style: dict[str, Any]) -> str:
    """Squares in five shades, by the logarithm of the number of points in each."""
    cells, counts = np.unique(np.round(x / _CELL) + 1j * np.round(y / _CELL), return_counts=True)
    shades = np.round(4 * np.log(counts) / np.log(max(counts.max(), 2)))
    paths = []
    for shade in np.unique(shades):
        chosen = (_CELL * cells[shades == shade]).tolist()
        squares = "".join(f"M{cell.real - _CELL / 2:g} {cell.imag:g}h{_CELL:g}" for cell in chosen)
        paths.append(f'<path d="{squares}" stroke-opacity="{0.3 + 0.15 * shade:.2f}"/>')
    return f'<g stroke="{style["color"]}" stroke-width="{_CELL:g}">{"".join(paths)}</g>'
