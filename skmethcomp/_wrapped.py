"""Reaching a fitted line through the Pipelines and searches that wrap it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.validation import check_is_fitted

from ._core.arrays import as_floats
from ._core.line import CalibrationLine
from ._core.types import Floats
from .intervals._base import IntervalTransformer
from .regression._base import LineRegressor
from .regression._foreign import ForeignRegressor


def unwrap(model: Any) -> tuple[list[Any], Any]:
    """Split a fitted model into the steps that transform X and the final estimator."""
    steps: list[Any] = []
    while not isinstance(model, CalibrationLine):
        check_is_fitted(model)
        if isinstance(model, Pipeline):
            steps += [step for _, step in model.steps[:-1] if step not in (None, "passthrough")]
            model = model.steps[-1][1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        elif hasattr(model, "cv_results_"):
            raise ValueError("This search kept no fitted model. Search with refit=True.")
        else:
            break
    return steps, model


def unwrap_line(model: Any, X: Any) -> tuple[LineRegressor, Any]:
    """Find the regressor inside a fitted model, and X as that regressor sees it."""
    steps, final = unwrap(model)
    if isinstance(final, IntervalTransformer):
        final = final._model_
    if not (isinstance(final, LineRegressor) and hasattr(final, "slope_")):
        raise ValueError(
            f"This needs a calibration line, and the model ends in {final!r}. Make a one-feature "
            "regressor or an interval transformer of this package the last step."
        )
    for step in steps:
        X = step.transform(X)
    if isinstance(final, ForeignRegressor) and final.wraps_our_own():
        return unwrap_line(final.estimator_, as_floats(X, "X"))
    return final, X


def inverse_predict(model: Any, y: ArrayLike) -> Floats:
    """Convert results of the test method back to the comparison method, through any wrappers.

    A Pipeline or a fitted search does not forward ``inverse_predict``. This function reaches
    the line inside, and undoes the earlier steps with their ``inverse_transform``.

    Parameters
    ----------
    model : fitted estimator or CalibrationLine
        A regressor or interval transformer, alone or in any nesting of Pipeline, fitted search
        and TransformedTargetRegressor.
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
    >>> from skmethcomp import DemingRegressor, inverse_predict
    >>> model = make_pipeline(StandardScaler(), DemingRegressor())
    >>> inverse_predict(model.fit([[1], [2], [3]], [3, 5, 7]), [9]).round(6)
    array([4.])
    """
    steps, final = unwrap(model)
    if isinstance(final, TransformedTargetRegressor):
        values = np.atleast_1d(as_floats(y, "y"))
        transformed = np.asarray(final.transformer_.transform(values.reshape(len(values), -1)))
        x = inverse_predict(final.regressor_, transformed)
    elif hasattr(final, "inverse_predict"):
        x = np.atleast_1d(final.inverse_predict(y))
    else:
        raise ValueError(
            f"The model ends in {type(final).__name__}, which has no inverse_predict. Make one of "
            "this package's regressors or interval transformers the last step."
        )
    if not steps:
        return x
    X = np.repeat(x[:, None], getattr(final, "n_features_in_", 1), axis=1)
    for step in reversed(steps):
        X = _undo(step, X)
    return X.mean(axis=1)


def _undo(step: Any, X: Floats) -> Floats:
    if isinstance(step, Pipeline):
        for _, inner in reversed(step.steps):
            X = X if inner in (None, "passthrough") else _undo(inner, X)
        return X
    # Without inverse_func, a FunctionTransformer's inverse_transform silently does nothing.
    one_way = isinstance(step, FunctionTransformer) and step.func and not step.inverse_func
    if one_way or not hasattr(step, "inverse_transform"):
        raise ValueError(
            f"The step {type(step).__name__} cannot be undone, because it has no "
            f"{'inverse_func' if one_way else 'inverse_transform'}. Give it one, or apply it "
            "before the Pipeline."
        )
    undone = as_floats(step.inverse_transform(X), "The result of inverse_transform")
    if undone.shape != X.shape:
        raise ValueError(
            f"The step {type(step).__name__} changes the number of columns, so no single x "
            "corresponds to y. Apply it before the Pipeline."
        )
    return undone
