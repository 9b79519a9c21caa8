"""The half of the Harmonizer that applies its conversions."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.curve import Calibration
from .._core.line import CalibrationLine
from .._core.parameters import check_choice, check_flag, check_number
from .._core.types import Ints
from ._converter import Converter
from ._label_column import Labels
from ._store import Conversions, Key
from ._table import Results, Table
from ._tabular import TableTransformer


class ConvertsResults(TableTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """A transformer that converts each row by the calibrations of its instrument."""

    handle_unknown: str
    max_extrapolation: float | None
    _conversions_: Conversions
    _instrument_: Any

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

    def transform_interval(self, X: Any, *, include_error: bool = False) -> tuple[Any, Any]:
        """Give confidence limits for each converted result.

        Parameters
        ----------
        X : data frame or array of shape (n_rows, n_columns)
            As for `transform`.
        include_error : bool, default=False
            By default the limits hold only the uncertainty of the calibration. With True, they
            hold what one measurement of that specimen on the reference would have read.

        Returns
        -------
        lower, upper : data frame or array of shape (n_rows, n_columns)
            Two tables like that of `transform`. The reference's results are their own limits.
        """
        check_flag("include_error", include_error)
        table, positions, labels = self._read(X)
        given, lower = table.workspace(positions)
        _, upper = table.workspace(positions)
        self._converter(labels, given).limits(given, lower, upper, include_error)
        return self._give(table, positions, lower), self._give(table, positions, upper)

    @property
    def calibrations_(self) -> dict[Key, Calibration]:
        """The line or curve of each analyte and instrument, with the reference as x."""
        return self._conversions_.calibrations

    @property
    def lines_(self) -> dict[Key, CalibrationLine]:
        """Those calibrations that are straight."""
        return self._conversions_.lines

    @property
    def paths_(self) -> dict[Key, tuple[Any, ...]]:
        """The instruments along each chain, from the reference on."""
        return self._conversions_.paths

    @property
    def estimators_(self) -> dict[Key, Any]:
        """The interval transformer of each chain's last link."""
        return self._conversions_.estimators

    def _check_parameters(self) -> None:
        check_choice("handle_unknown", self.handle_unknown, ("error", "nan"))
        if self.max_extrapolation is not None:
            check_number("max_extrapolation", self.max_extrapolation, at_least=0, otherwise="None")

    def _needed(self) -> list[Any]:
        check_is_fitted(self)
        return [self._instrument_, *self._conversions_.analytes]

    def _read(self, X: Any) -> tuple[Table, Ints, Labels]:
        """The table, where its analytes are, and its rows' instruments."""
        table, found = self._locate(X, self._needed())
        positions = np.fromiter(found, np.intp, len(found))
        return table, positions[1:], table.instruments(found[0])

    def _converter(self, labels: Labels, given: Results) -> Converter:
        self._check_parameters()
        strict = self.handle_unknown == "error"
        converter = Converter(self._conversions_, labels, self.max_extrapolation, strict)
        if strict:
            converter.check_known(given)
        return converter

    def _convert(self, X: Any, inverse: bool) -> Any:
        table, positions, labels = self._read(X)
        given, converted = table.workspace(positions)
        self._converter(labels, given).convert(given, converted, inverse)
        return self._give(table, positions, converted)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_conversions_")
