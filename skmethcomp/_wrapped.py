"""Using a fitted line through the Pipelines and searches that wrap it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core.arrays import as_columns, as_floats
from ._core.measurements import Measurements
from ._core.types import Floats
from ._core.validation import check_measurements, check_row_labels
from .regression._predictor import CalibrationPredictor
from .regression._wrappers import Parts, undo, unwrap


def line_and_data(
    model: Any, X: Any, y: Any, *, strict: bool = False, omit: bool = False, **per_row: Any
) -> tuple[Parts, Measurements]:
    """Find the regressor inside a fitted model, and new specimens as that regressor sees them.

    A `strict` X has the columns of `fit`. Otherwise it may be flat, or have other replicates.
    With `omit`, they may be incomplete whatever the model's own policy is.
    """
    outer = unwrap(model, CalibrationPredictor, fitted=True)
    ours = outer.final
    if not (isinstance(ours, CalibrationPredictor) and hasattr(ours, "calibration_")):
        raise ValueError(
            f"This needs a calibration, and the model ends in {ours!r}. Make a one-feature "
            "regressor or an interval transformer of this package the last step."
        )
    model = ours
    while hasattr(model, "_model_"):  # an interval transformer's, or a trimmed regressor's
        model = model._model_
    inner = unwrap(model, until=())
    if not isinstance(inner.final, CalibrationPredictor):
        # Only its stand-in knows the size of the errors.
        inner = unwrap(model)
    check_row_labels(X=X, y=y, **per_row)
    X = outer.transform_x(as_columns(X, "X") if not strict and np.ndim(X) == 1 else X)
    X = ours._x_results(X).values if strict else as_floats(X, "X")
    parts = inner._replace(y_steps=outer.y_steps + inner.y_steps)
    return parts, check_measurements(
        parts.transform_x(X),
        parts.transform_y(as_floats(y, "y")),
        nan_policy="omit" if omit else ours._nan_policy(),
        min_specimens=1,
        for_fitting=False,
        **per_row,
    )


def inverse_predict(model: Any, y: ArrayLike) -> Floats:
    """Convert results of the test method back to the comparison method, through any wrappers.

    A Pipeline or a fitted search does not forward ``inverse_predict``. This function reaches
    the line inside, and undoes the earlier steps with their ``inverse_transform``.

    Parameters
    ----------
    model : fitted estimator or CalibrationLine
        A regressor or interval transformer, alone or in any nesting of Pipeline, fitted search,
        FrozenEstimator and TransformedTargetRegressor.
    y : float or array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the test method.

    Returns
    -------
    ndarray of shape (n_samples,)
        Results in the units of the original X.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from skmethcomp import LeastSquaresRegressor, inverse_predict
    >>> model = make_pipeline(StandardScaler(), LeastSquaresRegressor())
    >>> inverse_predict(model.fit([[1], [2], [3]], [3, 5, 7]), [9]).round(6)
    array([4.])
    """
    parts = unwrap(model, CalibrationPredictor, fitted=True)
    if not hasattr(parts.final, "inverse_predict"):
        raise ValueError(
            f"The model ends in {type(parts.final).__name__}, which has no inverse_predict. Make "
            "one of this package's regressors or interval transformers the last step."
        )
    x = np.atleast_1d(parts.final.inverse_predict(parts.transform_y(y)))
    return undo(parts.x_steps, x, getattr(parts.final, "n_features_in_", 1))
