"""Krouwer and Monti's mountain plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.parameters import check_choice, check_probability
from .._core.validation import check_measurements
from .._core.words import percent
from ..agreement._differences import LEVELS, SCALES, single_differences
from ._canvas import BLUE, LIMIT, REFERENCE, Display
from ._difference import difference_label
from ._names import X_NAME, Y_NAME, method_names


@dataclass(eq=False, repr=False, kw_only=True)
class MountainDisplay(Display):
    """The distribution of the differences, folded at its median (Krouwer and Monti 1995).

    Make one with :meth:`from_results`. The peak stands at the median difference, and long feet show
    large differences. Several test methods can be drawn on the same axes.

    Parameters
    ----------
    differences : ndarray of shape (m,)
        The differences, in increasing order.
    percentiles : ndarray of shape (m,)
        The percentile of each, from 0 to 100.
    scale : {"absolute", "percent", "ratio"}, default="absolute"
        What the differences are.
    against : {"mean", "x"}, default="mean"
        The base of percentages.
    coverage : float, default=0.95
        The share of differences in the part of the mountain above the dashed line.
    x_name, y_name, unit : str
        For the axes. They are shown as typed, never as TeX.

    Attributes
    ----------
    line_, limit_ : matplotlib Artist
        The mountain, and the line that cuts it at the percentile limits of agreement.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp.datasets import load_haematocrit
    >>> from skmethcomp.plotting import MountainDisplay
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> display = MountainDisplay.from_results(X, y, x_name="TOA", y_name="BGE", unit="L/L")
    >>> display.ax_.get_xlabel()
    'BGE − TOA (L/L)'
    """

    differences: Any
    percentiles: Any
    scale: str = "absolute"
    against: str = "mean"
    coverage: float = 0.95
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
        against: str = "mean",
        coverage: float = 0.95,
        x_name: str | None = None,
        y_name: str | None = None,
        unit: str | None = None,
        ax: Any = None,
        line_kwargs: dict[str, Any] | None = None,
    ) -> MountainDisplay:
        """Plot the differences between two methods' single results.

        Parameters
        ----------
        x, y : array-like of shape (n,) or (n, replicates)
            The comparison method and the test method. A row that lacks one is skipped. Each single
            y is set against each single x of its specimen, and every specimen has equal weight.
        scale : {"absolute", "percent", "ratio"}, default="absolute"
            How to express the differences.
        against : {"mean", "x"}, default="mean"
            The base of percentages: the mean of the two methods, or x.
        coverage : float, default=0.95
            The share of differences in the part of the mountain above the dashed line.
        x_name, y_name : str, default=None
            The methods' names; by default those of the columns.
        %(unit_and_ax)s
        line_kwargs : dict, default=None
            Passed to :meth:`~matplotlib.axes.Axes.plot`, such as a ``color`` and a ``label``.

        Returns
        -------
        MountainDisplay
        """
        check_choice("scale", scale, SCALES)
        check_choice("against", against, LEVELS)
        check_probability("coverage", coverage)
        data = check_measurements(x, y, nan_policy="omit", for_fitting=False)
        singles = single_differences(data, scale, against)
        present = ~np.isnan(singles)
        order = np.argsort(singles[present])
        values = singles[present][order]
        weights = (present / present.sum(axis=1, keepdims=True))[present][order]
        x_name, y_name = method_names(x, y, x_name, y_name)
        return cls(
            differences=np.exp(values) if scale == "ratio" else values,
            percentiles=100 * (np.cumsum(weights) - weights / 2) / data.n,
            scale=scale,
            against=against,
            coverage=coverage,
            x_name=x_name,
            y_name=y_name,
            unit=unit,
        ).plot(ax, line_kwargs=line_kwargs)

    def plot(self, ax: Any = None, *, line_kwargs: dict[str, Any] | None = None) -> MountainDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s
        line_kwargs : dict, default=None
            Passed to :meth:`~matplotlib.axes.Axes.plot`, such as a ``color`` and a ``label``.

        Returns
        -------
        self
        """
        ax, style = self._start(ax), line_kwargs or {}
        percentiles = np.union1d(self.percentiles, 50)
        values = np.interp(percentiles, self.percentiles, self.differences)
        color = {} if style.keys() & {"c", "color"} else {"color": BLUE}
        (self.line_,) = ax.plot(
            values, np.minimum(percentiles, 100 - percentiles), **color, **style
        )
        ax.axvline(float(self.scale == "ratio"), **REFERENCE)
        self.limit_ = ax.axhline(50 * (1 - self.coverage), **LIMIT)
        if (label := f"Central {percent(self.coverage)}") not in ax.get_legend_handles_labels()[1]:
            self.limit_.set_label(label)
        ax.set_ylim(0, 52)
        names = self.x_name, self.y_name, self.unit
        self._finish(difference_label(self.scale, self.against, *names), "Folded percentile")
        return self
