"""Magari's plot of each subject's bias."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.estimate import Estimate
from .._core.words import percent
from ._canvas import (
    BLUE,
    LIMIT,
    LINE,
    MOST_MARKERS,
    REFERENCE,
    Display,
    draw_points,
    short,
    with_unit,
)
from ._names import X_NAME, Y_NAME, method_names


@dataclass(eq=False, repr=False, kw_only=True)
class SubjectBiasDisplay(Display):
    """Each subject's total bias with its interval, and tolerance limits (Magari 2004).

    Make one with :meth:`from_estimator`. Above 3,000 subjects, their density is shaded and their
    intervals are not drawn.

    Parameters
    ----------
    levels : ndarray of shape (n,)
        Each subject's mean of the two methods.
    total_bias : Estimate of arrays of shape (n,)
        Each subject's bias.
    constant_bias : float
        The bias of the average subject.
    tolerance_limits : pair of float
        The lower and upper tolerance limits.
    confidence_level, coverage : float, default=0.95 and 0.99
        The level of the intervals, and the share of subjects within the limits, for the legend.
    x_name, y_name, unit : str
        For the axes. They are shown as typed, never as TeX.

    Attributes
    ----------
    scatter_, intervals_, line_ : matplotlib Artist or None
        The subjects, their intervals, and the constant bias.
    limits_ : list of matplotlib Artist
        The lower and upper tolerance limits.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp import MixedEffectsBias
    >>> from skmethcomp.plotting import SubjectBiasDisplay
    >>> X = [[13.1, 13.3], [15.0, 14.8], [11.9, 12.0], [16.4, 16.2], [14.1, 14.1]]
    >>> y = [[13.9, 13.8], [15.5, 15.7], [12.9, 12.7], [16.8, 16.9], [14.7, 15.0]]
    >>> display = SubjectBiasDisplay.from_estimator(MixedEffectsBias().fit(X, y), unit="g/dL")
    >>> display.ax_.get_xlabel()
    'Mean of the two methods (g/dL)'
    """

    levels: Any
    total_bias: Estimate
    constant_bias: float
    tolerance_limits: tuple[float, float]
    confidence_level: float = 0.95
    coverage: float = 0.99
    x_name: str = X_NAME
    y_name: str = Y_NAME
    unit: str | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        coverage: float = 0.99,
        x_name: str | None = None,
        y_name: str | None = None,
        unit: str | None = None,
        ax: Any = None,
    ) -> SubjectBiasDisplay:
        """Plot the subjects on which a model was fitted.

        Parameters
        ----------
        estimator : fitted MixedEffectsBias
            The model. Its confidence level applies to the tolerance limits too.
        coverage : float, default=0.99
            The least share of the population within the tolerance limits.
        x_name, y_name : str, default=None
            The methods' names.
        %(unit_and_ax)s

        Returns
        -------
        SubjectBiasDisplay
        """
        check_is_fitted(estimator)
        if not hasattr(estimator, "total_bias_"):
            raise ValueError(f"estimator must be a fitted MixedEffectsBias; got {estimator!r}.")
        x_name, y_name = method_names(None, None, x_name, y_name)
        return cls(
            levels=estimator.levels_,
            total_bias=estimator.total_bias_,
            constant_bias=estimator.constant_bias_.value,
            tolerance_limits=estimator.tolerance_limits(coverage, estimator.confidence_level),
            confidence_level=estimator.confidence_level,
            coverage=coverage,
            x_name=x_name,
            y_name=y_name,
            unit=unit,
        ).plot(ax)

    def plot(self, ax: Any = None) -> SubjectBiasDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s

        Returns
        -------
        self
        """
        ax, levels, bias = self._start(ax), np.asarray(self.levels), self.total_bias
        ax.axhline(0, **REFERENCE)
        self.line_ = ax.axhline(self.constant_bias, label="Constant bias", **LINE)
        self.limits_ = [ax.axhline(limit, **LIMIT) for limit in self.tolerance_limits]
        self.limits_[0].set_label(f"{percent(self.coverage)} tolerance limits")
        self.intervals_ = None
        if len(levels) <= MOST_MARKERS:
            label = f"{percent(self.confidence_level)} confidence intervals"
            self.intervals_ = ax.vlines(
                levels, bias.low, bias.high, color=BLUE, alpha=0.4, linewidth=0.8, label=label
            )
        self.scatter_, _ = draw_points(ax, levels, bias.value, style={"alpha": 1.0})
        self._finish(
            with_unit("Mean of the two methods", self.unit),
            with_unit(f"Total bias, {short(self.y_name)} − {short(self.x_name)}", self.unit),
        )
        return self
