"""The scatter plot with its line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arrays import as_floats
from .._core.validation import check_measurements, check_row_labels
from .._core.words import percent
from ._canvas import (
    BAND,
    LINE,
    REFERENCE,
    Display,
    as_mask,
    draw_points,
    short,
    style_of_rows,
    with_unit,
)
from ._curve import compared_columns, curve, is_curved, levels_between
from ._names import X_NAME, Y_NAME, method_names

# Methods whose ranges fill less of a common scale than this are in different units.
_LEAST_SHARE = 0.4


@dataclass(eq=False, repr=False, kw_only=True)
class RegressionDisplay(Display):
    """The specimens, the calibration with its confidence band, and the line of identity.

    Make one with :meth:`from_estimator`. Above 3,000 specimens, their density is shaded.

    Parameters
    ----------
    x, y : ndarray of shape (n,)
        Each specimen's mean by the comparison method and by the test method.
    levels, prediction : ndarray of shape (m,)
        Points of the fitted line.
    band : ndarray of shape (m, 2), default=None
        Its lower and upper confidence limits.
    confidence_level : float, default=None
        The level of the band, for the legend.
    flagged : ndarray of bool, of shape (n,), default=None
        Specimens to mark with a cross.
    x_name, y_name, unit : str
        For the axes. They are shown as typed, never as TeX.
    curved : bool, default=False
        Whether the legend calls the calibration a curve.

    Attributes
    ----------
    scatter_, flagged_, line_, band_, identity_ : matplotlib Artist or None
        The specimens, the crosses, the fitted line, its band, and the line y = x.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer
    >>> from skmethcomp.datasets import load_haematocrit
    >>> from skmethcomp.plotting import RegressionDisplay
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = JackknifeTransformer(DemingRegressor()).fit(X, y)
    >>> display = RegressionDisplay.from_estimator(model, X, y, x_name="TOA", y_name="BGE")
    >>> display.ax_.get_xlabel()
    'TOA'
    """

    x: Any
    y: Any
    levels: Any
    prediction: Any
    band: Any = None
    confidence_level: float | None = None
    flagged: Any = None
    x_name: str = X_NAME
    y_name: str = Y_NAME
    unit: str | None = None
    curved: bool = False

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: ArrayLike,
        y: ArrayLike,
        *,
        flagged: ArrayLike | None = None,
        x_name: str | None = None,
        y_name: str | None = None,
        unit: str | None = None,
        ax: Any = None,
        scatter_kwargs: dict[str, Any] | None = None,
    ) -> RegressionDisplay:
        """Plot a fitted model over specimens.

        Parameters
        ----------
        estimator : fitted estimator or CalibrationLine
            A regressor, or for a band an interval transformer; alone, or in a Pipeline or search.
        X, y : array-like of shape (n,) or (n, replicates)
            The results. Replicates are averaged, and a row that lacks a method is skipped.
        flagged : array-like of shape (n,), default=None
            True, or an outlier detector's -1, for specimens to mark.
        x_name, y_name : str, default=None
            The methods' names; by default those of the columns.
        %(unit_and_ax)s
        %(scatter_kwargs)s

        Returns
        -------
        RegressionDisplay
        """
        x = compared_columns(estimator, X)
        check_row_labels(X=X, y=y, flagged=flagged)
        data = check_measurements(
            x, as_floats(y, "y"), nan_policy="omit", min_specimens=1, for_fitting=False
        )
        curved = is_curved(estimator)
        levels = levels_between(data.x.mean.min(), data.x.mean.max(), 101, curved=curved)
        fitted = curve(estimator, X, levels)
        x_name, y_name = method_names(x, y, x_name, y_name)
        return cls(
            x=data.x.mean[0],
            y=data.y.mean[0],
            levels=levels,
            prediction=fitted.height,
            band=fitted.band,
            confidence_level=fitted.confidence_level,
            flagged=as_mask(flagged, np.shape(X)[0])[data.input_rows],
            x_name=x_name,
            y_name=y_name,
            unit=unit,
            curved=curved,
        ).plot(ax, scatter_kwargs=style_of_rows(scatter_kwargs, data.input_rows, np.shape(X)[0]))

    def plot(
        self, ax: Any = None, *, scatter_kwargs: dict[str, Any] | None = None
    ) -> RegressionDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s
        %(scatter_kwargs)s

        Returns
        -------
        self
        """
        ax = self._start(ax)
        x, y = np.asarray(self.x), np.asarray(self.y)
        label = "Fitted curve" if self.curved else "Fitted line"
        (self.line_,) = ax.plot(self.levels, self.prediction, label=label, **LINE)
        self.band_ = None
        if self.band is not None:
            level = percent(self.confidence_level) if self.confidence_level else "Its"
            label = f"{level} confidence band"
            self.band_ = ax.fill_between(self.levels, *np.transpose(self.band), label=label, **BAND)
        low, high = min(x.min(), y.min()), max(x.max(), y.max())
        common = min(np.ptp(x), np.ptp(y)) >= _LEAST_SHARE * (high - low) > 0
        drawn = self.prediction if self.band is None else self.band
        reach = np.clip(
            [np.min(drawn), np.max(drawn)], y.min() - np.ptp(y) / 4, y.max() + np.ptp(y) / 4
        )
        low, high = min(low, reach[0]), max(high, reach[1])
        ends = [low, high] if common else [x.min(), x.max()]
        (self.identity_,) = ax.plot(ends, ends, label="Identity, y = x", **REFERENCE)
        self.scatter_, self.flagged_ = draw_points(ax, x, y, self.flagged, scatter_kwargs)
        if common:
            ax.set(xlim=_padded(low, high), ylim=_padded(low, high))
        elif np.ptp(y):
            ax.set_ylim(_padded(min(y.min(), reach[0]), max(y.max(), reach[1])))
        self._finish(*(with_unit(short(name), self.unit) for name in (self.x_name, self.y_name)))
        return self


def _padded(low: float, high: float) -> tuple[float, float]:
    return low - (high - low) / 20, high + (high - low) / 20
