"""Bland and Altman's difference plot."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.allowable import AllowableBias
from .._core.arrays import as_replicates
from .._core.parameters import check_choice
from .._core.types import Floats
from .._core.validation import check_row_labels
from .._core.words import percent
from ..agreement import BlandAltman, bland_altman, total_error
from ._canvas import (
    BAND,
    INK,
    LIMIT,
    LINE,
    MOST_MARKERS,
    REFERENCE,
    VERMILION,
    Display,
    as_mask,
    draw_points,
    short,
    style_of_rows,
    with_unit,
)
from ._names import X_NAME, Y_NAME, method_names

# Beside an allowable error, which has the dashes of every specification.
_QUIET_LIMIT = {"color": INK, "linewidth": 0.8, "linestyle": "-.", "zorder": 4}
_RING = {"facecolor": "none", "edgecolor": VERMILION, "zorder": 3}


@dataclass(eq=False, repr=False)
class DifferenceDisplay(Display):
    """Each specimen's difference against its level, with the bias and the limits of agreement.

    Make one with :meth:`from_results`, or from a result of
    :func:`~skmethcomp.agreement.bland_altman`.

    Parameters
    ----------
    agreement : BlandAltman
        The analysis.
    flagged : ndarray of bool, of the shape of ``agreement.means``, default=None
        Specimens to mark with a cross.
    allowable_error : float, str or a pair of them, default=None
        A value, a percentage of x such as ``"10%"``, or both, of which the greater applies.
    outside : ndarray of bool, of the shape of ``agreement.means``, default=None
        Specimens to ring, because they have a result outside the allowable error.
    x_name, y_name, unit : str
        For the axes. They are shown as typed, never as TeX.

    Attributes
    ----------
    scatter_, flagged_, outside_, bias_ : matplotlib Artist or None
        The specimens, the crosses, the rings, and the line of the bias.
    allowable_ : list of matplotlib Artist
        The lower and upper ends of the allowable error, if any.
    limits_, bands_ : list of matplotlib Artist
        The lower and upper limits; and the confidence intervals of the bias and of both limits.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.plotting import DifferenceDisplay
    >>> X, y = make_method_comparison("glucose", random_state=0)
    >>> display = DifferenceDisplay.from_results(X, y, "percent", x_name="Old", y_name="New")
    >>> display.ax_.get_ylabel()
    'New − Old (% of their mean)'
    """

    agreement: BlandAltman
    _: KW_ONLY
    flagged: Any = None
    allowable_error: Any = None
    outside: Any = None
    x_name: str = X_NAME
    y_name: str = Y_NAME
    unit: str | None = None

    @classmethod
    def from_results(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        scale: str = "absolute",
        *,
        limits: str = "constant",
        against: str = "mean",
        groups: ArrayLike | None = None,
        allowable_error: Any = None,
        confidence_level: float = 0.95,
        flagged: ArrayLike | None = None,
        x_name: str | None = None,
        y_name: str | None = None,
        unit: str | None = None,
        ax: Any = None,
        scatter_kwargs: dict[str, Any] | None = None,
    ) -> DifferenceDisplay:
        """Analyse two methods' results and plot their differences.

        Parameters
        ----------
        x, y : array-like of shape (n,) or (n, replicates)
            The comparison method and the test method. A row that lacks one is skipped.
        scale : {"absolute", "percent", "ratio"}, default="absolute"
            How to express the differences.
        limits : {"constant", "linear", "mixed", "percentile"}, default="constant"
            The kind of limits; see :func:`~skmethcomp.agreement.bland_altman`.
        against : {"mean", "x", "rank"}, default="mean"
            The level along the horizontal axis: the mean of the two methods; x, which is then also
            the base of percentages; or the rank of the mean, which spreads crowded specimens out.
        groups : array-like of shape (n,), default=None
            The subject of each row, where subjects give several pairs.
        allowable_error : float, str or a pair of them, default=None
            A value, a percentage of x such as ``"10%"``, or both, of which the greater applies.
            It is drawn, and the specimens with a result outside it get a ring.
        confidence_level : float, default=0.95
            The level of the shaded intervals.
        flagged : array-like of shape (n,), default=None
            True, or an outlier detector's -1, for specimens to mark.
        x_name, y_name : str, default=None
            The methods' names; by default those of the columns.
        %(unit_and_ax)s
        %(scatter_kwargs)s

        Returns
        -------
        DifferenceDisplay
        """
        check_choice("against", against, ("mean", "x", "rank"))
        check_row_labels(x=x, y=y, groups=groups, flagged=flagged)
        x_name, y_name = method_names(x, y, x_name, y_name)
        x, y = as_replicates(x, "x", allow_nan=True), as_replicates(y, "y", allow_nan=True)
        agreement = bland_altman(
            x,
            y,
            scale,
            limits=limits,
            groups=groups,
            against="x" if against == "x" else "mean",
            confidence_level=confidence_level,
            nan_policy="omit",
        )
        n, rows, outside = len(x), agreement.rows, None
        if allowable_error is not None:
            outside = np.isin(rows, total_error(x, y, allowable_error, nan_policy="omit").outside)
        return cls(
            agreement,
            flagged=as_mask(flagged, n)[rows],
            allowable_error=allowable_error,
            outside=outside,
            x_name=x_name,
            y_name=y_name,
            unit=unit,
        ).plot(ax, by_rank=against == "rank", scatter_kwargs=style_of_rows(scatter_kwargs, rows, n))

    def plot(
        self,
        ax: Any = None,
        *,
        intervals: bool = True,
        by_rank: bool = False,
        scatter_kwargs: dict[str, Any] | None = None,
    ) -> DifferenceDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s
        intervals : bool, default=True
            Whether to shade the confidence intervals of the bias and the limits. One that is
            unbounded is not drawn.
        by_rank : bool, default=False
            Place the specimens by the rank of their level. Equal levels keep the order of the rows.
        %(scatter_kwargs)s

        Returns
        -------
        self
        """
        result, allowed = self.agreement, self.allowable_error
        allowed = None if allowed is None else AllowableBias.of(allowed, "allowable error")
        ax, ratio = self._start(ax), result.scale == "ratio"
        places, grid, levels = _horizontal(result.means, by_rank)
        at = result.at(levels)
        ax.axhline(float(ratio), **REFERENCE)
        center = "Median" if result.limits == "percentile" else "Mean"
        label = f"{center} {'ratio' if ratio else 'difference'}"
        (self.bias_,) = ax.plot(grid, at.bias.value, label=label, **LINE)
        style = LIMIT if allowed is None else _QUIET_LIMIT
        self.limits_ = [
            ax.plot(grid, e.value, **style)[0] for e in (at.lower_limit, at.upper_limit)
        ]
        self.limits_[0].set_label(f"{percent(result.coverage)} limits of agreement")
        self.bands_ = [
            ax.fill_between(grid, part.low, part.high, **BAND)
            for part in (at.bias, at.lower_limit, at.upper_limit)
            if intervals and np.isfinite([part.low, part.high]).all()
        ]
        if self.bands_:
            self.bands_[0].set_label(f"{percent(result.confidence_level)} CIs")
        self.scatter_, self.flagged_ = draw_points(
            ax, places, result.differences, self.flagged, scatter_kwargs
        )
        self.allowable_ = [] if allowed is None else self._draw_allowance(allowed, grid, levels)
        self.outside_ = None
        if (outside := as_mask(self.outside, len(places))).any():
            few = len(places) <= MOST_MARKERS
            self.outside_ = ax.scatter(
                places[outside],
                result.differences[outside],
                s=55 if few else 7,
                linewidths=1 if few else 0.5,
                label="Outside it",
                **_RING,
            )
        level = short(self.x_name) if result.against == "x" else "Mean of the two methods"
        self._finish(
            with_unit(level, "rank" if by_rank else self.unit),
            difference_label(result.scale, result.against, self.x_name, self.y_name, self.unit),
        )
        return self

    def _draw_allowance(self, allowed: AllowableBias, grid: Floats, levels: Floats) -> list[Any]:
        """Where it widens far beyond the specimens, it leaves the plot."""
        ax = self.ax_
        lower, upper = (_allowance(allowed, self.agreement, levels, side) for side in (-1, 1))
        ends = np.array([*ax.get_ylim(), *np.nanmedian([lower, upper], axis=1)])
        ends = ends[np.isfinite(ends)]
        lines = [ax.plot(grid, end, **LIMIT)[0] for end in (lower, upper)]
        lines[0].set_label("Allowable error")
        ax.set_ylim(ends.min() - np.ptp(ends) / 20, ends.max() + np.ptp(ends) / 20)
        return lines


def difference_label(scale: str, against: str, x_name: str, y_name: str, unit: str | None) -> str:
    """Name the differences, for an axis."""
    base = short(x_name) if against == "x" else "their mean"
    unit = {"absolute": unit, "percent": f"% of {base}", "ratio": None}[scale]
    return with_unit(f"{short(y_name)} {'/' if scale == 'ratio' else '−'} {short(x_name)}", unit)


def _horizontal(means: Floats, by_rank: bool) -> tuple[Floats, Floats, Floats]:
    """Each specimen's place on the axis; and the places and levels at which to draw curves."""
    if not by_rank:
        # Mixed limits bend most where the specimens are, at the low end of a wide range.
        levels = np.linspace(means.min(), means.max(), 101)
        levels = np.union1d(levels, np.quantile(means, np.linspace(0, 1, 21)))
        return means, levels, levels
    order = np.argsort(means, kind="stable")
    some = np.unique(np.linspace(0, len(means) - 1, 201).round().astype(int))
    return np.argsort(order) + 1.0, some + 1.0, means[order[some]]


def _allowance(allowed: AllowableBias, result: BlandAltman, levels: Floats, side: int) -> Floats:
    """Where the plot has a result that is just within the allowable error, below or above x."""
    share = 0.0 if result.against == "x" else 0.5  # of the difference, in the level
    part = (allowed.percent or 0.0) / 100
    with np.errstate(divide="ignore", invalid="ignore"):
        # The percentage is of x, which is the level less that share of the difference.
        relative = part * np.abs(levels) / np.maximum(1 + side * np.sign(levels) * part * share, 0)
        difference = side * np.maximum(allowed.absolute or 0.0, relative)
        if result.scale == "ratio":
            return 1 + difference / np.maximum(levels - share * difference, 0)
        return 100 * difference / levels if result.scale == "percent" else difference
