"""Whether the specimens speak for a level: a decision level, or a result that is converted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core.findings import ByReader, Finding, Severity
from .._core.types import Bools, Floats
from .._core.warnings import quiet_arithmetic
from .._core.words import number, series
from .._numerics.error_profile import ERROR_MODELS, choose_error_model

# Shares of the range, on a scale that makes the scatter even.
_NEAR = 0.025
_WELL_OUTSIDE = 0.1
_IN_A_GAP = 0.15  # from the nearest specimen
_BETWEEN_CLUSTERS = 0.1  # the geometric mean of the distances to both
_CLUSTER = 5  # different results; fewer are only the thin tail of the others
_NEAREST = (2, 5)  # specimens around a level; at the end of the range there may be only two
_NEGLIGIBLE_KAPPA = 1e-6  # of the lowest level, which makes the scale logarithmic
_FAR_BELOW = 0.1  # of the lowest specimen


class AtLevels(NamedTuple):
    """A finding, and the decision levels at which it rules out a verdict."""

    finding: Finding
    at: Bools

    @classmethod
    def of(
        cls,
        levels: Floats,
        at: Any,
        code: str,
        text: str,
        remedy: str | ByReader = "",
        severity: Severity = "warning",
        **facts: Any,
    ) -> list[AtLevels]:
        """One, unless it concerns no level. Its templates may name the ``{levels}``."""
        at = np.asarray(at, dtype=bool)
        if not at.any():
            return []
        facts["levels"] = series([number(level) for level in levels[at]])
        return [cls(Finding(code, text, remedy, facts, severity), at)]


class Span(NamedTuple):
    """The range that was compared.

    Distances are taken on the scale asinh(level / κ), on which an SD of √(κ² + level²) is even.
    Without `kappa` they are taken in the results' own units.
    """

    low: float
    high: float
    kappa: float | None = None

    def place(self, level: Any) -> Any:
        """Where levels lie: 0 at the lowest specimen, and 1 at the highest."""
        start = self._even(self.low)
        return (self._even(level) - start) / (self._even(self.high) - start)

    def widened(self, margin: float) -> tuple[float, float]:
        """The levels that lie `margin` widths beyond either end."""
        low = self._even(self.low)
        high = self._even(self.high)
        reach = margin * (high - low)
        if self.kappa is None:
            return low - reach, high + reach
        return self.kappa * np.sinh(low - reach), self.kappa * np.sinh(high + reach)

    def __str__(self) -> str:
        return f"{self.low:.4g} to {self.high:.4g}"

    def _even(self, level: Any) -> Any:
        if self.kappa is None:
            return level
        return np.arcsinh(level / self.kappa)


def has_constant_cv(level: Floats, residual: Floats) -> Bools:
    """For each member of a batch, whether logarithms are the scale that evens its scatter."""
    return choose_error_model(level, residual) == ERROR_MODELS.index("proportional")


def convertible(low: float, high: float, by_ratios: bool, margin: float) -> tuple[float, float]:
    """The results that lie within `margin` widths of a compared range, on either of its scales.

    In the results' own units, a wide range has no positive result far below it, so distances are
    also taken `by_ratios`. Evenly spread specimens are sparse at the low end of that scale, and
    ordinary results fall below them by chance, but seldom tenfold.
    """
    lowest, highest = Span(low, high).widened(margin)
    if by_ratios and low > 0:
        with quiet_arithmetic():  # a huge margin overflows
            by_logarithms, _ = Span(low, high, _NEGLIGIBLE_KAPPA * low).widened(margin)
        lowest = max(lowest, min(by_logarithms, _FAR_BELOW * low))
    return lowest, highest


def check_common_range(low: float, high: float) -> list[Finding]:
    """A finding if the range that all the links of a chain have compared is empty."""
    if low <= high:
        return []
    finding = Finding(
        "no_common_range",
        "The links of its chain compared no level in common: one ends at {high:.4g}, and another "
        "starts at {low:.4g}. So every conversion is extrapolated.",
        "Compare specimens over the same range in each link.",
        {"low": low, "high": high},
    )
    return [finding]


def check_levels(levels: Floats, x: Floats, sides: Floats, kappa: float) -> list[AtLevels]:
    """The findings about decision levels that the specimens at `x` do not speak for.

    `sides` is 1 for a specimen that is flagged and lies above the line, -1 below, and 0 otherwise.
    """
    # A specimen that the line misses does not extend the range over which the line is known.
    on_line = x[sides == 0]
    if len(np.unique(on_line)) < 2:
        on_line = x
    span = Span(on_line.min(), on_line.max(), kappa)
    return [
        *_off_the_line(levels, x, sides, span),
        *_extrapolated(levels, span),
        *_in_gaps(levels, on_line, span),
    ]


def _extrapolated(levels: Floats, span: Span) -> Iterator[AtLevels]:
    """The relation may bend just past the last specimen, and nothing would show it."""
    lowest, highest = span.widened(_WELL_OUTSIDE)
    well_outside = (levels < lowest) | (levels > highest)
    below = levels < span.low
    above = levels > span.high
    ranges = []
    if below.any():
        ranges.append(f"from below {number(levels.min())} up to {span.low:.4g}")
    if above.any():
        ranges.append(f"from {span.high:.4g} to beyond {number(levels.max())}")
    # Just outside, the level's own verdict and advice say enough.
    severity: Severity = "note"
    if well_outside.any():
        severity = "warning"
    yield from AtLevels.of(
        levels,
        below | above,
        "extrapolated",
        "The bias at {levels} is extrapolated, and not judged: the specimens that follow the line "
        "span only {span}.",
        "Measure specimens {ranges}.",
        severity,
        span=str(span),
        ranges=series(ranges),
    )


def _in_gaps(levels: Floats, x: Floats, span: Span) -> Iterator[AtLevels]:
    """Between two clusters the bias can be anything, however well each follows the line."""
    x = np.unique(x)
    next_above = np.searchsorted(x, levels).clip(1, len(x) - 1)
    down = span.place(levels) - span.place(x[next_above - 1])
    up = span.place(x[next_above]) - span.place(levels)
    far_from_both = np.minimum(down, up) > _IN_A_GAP
    # A straight line across a gap misses a smooth curve in proportion to down × up.
    parts_clusters = np.minimum(next_above, len(x) - next_above) >= _CLUSTER
    alone = far_from_both | (parts_clusters & (down * up > _BETWEEN_CLUSTERS**2))
    for above in np.unique(next_above[alone]):
        yield from AtLevels.of(
            levels,
            alone & (next_above == above),
            "gap",
            "The bias at {levels} is not judged: it lies in a gap, with no specimen from {gap}.",
            "Measure specimens from {gap}, several of them near {levels}.",
            gap=str(Span(float(x[above - 1]), float(x[above]))),
        )


def _off_the_line(levels: Floats, x: Floats, sides: Floats, span: Span) -> Iterator[AtLevels]:
    """A robust line ignores a method that fails over part of the range, as with a hook effect."""
    distances = np.abs(span.place(x) - span.place(levels)[:, None])
    for side, word in ((1, "above"), (-1, "below")):
        yield from AtLevels.of(
            levels,
            [_most_near(from_level, sides == side) for from_level in distances],
            "off_the_line",
            "Most of the specimens nearest to {levels} are flagged and lie {side} the line, so the "
            "line may misstate the bias there.",
            "Look at the plots: a method may fail over part of the range.",
            side=word,
        )


def _most_near(distances: Floats, marked: Bools) -> bool:
    """Whether most specimens near a level are marked. Where they are dense, all of them count."""
    ordered = np.sort(distances)
    for nearest in _NEAREST:
        radius = max(ordered[:nearest].max(), _NEAR)
        if marked[distances <= radius].mean() > 0.5:
            return True
    return False
