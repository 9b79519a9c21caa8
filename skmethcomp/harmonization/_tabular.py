"""The base of a transformer that rewrites some columns of a table, and finds them by name."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.labels import Names
from .._core.parameters import check_choice
from .._core.validation import record_columns
from ._frames import as_table
from ._table import Positions, Results, Table, listed

Self = TypeVar("Self", bound="TableTransformer")


class TableTransformer(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Its output has the columns of its input, which need not be those that `fit` saw.

    scikit-learn's own `set_output` would relabel them with the names from `fit`, and so put one
    analyte's results under another's name. A subclass also passes ``auto_wrap_output_keys=None``.
    """

    _output: str | None = None

    def set_output(self: Self, *, transform: str | None = None) -> Self:
        """Choose the kind of table that `transform` gives.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, default=None
            "default" is the kind of the input. None leaves the choice as it is.

        Returns
        -------
        self
        """
        if transform is not None:
            check_choice("transform", transform, ("default", "pandas", "polars"))
            self._output = transform
        return self

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Any:
        """Name the columns that `transform` gives, which are those that it is given.

        Parameters
        ----------
        input_features : array-like of str, default=None
            The columns of the input; by default those seen in `fit`.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        names = np.asarray([] if input_features is None else input_features, dtype=object)
        fitted = list(getattr(self, "feature_names_in_", []))
        needed = self._needed()
        if fitted and set(needed) <= set(_match_columns(list(names), fitted, needed)):
            return names
        return OneToOneFeatureMixin.get_feature_names_out(self, input_features)

    @abstractmethod
    def _needed(self) -> list[Any]:
        """The columns that `transform` reads: names if `fit` saw any, and else positions."""

    def _locate(self, X: Any, columns: list[Any]) -> tuple[Table, list[int]]:
        """Find columns by name or, if this table or that of `fit` has none, by position."""
        check_is_fitted(self)
        table = as_table(X)
        fitted = self.feature_names_in_.tolist() if hasattr(self, "feature_names_in_") else []
        if table.names is None or not fitted:
            record_columns(self, X, table.shape[1], reset=False)
        if not fitted:
            return table, columns
        positions = _match_columns(table.names or fitted, fitted, columns)
        if absent := [name for name in columns if name not in positions]:
            raise ValueError(
                f"X lacks the column{'s' * (len(absent) > 1)} {listed(absent)}. Its columns are "
                f"{listed(table.names)}. Give an analyte that was not measured a column of NaN."
            )
        return table, [positions[name] for name in columns]

    def _give(self, table: Table, positions: Positions, results: Results) -> Any:
        """The table with new results, in the kind that was chosen."""
        replaced = table.replaced(positions, results)
        output = self._output or get_config()["transform_output"]
        named = hasattr(self, "feature_names_in_")
        if output == "default" and (named or table.names is None):
            return replaced
        library = str(table.library) if output == "default" else output
        names = table.names if named and table.names else list(self.get_feature_names_out())
        return as_table(replaced).as_frame(library, names)

    def __sklearn_clone__(self: Self) -> Self:
        return super().__sklearn_clone__().set_output(transform=self._output)


def _match_columns(names: list[str], fitted: list[str], needed: list[str]) -> dict[str, int]:
    """The position among `names` of each needed column of `fit` that is there.

    Another spelling counts only if each of the two names can mean nothing but the other.
    """
    positions = dict(zip(names, range(len(names)), strict=True))
    absent = [name for name in needed if name not in positions]
    if not absent:
        return positions
    given = Names(names)
    known = Names(fitted)
    for name in absent:
        position = given.find(name)
        if position is not None and known.find(names[position]) == known.find(name):
            positions[name] = position
    return positions
