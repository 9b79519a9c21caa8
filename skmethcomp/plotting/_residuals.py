"""Residual plots: Linnet's and Feldmann's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.parameters import check_choice
from .._core.validation import check_row_labels
from .._wrapped import line_and_data
from ..diagnostics import weighted_residuals
from ._canvas import LINE, Display, as_mask, draw_points, style_of_rows, with_unit
from ._curve import is_curved

_KINDS = ("weighted", "structural")


@dataclass(eq=False, repr=False, kw_only=True)
class ResidualDisplay(Display):
    """Residuals along the line. Under a model that suits the data they form an even band about 0.

    Make one with :meth:`from_estimator`.

    Parameters
    ----------
    levels, residuals : ndarray of shape (n,)
        Each specimen's place along the line, and its distance from it.
    kind : {"weighted", "structural"}, default="weighted"
        Which residuals they are, for the axes.
    flagged : ndarray of bool, of shape (n,), default=None
        Specimens to mark with a cross.
    unit : str, default=None
        The unit of the results. It is shown as typed, never as TeX.
    curved : bool, default=False
        Whether the axis calls the calibration a curve.

    Attributes
    ----------
    scatter_, flagged_, line_ : matplotlib Artist or None
        The specimens, the crosses, and the line at 0.
    %(axes_and_figure)s

    Examples
    --------
    >>> from skmethcomp import StructuralRegressor
    >>> from skmethcomp.datasets import load_haematocrit
    >>> from skmethcomp.plotting import ResidualDisplay
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = StructuralRegressor("absolute_median").fit(X, y)
    >>> ResidualDisplay.from_estimator(model, X, y, kind="structural").ax_.get_ylabel()
    'Residual u'
    """

    levels: Any
    residuals: Any
    kind: str = "weighted"
    flagged: Any = None
    unit: str | None = None
    curved: bool = False

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: ArrayLike,
        y: ArrayLike,
        *,
        kind: str = "weighted",
        flagged: ArrayLike | None = None,
        x_sd: ArrayLike | None = None,
        y_sd: ArrayLike | None = None,
        unit: str | None = None,
        ax: Any = None,
        scatter_kwargs: dict[str, Any] | None = None,
    ) -> ResidualDisplay:
        """Plot specimens' residuals from a fitted model.

        Parameters
        ----------
        estimator : fitted regressor or interval transformer
            Alone, or in a Pipeline or search.
        X, y : array-like of shape (n,) or (n, replicates)
            The results.
        kind : {"weighted", "structural"}, default="weighted"
            Linnet's (1990) residuals, in SDs of the model's error, against the level; or, for a
            :class:`~skmethcomp.StructuralRegressor`, Feldmann's (1992) u against v.
        flagged : array-like of shape (n,), default=None
            True, or an outlier detector's -1, for specimens to mark.
        x_sd, y_sd : array-like of shape (n,), default=None
            Each specimen's SD, if the model was fitted with them.
        %(unit_and_ax)s
        %(scatter_kwargs)s

        Returns
        -------
        ResidualDisplay
        """
        check_choice("kind", kind, _KINDS)
        if kind == "weighted":
            levels, residuals = weighted_residuals(estimator, X, y, x_sd=x_sd, y_sd=y_sd)
        else:
            parts, data = line_and_data(estimator, X, y)
            if not hasattr(parts.final, "decompose"):
                raise ValueError(
                    "kind='structural' needs a StructuralRegressor; got "
                    f"{type(parts.final).__name__}. Use kind='weighted'."
                )
            residuals, levels = table = np.full((2, np.shape(X)[0]), np.nan)
            table[:, data.input_rows] = parts.final._decompose(data).T
        check_row_labels(y=y, flagged=flagged)
        known = ~np.isnan(residuals)
        marked = as_mask(flagged, len(known))[known]
        return cls(
            levels=levels[known],
            residuals=residuals[known],
            kind=kind,
            flagged=marked,
            unit=unit,
            curved=is_curved(estimator),
        ).plot(ax, scatter_kwargs=style_of_rows(scatter_kwargs, np.flatnonzero(known), len(known)))

    def plot(
        self, ax: Any = None, *, scatter_kwargs: dict[str, Any] | None = None
    ) -> ResidualDisplay:
        """Draw the display.

        Parameters
        ----------
        %(ax)s
        %(scatter_kwargs)s

        Returns
        -------
        self
        """
        check_choice("kind", self.kind, _KINDS)
        ax = self._start(ax)
        self.line_ = ax.axhline(0, **LINE)
        self.scatter_, self.flagged_ = draw_points(
            ax, np.asarray(self.levels), np.asarray(self.residuals), self.flagged, scatter_kwargs
        )
        reach = np.abs(ax.get_ylim()).max()
        ax.set_ylim(-reach, reach)
        if self.kind == "weighted":
            level = "Level on the curve" if self.curved else "Level on the line"
            self._finish(with_unit(level, self.unit), "Weighted residual (SDs)")
        else:
            self._finish(with_unit("Location v", self.unit), with_unit("Residual u", self.unit))
        return self
