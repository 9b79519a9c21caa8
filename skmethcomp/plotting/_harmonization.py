"""Every instrument against the reference."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.labels import text_of
from .._core.parameters import check_choice
from .._core.words import percent
from ..harmonization import Harmonizer
from ..harmonization._bridging import number_instruments
from ..harmonization._pairing import Bridge
from ..harmonization._table import listed
from ..regression._wrappers import unwrap
from ._canvas import BLUE, REFERENCE, VERMILION, Display, short, with_unit

# Okabe and Ito's colours. Dashes and markers differ too, for printing in grey.
_COLOURS = [BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6E6E6E"]
_DASHES, _MARKERS = ["-", "--", "-.", (0, (5, 1, 1, 1, 1, 1))], "os^Dv"


class HarmonizationDisplay(Display):
    """One analyte on every instrument against the reference, over the range that was compared.

    Make one with :meth:`from_estimator`.

    Parameters
    ----------
    curves : dict of label to ndarray of shape (4, m)
        For each instrument: levels of the reference, the instrument's line there, and its lower
        and upper confidence limits, which are NaN if it has none.
    points : dict of label to ndarray of shape (2, n), default=None
        The reference's and the instrument's results for the specimens that they share.
    reference, analyte, unit : str
        For the axes. They are shown as typed, never as TeX.
    confidence_level : float, default=0.95
        The level of the bands, for the legend.

    Attributes
    ----------
    lines_, bands_, scatters_ : dict of label to matplotlib Artist
        What was drawn for each instrument.
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure

    Examples
    --------
    >>> import numpy as np
    >>> from skmethcomp.harmonization import Harmonizer
    >>> from skmethcomp.plotting import HarmonizationDisplay
    >>> rng = np.random.default_rng(0)
    >>> results = np.outer([1, 1.1, 0.9], rng.uniform(20, 200, 30)) + rng.normal(size=(3, 30))
    >>> X = np.column_stack([[*range(30)] * 3, np.repeat([1, 2, 3], 30), results.ravel()])
    >>> display = HarmonizationDisplay.from_estimator(Harmonizer(0, 1, reference=1).fit(X), X)
    >>> list(display.lines_)
    [2, 3]
    """

    def __init__(
        self,
        *,
        curves: dict[Any, Any],
        points: dict[Any, Any] | None = None,
        reference: str = "reference",
        analyte: str = "Result",
        unit: str | None = None,
        confidence_level: float = 0.95,
    ) -> None:
        self.curves, self.points = curves, points
        self.reference, self.analyte, self.unit = reference, analyte, unit
        self.confidence_level = confidence_level

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        analyte: Any = None,
        kind: str = "difference",
        unit: str | None = None,
        ax: Any = None,
    ) -> HarmonizationDisplay:
        """Plot a fitted Harmonizer's lines for one analyte.

        Parameters
        ----------
        estimator : fitted Harmonizer
            It may be frozen.
        X : data frame or array, default=None
            A table like that of `fit`. Specimens that were measured on the reference and another
            instrument are drawn, as means of their replicates.
        analyte : str or int, default=None
            It may be left out if there is only one.
        kind : {"difference", "percent", "line"}, default="difference"
            Show each instrument less the reference, the same in percent, or its results.
        unit : str, default=None
            The unit of the results.
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.

        Returns
        -------
        HarmonizationDisplay
        """
        model = unwrap(estimator, Harmonizer).final
        if not isinstance(model, Harmonizer):
            raise ValueError(f"estimator must be a fitted Harmonizer; got {estimator!r}.")
        check_is_fitted(model)
        if analyte is None and len(model.analytes_) == 1:
            analyte = model.analytes_[0]
        if analyte not in model.analytes_:
            raise ValueError(f"analyte must be one of {listed(model.analytes_)}; got {analyte!r}.")
        curves = {}
        for (name, instrument), found in model._conversions_.items():
            if name == analyte and not isinstance(found, str) and found.links:
                x = np.linspace(*found.levels(), 201)
                y = found.calibration.predict(x)
                curves[instrument] = np.vstack([x, y, y + found.height_shifts(x).T])
        return cls(
            curves=curves,
            points=None if X is None else _shared_means(model, X, analyte, list(curves)),
            reference=_name(model, model.reference_),
            analyte=analyte if isinstance(analyte, str) else f"Column {analyte}",
            unit=unit,
            confidence_level=model.confidence_level_,
        ).plot(ax, kind=kind)

    def plot(self, ax: Any = None, *, kind: str = "difference") -> HarmonizationDisplay:
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw; by default in a new figure.
        kind : {"difference", "percent", "line"}, default="difference"
            Show each instrument less the reference, the same in percent, or its results.

        Returns
        -------
        self
        """
        check_choice("kind", kind, ("difference", "percent", "line"))
        points = self.points or {}
        levels = np.hstack([[], *(a[0] for a in (*self.curves.values(), *points.values()))])
        if not levels.size:
            raise ValueError(f"No instrument has a line for {self.analyte!r}. See summary().")
        if kind == "percent" and levels.min() <= 0:
            raise ValueError("A difference in percent needs positive levels. Use another kind.")

        def shown(x: Any, y: Any) -> Any:
            return y if kind == "line" else y - x if kind == "difference" else 100 * (y - x) / x

        ax = self._start(ax)
        ends = np.array([levels.min(), levels.max()])
        ax.plot(ends, shown(ends, ends), **REFERENCE)
        self.lines_, self.bands_, self.scatters_ = {}, {}, {}
        styles = zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS))
        for (name, curve), (color, dash, marker) in zip(self.curves.items(), styles, strict=False):
            x, (y, low, high) = curve[0], shown(curve[0], curve[1:])
            # A legend would drop a label that starts with an underscore.
            label = "\N{ZERO WIDTH SPACE}" * str(name).startswith("_") + short(str(name))
            label = label.replace("$", r"\$")
            (self.lines_[name],) = ax.plot(x, y, color=color, linestyle=dash, label=label, zorder=4)
            self.bands_[name] = ax.fill_between(x, low, high, color=color, alpha=0.15, linewidth=0)
            if name in points:
                x, y = points[name]
                style = {"marker": marker, "color": color, "alpha": 0.6, "linewidths": 0}
                self.scatters_[name] = ax.scatter(x, shown(x, y), s=14, **style)
        if any(np.isfinite(curve[2]).any() for curve in self.curves.values()):
            band = f"{percent(self.confidence_level)} confidence bands"
            ax.fill_between([], [], color=_COLOURS[-1], alpha=0.25, linewidth=0, label=band)
        analyte, reference = short(self.analyte), short(self.reference)
        y_label = (
            f"{analyte} on each instrument" if kind == "line" else f"Difference from {reference}"
        )
        self._finish(
            with_unit(f"{analyte} on {reference}", self.unit),
            with_unit(y_label, "%" if kind == "percent" else self.unit),
        )
        return self


def _name(model: Harmonizer, instrument: Any) -> str:
    """An instrument's name. A bare number gets its column's name before it, as in "lot 1"."""
    column = model._instrument_ if isinstance(model._instrument_, str) else "instrument"
    return instrument if isinstance(instrument, str) else f"{column} {text_of(instrument)}"


def _shared_means(model: Harmonizer, X: Any, analyte: Any, wanted: list[Any]) -> dict[Any, Any]:
    columns = [model._specimen_, model._instrument_, analyte]
    table, (specimen, instrument, position) = model._locate(X, columns)
    labels = number_instruments(table.instruments(instrument), model.instruments_, fitting=False)
    specimens = table.specimens(specimen)
    bridge = Bridge.of(table.results([position]), specimens.codes, labels.codes, len(labels.values))
    points = {}
    for label in wanted:
        (paired,) = bridge.pair(0, model.instruments_.index(label), [0])
        if paired.specimens.size:
            points[label] = np.array([np.nanmean(side[0], axis=1) for side in (paired.x, paired.y)])
    return points
