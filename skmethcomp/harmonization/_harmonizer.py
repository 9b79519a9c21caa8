"""Many analytes from several instruments, put on one instrument's scale."""

from __future__ import annotations

import os
from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.batches import check_n_jobs
from .._core.frames import typed_frame
from .._core.parameters import check_flag, check_integer, check_probability
from .._core.saving import deliver
from .._core.summary import Summary
from .._core.validation import MIN_SPECIMENS, check_row_labels, record_columns
from .._migrations import migrated
from . import _bridging, _json, _summary
from ._conversion import Conversion
from ._converter import check_finite, check_labelled
from ._converting import ConvertsResults
from ._fitting import Fitting
from ._frames import as_table
from ._label_column import Labels, in_order
from ._pairing import Bridge
from ._store import Conversions
from ._table import Table, listed


@migrated
class Harmonizer(ConvertsResults, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Put the results of several instruments, sites or reagent lots on the scale of one.

    X has a row for each specimen and instrument, and a column for each analyte. `fit` learns a
    line for each analyte and instrument from the specimens that instruments share. `transform`
    converts any results, shared or not. See :doc:`/harmonization`.

    Parameters
    ----------
    specimen, instrument : str or int, default="specimen" and "instrument"
        The names or positions of the columns that label each row. Repeated rows are replicates.
    reference : label, default=None
        The instrument that sets the scale; by default the first in sorted order.
    estimator : estimator, or dict of analyte to estimator, default=None
        A regressor, an interval transformer, or a search over them. The default, also for
        analytes that a dict leaves out, is equivariant Passing-Bablok with the pairs bootstrap.
    analytes : list of str or int, default=None
        The columns to convert; by default every other numeric column that `fit` sees.
    fallback : estimator, default=None
        The regressor for an analyte whose line the data cannot determine, such as
        :class:`OffsetRegressor`.
    intervals : bool, default=True
        Whether to fit limits for the lines. Without them, thousands of analytes take seconds.
    min_specimens : int, default=10
        The fewest shared specimens that link two instruments. An instrument that has no such link
        with the reference is reached through others, by the most precise chain.
    handle_unknown : {"error", "nan"}, default="error"
        What a result gives if its instrument is unknown, or no calibration can convert it.
    max_extrapolation : float or None, default=0.5
        Warn of results that lie beyond the compared range by more than this share of its width.
    confidence_level : float, default=None
        The level of every interval; by default that of the interval transformer, or 0.95.
    n_jobs : int, default=None
        The number of joblib workers that fit analytes. It does not change the result.
    verbose : int, default=0
        If positive, count the fitted analytes on standard error.

    Attributes
    ----------
    calibrations_ : dict of (analyte, instrument) to CalibrationLine or CalibrationCurve
        The calibrations, with the reference as x. The reference's own are the identity.
    lines_ : dict of (analyte, instrument) to CalibrationLine
        Those that are straight.
    paths_ : dict of (analyte, instrument) to tuple
        The instruments along each chain, from the reference on.
    estimators_ : dict of (analyte, instrument) to interval transformer
        The fit of each chain's last link. It is empty without intervals and after `from_json`.
    analytes_, instruments_ : list
    reference_ : label
    confidence_level_ : float
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_columns,)
        The columns seen in `fit`, if they had names.

    Examples
    --------
    >>> import pandas as pd
    >>> from skmethcomp.harmonization import Harmonizer
    >>> a = [12.1, 18.4, 25.0, 31.7, 40.2, 52.9, 66.3, 80.8, 95.5, 120.6]
    >>> b = [17.5, 24.6, 33.9, 41.1, 53.0, 67.2, 86.1, 102.4, 122.3, 151.9]
    >>> bridging = pd.DataFrame({"id": [*range(10)] * 2, "site": [*"A" * 10, *"B" * 10]})
    >>> bridging["ALT"] = a + b
    >>> harmonizer = Harmonizer(specimen="id", instrument="site", reference="A").fit(bridging)
    >>> print(harmonizer.lines_["ALT", "B"])
    y = 2.03638 + 1.24679 x
    >>> patients = pd.DataFrame({"site": ["B", "A"], "ALT": [52, 52], "age": [61, 47]})
    >>> harmonizer.transform(patients).round(1)
      site   ALT  age
    0    B  40.1   61
    1    A  52.0   47
    """

    __metadata_request__fit: ClassVar = {"groups": True}

    def __init__(
        self,
        specimen: str | int = "specimen",
        instrument: str | int = "instrument",
        reference: Any = None,
        estimator: Any = None,
        analytes: Any = None,
        *,
        fallback: Any = None,
        intervals: bool = True,
        min_specimens: int = 10,
        handle_unknown: str = "error",
        max_extrapolation: float | None = 0.5,
        confidence_level: float | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.specimen = specimen
        self.instrument = instrument
        self.reference = reference
        self.estimator = estimator
        self.analytes = analytes
        self.fallback = fallback
        self.intervals = intervals
        self.min_specimens = min_specimens
        self.handle_unknown = handle_unknown
        self.max_extrapolation = max_extrapolation
        self.confidence_level = confidence_level
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, groups: ArrayLike | None = None) -> Harmonizer:
        """Learn the lines from the specimens that instruments share.

        Parameters
        ----------
        X : data frame or array of shape (n_rows, n_columns)
            The specimen, the instrument and the analytes. Missing results are left out.
        y : None
            Ignored.
        groups : array-like of shape (n_rows,), default=None
            The patient of each row, if some gave several specimens. Groups are resampled whole.

        Returns
        -------
        self
        """
        for name in [name for name in vars(self) if name.endswith("_") and name[:2] != "__"]:
            delattr(self, name)  # a fit that fails must not leave the old lines in use
        self._check_parameters()
        check_row_labels(X=X, groups=groups)
        table = as_table(X)
        specimen = table.find(self.specimen, "specimen")
        instrument = table.find(self.instrument, "instrument")
        positions = _bridging.find_analytes(table, self.analytes, (specimen, instrument))
        analytes = list(map(table.name, positions))
        labels = in_order(table.instruments(instrument))
        reference = _bridging.find_reference(labels, self.reference)
        estimators = _bridging.estimators_for(self.estimator, analytes)
        level = self.confidence_level or _bridging.common_level(estimators, self.fallback)
        check_probability("confidence_level", level)
        known = Conversions(analytes, reference, level)
        numbered = _bridging.number_instruments(labels, known.instruments, fitting=True)
        conversions = self._link(known, level, table, specimen, numbered, positions, groups)
        record_columns(self, X, table.shape[1])
        self._specimen_ = table.name(specimen)
        self._instrument_ = table.name(instrument)
        return self._adopt(conversions, level)

    def extend(self, X: Any, groups: ArrayLike | None = None) -> Harmonizer:
        """Give a new Harmonizer that also converts the new instruments of X.

        No earlier conversion changes, and neither does this Harmonizer. The new links are fitted
        by its present parameters, so set the `estimator` and the `fallback` after `from_json`.

        Parameters
        ----------
        X : data frame or array of shape (n_rows, n_columns)
            As for `fit`: specimens that a new instrument shares with any that is known, with their
            results as measured, not converted.
        groups : array-like of shape (n_rows,), default=None
            As for `fit`.

        Returns
        -------
        Harmonizer
        """
        needed = self._needed()
        self._check_parameters()
        check_row_labels(X=X, groups=groups)
        table, (specimen, instrument, *positions) = self._locate(X, [self._specimen_, *needed])
        known = self._conversions_
        labels = in_order(table.instruments(instrument))
        numbered = _bridging.number_instruments(labels, known.instruments, fitting=False)
        if len(numbered.values) == len(known.instruments):
            raise ValueError(
                f"X has no new instrument: {listed(labels.values)} are all known. Give a new lot "
                "or site a label of its own, or call fit to replace the conversions."
            )
        level = self.confidence_level_
        conversions = self._link(known, level, table, specimen, numbered, positions, groups)
        return copy(self)._adopt(conversions, level)

    def summary(self) -> Summary:
        """Tabulate each line with its limits, specimens, compared range and path.

        Returns
        -------
        str
            Text, which a notebook shows as a table.
        """
        check_is_fitted(self)
        return _summary.summarize(self._conversions_, self.confidence_level_)

    def to_frame(self, *, library: str | None = None) -> Any:
        """Give a row for each analyte on each instrument but the reference.

        It has the fit, its quality and its warnings. :doc:`/harmonization` lists the columns.

        Parameters
        ----------
        library : {"pandas", "polars"}, default=None
            By default pandas, or polars if only that is installed.

        Returns
        -------
        DataFrame
        """
        check_is_fitted(self)
        rows = _summary.frame_rows(self._conversions_)
        columns = {name: [row.get(name) for row in rows] for name in _summary.COLUMNS}
        return typed_frame(columns, _summary.COLUMNS, library)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Give the conversions as JSON, which holds no specimen's ID.

        Parameters
        ----------
        path : str or path, default=None
            The file to write. An earlier one is replaced only once the new one is complete.

        Returns
        -------
        str or None
            The JSON, if there is no `path`.
        """
        check_is_fitted(self)
        self._check_parameters()
        return deliver(_json.dump(self), path)

    @classmethod
    def from_json(cls, text: str | bytes) -> Harmonizer:
        """Restore a Harmonizer that converts, gives intervals and warns as the stored one did.

        Parameters
        ----------
        text : str or bytes
            What `to_json` gave. It names the estimators, but the result has ``estimator=None``.

        Returns
        -------
        Harmonizer
        """
        return cls._from_conversions(**_json.load(text))

    @classmethod
    def _from_conversions(
        cls,
        conversions: Mapping[tuple[Any, Any], Conversion | str],
        *,
        columns: list[Any] | int | None = None,
        analytes: list[Any] | None = None,
        **parameters: Any,
    ) -> Harmonizer:
        """Make a fitted one. A str in place of a Conversion says why there is none.

        `columns` are the names of the table's columns, or their number.
        """
        analytes = analytes or list(dict.fromkeys(analyte for analyte, _ in conversions))
        self = cls(analytes=analytes, **parameters)
        self._check_parameters()
        if not isinstance(columns, int):
            columns = columns or [*filter(None, [self.specimen]), self.instrument, *analytes]
            self.feature_names_in_ = np.array(columns, dtype=object)
        self.n_features_in_ = columns if isinstance(columns, int) else len(columns)
        self._specimen_ = self.specimen
        self._instrument_ = self.instrument
        level = self.confidence_level or 0.95
        return self._adopt(Conversions.of(conversions, analytes, self.reference, level), level)

    def _link(
        self,
        known: Conversions,
        level: float,
        table: Table,
        specimen: int,
        instruments: Labels,
        positions: list[int],
        groups: ArrayLike | None,
    ) -> Conversions:
        """Add the table's new instruments to those that are known."""
        strict = self.handle_unknown == "error"
        results = table.results(positions)
        check_finite(results, known.analytes)
        if strict:
            check_labelled(instruments, results, known.analytes)
        specimens = table.specimens(specimen)
        group = None if groups is None else _bridging.groups_of_specimens(groups, specimens)
        bridge = Bridge.of(results, specimens.codes, instruments.codes, len(instruments.values))
        del results  # it may be a copy of the table
        n_lines = max(int(bridge.measured[:, len(known.instruments) :].sum()), 1)
        estimators = _bridging.estimators_for(self.estimator, known.analytes)
        comparers, fallback = _bridging.plan_comparers(
            estimators, self.fallback, self.intervals, level, group, n_lines
        )
        doubt = _bridging.pooled_analytes(table, specimen, instruments, positions)
        limits = self.min_specimens, strict
        fitting = Fitting(known, bridge, instruments.values, comparers, fallback, *limits, doubt)
        return fitting.run(self.n_jobs, self.verbose)

    def _adopt(self, conversions: Conversions, level: float) -> Harmonizer:
        """Set the fitted attributes."""
        self.analytes_ = list(conversions.analytes)
        self.instruments_ = list(conversions.instruments)
        self.reference_ = conversions.instruments[0]
        self.confidence_level_ = level
        self._conversions_ = conversions
        return self

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_flag("intervals", self.intervals)
        check_integer("min_specimens", self.min_specimens, at_least=MIN_SPECIMENS)
        if self.confidence_level is not None:
            check_probability("confidence_level", self.confidence_level)
        check_n_jobs(self.n_jobs, self.verbose)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
