"""The bias of the line against the level."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.allowable import AllowableBias
from .._core.arrays import as_levels
from .._core.estimate import Estimate
from .._core.words import percent
from ._canvas import BAND, BLUE, LIMIT, LINE, REFERENCE, Display, short, with_unit
from ._curve import compared_columns, curve, is_curved, levels_between, specimen_means
from ._names import X_NAME, Y_NAME, method_names

_BAR = {"color": BLUE, "linewidth": 2, "zorder": 5}
_DOT = {"color": BLUE, "marker": "o", "linestyle": "", "zorder": 6}


@dataclass(eq=False, repr=False, kw_only=True)
class BiasDisplay(Display):
    """A calibration's bias, y - x, against the level, with its band and the allowable limits.

    Make one with :meth:`from_estimator`.

    Parameters
    ----------
    levels : ndarray of shape (m,)
        Increasing levels of the comparison method.
    bias : ndarray of shape (m,)
        The bias at each, in the units of the results.
    band : ndarray of shape (m, 2), default=None
        Its lower and upper confidence limits.
    confidence_level : float, default=None
        The level of the band, for the legend.
    decision_levels : array-like, default=None
        Which of `levels` to mark.
    plausible_bias : Estimate, default=None
        At the decision levels, ranges to draw instead of their confidence intervals.
    allowable_bias : float, str or a pair of them, default=None
        An absolute value, a percentage such as ``"5%"``, or both, of which the greater applies.
    x_name, y_name, unit : str
        For the axes. They are shown as typed, never as TeX.

    Attributes
    ----------
    line_, band_, decisions_, intervals_ : matplotlib Artist or None
        The bias, its band, the markers at the decision levels, and their intervals.
    limits_ : list of matplotlib Artist
        The lower and upper allowable limits, if any.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer
    >>> from skmethcomp.datasets import load_haematocrit
    >>> from skmethcomp.plotting import BiasDisplay
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = JackknifeTransformer(DemingRegressor()).fit(X, y)
    >>> display = BiasDisplay.from_estimator(model, X, decision_levels=[0.3], allowable_bias="6%")
    >>> len(display.limits_)
    2
    """

    levels: Any
    bias: Any
    band: Any = None
    confidence_level: float | None = None
    decision_levels: Any = None
    plausible_bias: Estimate | None = None
    allowable_bias: Any = None
    x_name: str = X_NAME
    y_name: str = Y_NAME
    unit: str | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: ArrayLike,
        *,
        decision_levels: ArrayLike | None = None,
        plausible_bias: Estimate | None = None,
        allowable_bias: Any = None,
        relative: bool = False,
        x_name: str | None = None,
        y_name: str | None = None,
        unit: str | None = None,
        ax: Any = None,
    ) -> BiasDisplay:
        """Plot a fitted model's bias over the range of X and the decision levels.

        Parameters
        ----------
        estimator : fitted estimator or CalibrationLine
            An interval transformer, or without a band a regressor; alone, or in a Pipeline or
            search.
        X : array-like of shape (n,) or (n, replicates)
            Results of the comparison method.
        decision_levels : array-like, default=None
            Levels to mark, with their intervals.
        plausible_bias : Estimate, default=None
            At the decision levels, ranges to draw instead of their confidence intervals, such as
            :attr:`MethodComparison.plausible_bias <skmethcomp.MethodComparison>`.
        allowable_bias : float, str or a pair of them, default=None
            An absolute value, a percentage such as ``"5%"``, or both, of which the greater applies.
        relative : bool, default=False
            Show the bias in percent of the level, which must then be positive.
        x_name, y_name : str, default=None
            The methods' names.
        %(unit_and_ax)s

        Returns
        -------
        BiasDisplay
        """
        decisions = as_levels([] if decision_levels is None else decision_levels, "decision_levels")
        x = compared_columns(estimator, X)
        covered = np.concatenate([specimen_means(x, "X"), decisions])
        grid = levels_between(
            np.nanmin(covered), np.nanmax(covered), 201, curved=is_curved(estimator)
        )
        levels = np.union1d(grid, decisions)
        fitted = curve(estimator, X, levels)
        x_name, y_name = method_names(x, None, x_name, y_name)
        return cls(
            levels=levels,
            bias=fitted.height - levels,
            band=None if fitted.band is None else fitted.band - levels[:, None],
            confidence_level=fitted.confidence_level,
            decision_levels=decisions,
            plausible_bias=plausible_bias,
            allowable_bias=allowable_bias,
            x_name=x_name,
            y_name=y_name,
            unit=unit,
        ).plot(ax, relative=relative)

    def plot(self, ax: Any = None, *, relative: bool = False) -> BiasDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s
        relative : bool, default=False
            Show the bias in percent of the level, which must then be positive.

        Returns
        -------
        self
        """
        levels = np.asarray(self.levels)
        if relative and levels.min() <= 0:
            raise ValueError("A bias in percent needs positive levels. Use relative=False.")
        allowed = None if self.allowable_bias is None else AllowableBias.of(self.allowable_bias)
        plausible = self.plausible_bias
        if plausible is not None and np.size(plausible.low) != np.size(self.decision_levels):
            raise ValueError("plausible_bias must have one range for each of decision_levels.")
        ax = self._start(ax)
        scale = 100 / levels if relative else np.ones(len(levels))
        bias = self.bias * scale
        chosen = np.isin(levels, [] if self.decision_levels is None else self.decision_levels)
        ax.axhline(0, **REFERENCE)
        (self.line_,) = ax.plot(levels, bias, label="Bias", **LINE)
        self.band_ = self.intervals_ = self.decisions_ = None
        if self.band is not None:
            low, high = np.transpose(self.band) * scale
            level = percent(self.confidence_level) if self.confidence_level else "Its"
            self.band_ = ax.fill_between(
                levels, low, high, label=f"{level} confidence band", **BAND
            )
            if chosen.any() and plausible is None:
                self.intervals_ = ax.vlines(levels[chosen], low[chosen], high[chosen], **_BAR)
        if plausible is not None:
            at = np.ravel(self.decision_levels)
            ends = np.reshape([plausible.low, plausible.high], (2, -1))
            ends = ends * (100 / at if relative else 1)
            self.intervals_ = ax.vlines(at, *ends, label="Plausible bias", **_BAR)
        self.limits_ = []
        if allowed is not None:
            limit = allowed.at(levels) * scale
            self.limits_ = [ax.plot(levels, side * limit, **LIMIT)[0] for side in (-1, 1)]
            self.limits_[0].set_label("Allowable bias")
        if chosen.any():
            (self.decisions_,) = ax.plot(
                levels[chosen], bias[chosen], label="Decision levels", **_DOT
            )
        self._finish(
            with_unit(short(self.x_name), self.unit),
            with_unit(
                f"Bias, {short(self.y_name)} − {short(self.x_name)}", "%" if relative else self.unit
            ),
        )
        return self
