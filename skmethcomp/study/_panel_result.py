"""What compare_panel returns."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

from .._core.frames import typed_frame
from .._core.labels import text_of
from .._core.saving import deliver
from .._core.summary import Summary
from ..harmonization import Harmonizer
from ._harmonizing import harmonizer_of, repeat_warnings
from ._panel import Panel
from ._progress import Progress
from ._report._chain_page import chain_page
from ._report._drift_plot import drift_figure
from ._report._overview import tally
from ._report._panel_data import columns_of, panel_columns, panel_record
from ._report._panel_file import save_table
from ._report._panel_page import panel_page
from ._report._panel_plot import panel_figure
from ._report._panel_text import panel_text
from ._result import MethodComparison
from ._saved import save


class PanelComparison(Mapping[tuple[str, str], MethodComparison]):
    """The result of :func:`compare_panel`, which is the only way to make one.

    It maps ``[analyte, instrument]`` to a :class:`MethodComparison`, in the order of the table.
    The comparisons that could not be made are in `errors` instead.

    Examples
    --------
    >>> from skmethcomp import compare_panel
    >>> table = {
    ...     "Test": ["Urea"] * 5 + ["Iron"] * 2,
    ...     "Old": [2.9, 4.4, 6.1, 9.8, 15.2, 11.0, 24.0],
    ...     "New": [3.0, 4.3, 6.4, 10.1, 15.9, 12.0, 23.0],
    ... }
    >>> panel = compare_panel(table, x="Old", y="New", analyte="Test")
    >>> list(panel), list(panel.errors)
    ([('Urea', 'New')], [('Iron', 'New')])
    """

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._comparisons = {
            (entry.analyte, entry.instrument): MethodComparison(entry.found)
            for entry in panel.entries
            if entry.found is not None
        }

    def __getitem__(self, key: tuple[str, str]) -> MethodComparison:
        if isinstance(key, tuple) and len(key) == 2:
            key = text_of(key[0]), text_of(key[1])
        if key in self._comparisons:
            return self._comparisons[key]
        if error := self.errors.get(key):
            raise KeyError(f"{key!r} could not be compared. {error}")
        raise KeyError(
            f"There is no {key!r}. Give an analyte and an instrument, such as {next(iter(self))!r}."
        )

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._comparisons)

    def __len__(self) -> int:
        return len(self._comparisons)

    def __repr__(self) -> str:
        return f"<PanelComparison: {tally(self._panel)}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def errors(self) -> dict[tuple[str, str], str]:
        """For each analyte and instrument that could not be compared, the reason."""
        entries = self._panel.entries
        return {(entry.analyte, entry.instrument): entry.error for entry in entries if entry.error}

    @property
    def verdict(self) -> str | None:
        """The worst verdict on the bias, or None if no bias was judged.

        It is not "acceptable" while any comparison failed or had no limit at all.
        """
        return self._panel.verdict("verdict")

    @property
    def error_verdict(self) -> str | None:
        """The worst verdict on single results, by the same rule as `verdict`."""
        return self._panel.verdict("error_verdict")

    def summary(self) -> Summary:
        """Give the conclusion, and a line for each comparison, worst first.

        Returns
        -------
        str
            The text that the command line prints.
        """
        summary = Summary(panel_text(self._panel))
        summary._html = f"<pre>{escape(summary)}</pre>"
        return summary

    def plot(self) -> Any:
        """Draw each comparison's bias against its allowance, worst first.

        This needs the ``plot`` extra. If no bias was judged, it is drawn in percent. For a chain
        of lots, it draws the drift at each level.

        Returns
        -------
        matplotlib Figure
        """
        if self._panel.chain_column is not None:
            return drift_figure(self._panel)
        return panel_figure(self._panel.worst_first())

    def to_frame(self, *, all_levels: bool = False, library: str | None = None) -> Any:
        """Give a row for each comparison, worst first. :doc:`/panels` lists the columns.

        Parameters
        ----------
        all_levels : bool, default=False
            Give a row for each decision level, not only for each comparison's worst.
        library : {"pandas", "polars"}, default=None
            By default pandas, or polars if only that is installed.

        Returns
        -------
        DataFrame
        """
        columns = panel_columns(self._panel, all_levels)
        return typed_frame(columns, columns_of(self._panel), library)

    def to_table(self, path: str | os.PathLike[str]) -> None:
        """Write the rows of :meth:`to_frame` for a spreadsheet. Text never becomes a formula.

        Parameters
        ----------
        path : str or path
            A name that ends in ``.csv`` or ``.xlsx``. A workbook needs the ``report`` extra, and
            has a second sheet with all the decision levels.
        """
        save_table(self._panel, path)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, details: bool = False
    ) -> str | None:
        """Make the report: one self-contained page with an overview and every comparison.

        This needs the ``report`` extra.

        Parameters
        ----------
        path : str or path, default=None
            The file to write. An earlier one is replaced only once the new one is complete.
        details : bool, default=False
            Unfold each comparison's further plots, tables and results, so that they are printed.

        Returns
        -------
        str or None
            The page, if there is no `path`.
        """
        return deliver(self._page(Progress(1, delay=None), details), path, self._panel.inputs)

    def _page(self, progress: Progress, details: bool) -> str:
        if self._panel.chain_column is not None:
            return chain_page(self._panel, progress, details)
        return panel_page(self._panel, progress, details)

    def to_dict(self) -> dict[str, Any]:
        """Give every result as plain data, in the format of :meth:`to_json`.

        Returns
        -------
        dict
        """
        return panel_record(self._panel)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Give every result as strict JSON, with a format version. See :doc:`/panels`.

        Parameters
        ----------
        path : str or path, default=None
            The file to write. An earlier one is replaced only once the new one is complete.

        Returns
        -------
        str or None
            The JSON, if there is no `path`.
        """
        text = json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"
        return deliver(text, path, self._panel.inputs)

    def to_harmonizer(self, *, instrument: str | None = None, **parameters: Any) -> Harmonizer:
        """Give the lines as a fitted :class:`Harmonizer`, to put results on the reference's scale.

        Its ``transform`` takes a table with a column for the instrument and one for each analyte.
        It refuses the results of a comparison that failed, that pooled different things or whose
        methods hardly correlate. Each comparison's warnings are given again here, and stay in its
        ``summary()`` and its JSON. In a chain, the reference is the first lot.

        Parameters
        ----------
        instrument : str, default=None
            The name of that table's instrument column; by default the panel's, or "instrument".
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
        """Store the calibrations for :func:`convert_table`, with the names of the table's columns.

        The file is also a :class:`Harmonizer`'s JSON. Warnings are given as by `to_harmonizer`.

        Parameters
        ----------
        path : str or path
            The file to write. An earlier one is replaced only once the new one is complete.
        """
        is_chain = self._panel.chain_column is not None
        save(self._harmonizer(), self._panel.entries, is_chain, path, self._panel.inputs)

    def _harmonizer(self, instrument: str | None = None, **parameters: Any) -> Harmonizer:
        panel = self._panel
        return harmonizer_of(
            panel.entries,
            is_chain=panel.chain_column is not None,
            instrument=instrument or panel.instrument_column or panel.chain_column or "instrument",
            specimen=panel.specimen_column or "specimen",
            **parameters,
        )
