"""Many analytes from several instruments, put on one instrument's scale."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.batches import check_n_jobs, parallel_map
from .._core.labels import spelling_of
from .._core.parameters import check_choice, check_integer, check_number, check_probability
from .._core.saving import deliver
from .._core.summary import Summary
from .._core.validation import MIN_SPECIMENS, check_row_labels, record_columns
from . import _bridging, _json
from ._conversion import Conversion
from ._converter import Converter, check_finite, check_labelled
from ._label_column import Labels, in_order
from ._network import Network, split
from ._summary import summarize
from ._table import Results, Table
from ._tabular import TableTransformer


class Harmonizer(TableTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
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
    min_specimens : int, default=10
        The fewest shared specimens that link two instruments. An instrument that has no such link
        with the reference is reached through others, by the most precise chain.
    handle_unknown : {"error", "nan"}, default="error"
        What a result gives if its instrument is unknown, or has no line for that analyte.
    max_extrapolation : float or None, default=0.5
        Warn of results that lie beyond the compared range by more than this share of its width.
    confidence_level : float, default=None
        The level of every interval; by default that of the interval transformer, or 0.95.
    n_jobs : int, default=None
        The number of joblib workers that fit analytes. It does not change the result.

    Attributes
    ----------
    lines_ : dict of (analyte, instrument) to CalibrationLine
        The lines, with the reference as x. The reference's own are the identity.
    paths_ : dict of (analyte, instrument) to tuple
        The instruments along each chain, from the reference on.
    estimators_ : dict of (analyte, instrument) to interval transformer
        The fit of each chain's last link. It is empty after `from_json`.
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
        min_specimens: int = 10,
        handle_unknown: str = "error",
        max_extrapolation: float | None = 0.5,
        confidence_level: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.specimen = specimen
        self.instrument = instrument
        self.reference = reference
        self.estimator = estimator
        self.analytes = analytes
        self.min_specimens = min_specimens
        self.handle_unknown = handle_unknown
        self.max_extrapolation = max_extrapolation
        self.confidence_level = confidence_level
        self.n_jobs = n_jobs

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
        table, strict = Table(X), self.handle_unknown == "error"
        taken = table.find(self.specimen, "specimen"), table.find(self.instrument, "instrument")
        positions = _bridging.find_analytes(table, self.analytes, taken)
        results = {table.name(position): table.results(position) for position in positions}
        for analyte, values in results.items():
            check_finite(values, analyte)
        specimens = table.specimens(taken[0])
        instruments = in_order(table.instruments(taken[1]))
        reference = _bridging.find_reference(instruments, self.reference)
        if strict:
            check_labelled(instruments, results)
        group = None if groups is None else _bridging.groups_of_specimens(groups, specimens)
        estimators = _bridging.estimators_for(self.estimator, list(results))
        level = self.confidence_level or _bridging.common_level(estimators.values())
        check_probability("confidence_level", level)

        networks = []
        for analyte, values in results.items():
            rows = split(specimens.codes, instruments.codes, values, instruments.values)
            options = estimators[analyte], self.min_specimens, level, strict
            networks.append(Network(analyte, rows, reference, group, *options))
        conversions: dict[tuple[Any, Any], Conversion | str] = {}
        models: dict[tuple[Any, Any], Any] = {}
        solved = parallel_map(Network.solve, networks, self.n_jobs)
        for analyte, (found, fitted) in zip(results, solved, strict=True):
            conversions |= {(analyte, instrument): c for instrument, c in found.items()}
            models |= {(analyte, instrument): model for instrument, model in fitted.items()}
        record_columns(self, X, table.shape[1])
        self.estimators_ = models
        self._specimen_, self._instrument_ = map(table.name, taken)
        return self._adopt(conversions, list(results), reference, level)

    def transform(self, X: Any) -> Any:
        """Put results on the reference's scale.

        Parameters
        ----------
        X : data frame or array of shape (n_rows, n_columns)
            A frame needs only the instrument and the analytes, in any order. An array needs the
            columns of `fit`.

        Returns
        -------
        data frame or array of shape (n_rows, n_columns)
            X with its analytes converted. The other columns, and the index, are unchanged.
        """
        return self._convert(X, inverse=False)

    def inverse_transform(self, X: Any) -> Any:
        """Put results that are on the reference's scale on that of each row's instrument.

        Parameters
        ----------
        X : data frame or array of shape (n_rows, n_columns)
            As `transform` gives it.

        Returns
        -------
        data frame or array of shape (n_rows, n_columns)
        """
        return self._convert(X, inverse=True)

    def transform_interval(self, X: Any) -> tuple[Any, Any]:
        """Give confidence limits for each converted result.

        They hold the uncertainty of the line, and not the imprecision of the result itself.

        Parameters
        ----------
        X : data frame or array of shape (n_rows, n_columns)
            As for `transform`.

        Returns
        -------
        lower, upper : data frame or array of shape (n_rows, n_columns)
            Two tables like that of `transform`. The reference's results are their own limits.
        """
        table, positions, labels = self._read(X)
        (given, lower), (_, upper) = table.workspace(positions), table.workspace(positions)
        self._converter(labels, given).limits(given, lower, upper)
        return self._give(table, positions, lower), self._give(table, positions, upper)

    def summary(self) -> Summary:
        """Tabulate each line with its limits, specimens, compared range and path.

        Returns
        -------
        str
            Text, which a notebook shows as a table.
        """
        check_is_fitted(self)
        return summarize(self._conversions_, self.reference_, self.confidence_level_)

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
        self.estimators_, self._specimen_, self._instrument_ = {}, self.specimen, self.instrument
        return self._adopt(conversions, analytes, self.reference, self.confidence_level or 0.95)

    def _adopt(
        self,
        conversions: Mapping[tuple[Any, Any], Conversion | str],
        analytes: list[Any],
        reference: Any,
        level: float,
    ) -> Harmonizer:
        """Set the fitted attributes."""
        self.analytes_, self.reference_, self.confidence_level_ = list(analytes), reference, level
        labels = {spelling_of(reference): reference}
        known: dict[tuple[Any, Any], Conversion | str]
        known = {(analyte, reference): Conversion.identity(level) for analyte in analytes}
        for (analyte, instrument), found in conversions.items():
            known[analyte, labels.setdefault(spelling_of(instrument), instrument)] = found
        self.instruments_, self._conversions_ = list(labels.values()), known
        linked = {key: found for key, found in known.items() if isinstance(found, Conversion)}
        self.paths_ = {
            key: (reference, *(link.instrument for link in found.links))
            for key, found in linked.items()
        }
        self.lines_ = {key: found.line for key, found in linked.items()}
        return self

    def _check_parameters(self) -> None:
        check_integer("min_specimens", self.min_specimens, at_least=MIN_SPECIMENS)
        check_choice("handle_unknown", self.handle_unknown, ("error", "nan"))
        if self.max_extrapolation is not None:
            check_number("max_extrapolation", self.max_extrapolation, at_least=0, otherwise="None")
        if self.confidence_level is not None:
            check_probability("confidence_level", self.confidence_level)
        check_n_jobs(self.n_jobs)

    def _needed(self) -> list[Any]:
        check_is_fitted(self)
        return [self._instrument_, *self.analytes_]

    def _read(self, X: Any) -> tuple[Table, dict[Any, int], Labels]:
        """The table, where its analytes are, and its rows' instruments."""
        table, positions = self._locate(X, self._needed())
        labels = table.instruments(positions.pop(self._instrument_))
        return table, positions, labels

    def _converter(self, labels: Labels, given: Results) -> Converter:
        self._check_parameters()
        strict = self.handle_unknown == "error"
        return Converter.of(self._conversions_, labels, given, strict, self.max_extrapolation)

    def _convert(self, X: Any, inverse: bool) -> Any:
        table, positions, labels = self._read(X)
        given, converted = table.workspace(positions)
        self._converter(labels, given).convert(given, converted, inverse)
        return self._give(table, positions, converted)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "lines_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
