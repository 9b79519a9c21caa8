"""What compare_methods returns."""

from __future__ import annotations

import json
import os
from dataclasses import astuple
from html import escape
from typing import Any

import numpy as np

from .._core.curve import CalibrationCurve
from .._core.estimate import Estimate
from .._core.extras import require
from .._core.line import CalibrationLine
from .._core.saving import deliver
from .._core.summary import Summary
from .._core.types import Floats, Ints
from ..agreement import BlandAltman, TotalError
from ..harmonization import Harmonizer
from ._evidence import Evidence
from ._harmonizing import harmonizer_of, repeat_warnings
from ._panel import UNNAMED_ANALYTE, Entry
from ._report._conclusion import equation
from ._report._figures import plots
from ._report._html import as_html
from ._report._json import as_record
from ._report._text import as_text
from ._saved import save
from ._verdicts import without_limits


class MethodComparison:
    """The result of :func:`compare_methods`, which is the only way to make one.

    The attributes hold the main results. :meth:`to_dict` has all of them, including the checks
    and the other regressions.

    Examples
    --------
    >>> from skmethcomp import compare_methods
    >>> from skmethcomp.datasets import load_haematocrit
    >>> result = compare_methods(*load_haematocrit(return_X_y=True), "weighted-deming")
    >>> result.n_specimens, len(result.outliers)
    (112, 6)
    >>> result.to_dict()["line"]["name"]
    'Weighted Deming'
    """

    def __init__(self, findings: Evidence) -> None:
        self._found = findings

    def __repr__(self) -> str:
        found = self._found
        verdict = f", {found.verdict}" if found.verdict else ""
        return f"<MethodComparison: {found.study.n} specimens, {equation(found)}{verdict}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def n_specimens(self) -> int:
        """The number of specimens that have a result by both methods."""
        return self._found.study.n

    @property
    def calibration(self) -> CalibrationLine | CalibrationCurve:
        """The fitted line or curve, which converts results in both directions."""
        return self._found.regressor.calibration_

    @property
    def line(self) -> CalibrationLine:
        """The same as `calibration`, if that is straight."""
        return self._of_line("line", getattr(self._found.regressor, "line_", None))

    @property
    def model(self) -> Any:
        """The fitted interval transformer, or None if the intervals could not be computed."""
        return self._found.model

    @property
    def slope(self) -> Estimate:
        """The slope with its interval. The limits are NaN if `model` is None."""
        return self._of_line("slope", self._found.main.slope)

    @property
    def intercept(self) -> Estimate:
        """The intercept with its interval."""
        return self._of_line("intercept", self._found.main.intercept)

    def _of_line(self, name: str, value: Any) -> Any:
        if not self._found.straight:
            raise AttributeError(f"A curve has no {name}. Use calibration, or bias.")
        return value

    @property
    def decision_levels(self) -> Floats:
        """The levels that were given, or else the quartiles of x."""
        return np.array([decision.level for decision in self._found.decisions])

    @property
    def bias(self) -> Estimate:
        """The bias y - x at the decision levels, as an Estimate of arrays."""
        return _stacked([decision.bias for decision in self._found.decisions])

    @property
    def plausible_bias(self) -> Estimate:
        """`bias`, with limits widened by what the data cannot rule out. Verdicts rest on these."""
        return _stacked([level.plausible or level.bias for level in self._found.decisions])

    @property
    def reference_interval(self) -> Estimate | None:
        """The lower and the upper reference limit on the test method's scale, if any were given.

        It is an Estimate of arrays, with NaN for an open end.
        """
        carried = {limit.end: limit.carried for limit in self._found.reference_limits}
        if not carried:
            return None
        return _stacked([carried.get(end, without_limits(np.nan)) for end in ("lower", "upper")])

    @property
    def verdicts(self) -> tuple[str | None, ...]:
        """For each level "acceptable", "unacceptable" or "inconclusive"; None if not judged."""
        return tuple(decision.verdict for decision in self._found.decisions)

    @property
    def verdict(self) -> str | None:
        """The worst of the verdicts on the bias, or None without an allowable bias."""
        return self._found.verdict

    @property
    def reasons(self) -> tuple[str | None, ...]:
        """For each inconclusive level, a code for what decided it. See :doc:`/verdicts`."""
        return tuple(decision.reason for decision in self._found.decisions)

    @property
    def error_verdict(self) -> str | None:
        """The verdict on single results, or None without an allowable error."""
        return self._found.error_verdict

    @property
    def total_error(self) -> TotalError | None:
        """The share of single results within the allowable error, or None without one."""
        return self._found.single.total_error

    @property
    def agreement(self) -> BlandAltman | None:
        """Bland and Altman's bias and limits, in the units of the results."""
        return self._found.agreement

    @property
    def outliers(self) -> Ints | None:
        """The positions in the input of the flagged specimens, or None if they are unknown."""
        outliers = self._found.outliers
        if outliers is None:
            return None
        return self._found.study.positions[outliers.flagged]

    @property
    def left_out(self) -> Ints:
        """The positions in the input of the rows that lack a method."""
        return np.array([gap.position for gap in self._found.study.gaps if not gap.used], dtype=int)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader should know, in plain words: first the warnings, then the notes."""
        return tuple(map(self._found.study.worded, self._found.cautions))

    @property
    def unavailable(self) -> dict[str, str]:
        """For each part that could not be computed, the reason."""
        return self._found.why_unavailable()

    def summary(self) -> Summary:
        """Give the conclusion, the warnings and the tables.

        Returns
        -------
        str
            The text that the command line prints.
        """
        summary = Summary(as_text(self._found))
        summary._html = f"<pre>{escape(summary)}</pre>"
        return summary

    def plot(self) -> Any:
        """Draw the line, its bias, the differences and the residuals in one figure.

        This needs the ``plot`` extra. The differences have the limits that suit them.

        Returns
        -------
        matplotlib Figure
        """
        pyplot = require("matplotlib.pyplot", "A plot", "plot")
        shown = plots(self._found)
        figure = pyplot.figure(figsize=(10, 8.5), layout="constrained")
        for place, plot in enumerate(shown.values(), 1):
            plot.draw(ax=figure.add_subplot(2, 2, place, title=plot.title))
        return figure

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Make the report: one self-contained page, laid out for printing.

        This needs the ``report`` extra.

        Parameters
        ----------
        path : str or path, default=None
            The file to write. An earlier one is replaced only once the new one is complete.

        Returns
        -------
        str or None
            The page, if there is no `path`.
        """
        return deliver(as_html(self._found), path, self._found.study.inputs)

    def to_dict(self) -> dict[str, Any]:
        """Give every result as plain data, in the format of :meth:`to_json`.

        Returns
        -------
        dict
        """
        return as_record(self._found)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Give every result as strict JSON, with a format version. See :doc:`/report`.

        Parameters
        ----------
        path : str or path, default=None
            The file to write. An earlier one is replaced only once the new one is complete.

        Returns
        -------
        str or None
            The JSON, if there is no `path`. A number that is not finite is ``null``.
        """
        text = json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"
        return deliver(text, path, self._found.study.inputs)

    def to_harmonizer(self, *, instrument: str = "instrument", **parameters: Any) -> Harmonizer:
        """Give the calibration as a fitted :class:`Harmonizer`, with the comparison's warnings.

        Its table has a column of instruments, and one named for the analyte, or else "Result".

        Parameters
        ----------
        instrument : str, default="instrument"
            The name of the column of instruments.
        **parameters : dict
            The Harmonizer's ``handle_unknown`` and ``max_extrapolation``.

        Returns
        -------
        Harmonizer
        """
        harmonizer = self._harmonizer(instrument, **parameters)
        repeat_warnings(harmonizer)
        return harmonizer

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store the calibration for :func:`convert_table`, with the names of the table's columns.

        The file is also a :class:`Harmonizer`'s JSON. Warnings are given as by `to_harmonizer`.

        Parameters
        ----------
        path : str or path
            The file to write. An earlier one is replaced only once the new one is complete.
        """
        save(self._harmonizer(), [self._entry()], False, path, self._found.study.inputs)

    def _harmonizer(self, instrument: str = "instrument", **parameters: Any) -> Harmonizer:
        entries = [self._entry()]
        return harmonizer_of(
            entries, is_chain=False, instrument=instrument, specimen="specimen", **parameters
        )

    def _entry(self) -> Entry:
        study = self._found.study
        analyte = study.source.labels.get("analyte") if study.source else None
        return Entry(analyte or UNNAMED_ANALYTE, study.y_name, study.x_name, self._found)


def _stacked(estimates: list[Any]) -> Estimate:
    """Several estimates as one Estimate of arrays."""
    rows = [astuple(estimate) for estimate in estimates]
    return Estimate(*np.transpose(rows))
