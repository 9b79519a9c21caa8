"""The joint confidence region of intercept and slope."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.line import CalibrationLine
from .._core.words import percent
from ..regression._predictor import CalibrationPredictor
from ..regression._wrappers import unwrap
from ._canvas import BAND, BLUE, INK, VERMILION, Display, with_unit


@dataclass(eq=False, repr=False, kw_only=True)
class EllipseDisplay(Display):
    """The joint confidence ellipse of intercept and slope, and the point of identity.

    The two estimates are strongly correlated, so identity can lie within both of their intervals
    and yet outside the ellipse. Make one with :meth:`from_estimator`.

    Parameters
    ----------
    outline : ndarray of shape (m, 2)
        The intercept and slope of points around the ellipse.
    line : CalibrationLine
        The estimate.
    confidence_level : float, default=0.95
        The level of the region, for the legend.
    unit : str, default=None
        The unit of the intercept. It is shown as typed, never as TeX.

    Attributes
    ----------
    region_, estimate_, identity_ : matplotlib Artist
        The ellipse, and the markers of the estimate and of intercept 0 with slope 1.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer
    >>> from skmethcomp.datasets import load_haematocrit
    >>> from skmethcomp.plotting import EllipseDisplay
    >>> model = JackknifeTransformer(DemingRegressor()).fit(*load_haematocrit(return_X_y=True))
    >>> EllipseDisplay.from_estimator(model).ax_.get_ylabel()
    'Slope'
    """

    outline: Any
    line: CalibrationLine
    confidence_level: float = 0.95
    unit: str | None = None

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, unit: str | None = None, ax: Any = None
    ) -> EllipseDisplay:
        """Plot a fitted interval transformer's ellipse.

        Parameters
        ----------
        estimator : fitted interval transformer
            Alone, or in wrappers that leave the results as they are, such as a search.
        %(unit_and_ax)s

        Returns
        -------
        EllipseDisplay
        """
        parts = unwrap(estimator, CalibrationPredictor, fitted=True)
        model = parts.final
        if not parts.transparent or not hasattr(model, "confidence_ellipse"):
            raise ValueError(
                "The ellipse needs an interval transformer fitted on the results themselves, such "
                f"as JackknifeTransformer(DemingRegressor()); got {estimator!r}."
            )
        outline, level = model.confidence_ellipse(), model.confidence_level
        return cls(outline=outline, line=model.line_, confidence_level=level, unit=unit).plot(ax)

    def plot(self, ax: Any = None) -> EllipseDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s

        Returns
        -------
        self
        """
        ax, outline = self._start(ax), np.transpose(self.outline)
        label = f"{percent(self.confidence_level)} joint region"
        (self.region_,) = ax.fill(*outline, label=label, **BAND)
        ax.plot(*outline, color=INK, linewidth=0.8)
        intercept, slope = self.line.intercept, self.line.slope
        (self.estimate_,) = ax.plot(intercept, slope, "o", color=BLUE, label="Estimate")
        (self.identity_,) = ax.plot(0, 1, "P", color=VERMILION, markersize=8, label="Identity")
        self._finish(with_unit("Intercept", self.unit), "Slope")
        return self
