"""What the detector and the trimmed regressor need to hand data to the estimators they wrap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils.validation import has_fit_parameter

from .._core.measurements import Measurements
from .._core.types import Bools
from .._core.validation import omits_nan
from ..regression._base import LineRegressor
from ..regression._foreign import ForeignRegressor, as_line_regressor, batched


def check_regressor(estimator: Any) -> None:
    """Require a regressor with valid parameters."""
    model = as_line_regressor(estimator)
    omits_nan(model._nan_policy())
    model._check_parameters()


def fit_clone(estimator: Any, data: Measurements, *, omit: bool) -> LineRegressor:
    """Fit a clone on validated data, so that it works as if a user had fitted it on arrays."""
    model = as_line_regressor(estimator)
    if omit and not isinstance(model, ForeignRegressor):
        model.set_params(nan_policy="omit")
    model.n_features_in_ = 1 if data.x.values is None else data.x.values.shape[1]
    return model._fit_measurements(data)


def as_given(model: LineRegressor) -> Any:
    """A fitted clone, of the class that the user gave."""
    return model.estimator_ if isinstance(model, ForeignRegressor) else model


def require_use_of_sds(estimators: Sequence[Any], **sds: Any) -> None:
    """Refuse SDs that would be ignored."""
    for name, value in sds.items():
        if value is not None and not any(has_fit_parameter(batched(e), name) for e in estimators):
            raise ValueError(
                f"{type(estimators[0]).__name__} cannot use {name}. Use GeneralizedDemingRegressor."
            )


def input_mask(mask: Bools, data: Measurements, n_rows: int) -> Bools:
    """Spread a mask over the rows of the input. Rows that validation dropped are False."""
    spread = np.zeros(n_rows, dtype=bool)
    spread[slice(None) if data.rows is None else data.rows] = mask
    return spread
