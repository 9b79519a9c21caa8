"""Seeing through Pipelines, searches and other wrappers. No other module knows their insides."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.compose import TransformedTargetRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import as_floats
from .._core.types import Floats
from ._base import CalibrationRegressor
from ._predictor import CalibrationPredictor


class Parts(NamedTuple):
    """A wrapped model, taken apart."""

    final: Any  # the estimator inside
    x_steps: list[Any]  # the transformers that X passes on its way there
    y_steps: list[Any]  # and those that y passes
    wrappers: list[Any]  # from the outside in
    prefix: str  # leads an argument of `fit` there, if metadata routing is off

    @property
    def transparent(self) -> bool:
        """Whether `final` sees the results as they were given."""
        steps = self.x_steps + self.y_steps
        return all(isinstance(step, FunctionTransformer) and not step.func for step in steps)

    @property
    def searches(self) -> bool:
        """Whether a search chooses `final` or the steps."""
        return any(map(_is_search, self.wrappers))

    @property
    def frozen(self) -> bool:
        """Whether `final` ignores calls of `fit`."""
        return any(isinstance(wrapper, FrozenEstimator) for wrapper in self.wrappers)

    def transform_x(self, X: Any) -> Any:
        """X as `final` sees it."""
        for step in self.x_steps:
            X = step.transform(X)
        return X

    def transform_y(self, y: Any) -> Any:
        """y as `final` sees it, with any number of replicates and with gaps."""
        for step in self.y_steps:
            y = np.array(as_floats(y, "y"), ndmin=1)
            known, width = ~np.isnan(y), getattr(step, "n_features_in_", 1)
            if known.all() and y.shape[1:] == (width,):
                y = as_floats(step.transform(y), "y")
            else:
                table = np.repeat(y[known][:, None], width, axis=1)
                y[known] = as_floats(step.transform(table), "y").mean(axis=1)
        return y


class RoutesToEstimator:
    """For our own wrappers, whose `fit` hands its metadata to `estimator`."""

    estimator: Any

    def get_metadata_routing(self: Any) -> MetadataRequest:
        """Say which metadata `fit` receives when routing is enabled.

        A request set here comes first, then one set on the estimator inside. Whatever neither
        mentions is requested, so that weights, groups and SDs are never lost silently.

        Returns
        -------
        MetadataRequest
        """
        request = BaseEstimator.get_metadata_routing(self)
        inner = get_routing_for_object(unwrap(self.estimator, CalibrationPredictor).final)
        inherited = inner.fit.requests if hasattr(inner, "fit") else {}
        for name, alias in list(request.fit.requests.items()):
            if alias is None:
                found = inherited.get(name)
                request.fit.add_request(param=name, alias=True if found is None else found)
        return request


def unwrap(model: Any, until: Any = CalibrationRegressor, *, fitted: bool = False) -> Parts:
    """Open wrappers until an instance of `until` appears, or none is left.

    A fitted wrapper gives its fitted parts, and so a search its best ones; an unfitted wrapper
    gives those that it was made with. ``until=CalibrationPredictor`` stops at an interval
    transformer, and ``until=()`` also opens a trimmed regressor.
    """
    x_steps, y_steps, wrappers, prefix = [], [], [], ""
    while True:
        if fitted and hasattr(model, "fit") and not isinstance(model, FrozenEstimator | Pipeline):
            check_is_fitted(model)
        if isinstance(model, (until, type)):
            break
        if isinstance(model, FrozenEstimator):
            inner = model.estimator
        elif isinstance(model, Pipeline):
            x_steps += [step for _, part in model.steps[:-1] for step in _flatten(part)]
            name, inner = model.steps[-1]
            prefix += f"{name}__"
        elif isinstance(model, TransformedTargetRegressor):
            given = model.transformer
            step = FunctionTransformer(model.func) if given is None else given
            y_steps += _flatten(getattr(model, "transformer_", step))
            inner = getattr(model, "regressor_", model.regressor)
            inner = LinearRegression() if inner is None else inner
        elif _is_search(model):
            if hasattr(model, "cv_results_") and not hasattr(model, "best_estimator_"):
                raise ValueError("This search kept no fitted model. Search with refit=True.")
            inner = getattr(model, "best_estimator_", model.estimator)
        elif isinstance(model, CalibrationPredictor) and hasattr(model, "estimator"):
            if model._changes_scale:
                break
            inner = getattr(model, "estimator_", model.estimator)
        else:
            break
        wrappers.append(model)
        model = inner
    return Parts(model, x_steps, y_steps, wrappers, prefix)


def undo(steps: list[Any], values: Floats, width: int | None = None) -> Floats:
    """The results that fitted steps turn into `width` equal replicates of these values."""
    if not steps:
        return values
    width = width or getattr(steps[-1], "n_features_in_", 1)
    table = np.repeat(values[:, None], width, axis=1)
    for step in reversed(steps):
        # Without inverse_func, a FunctionTransformer's inverse_transform silently does nothing.
        one_way = isinstance(step, FunctionTransformer) and step.func and not step.inverse_func
        if one_way or not hasattr(step, "inverse_transform"):
            raise ValueError(
                f"The step {type(step).__name__} cannot be undone, because it has no "
                f"{'inverse_func' if one_way else 'inverse_transform'}. Give it one, or apply it "
                "before the Pipeline."
            )
        table = as_floats(step.inverse_transform(table), "The result of inverse_transform")
        if table.shape != (len(values), width):
            raise ValueError(
                f"The step {type(step).__name__} changes the number of columns, so no single x "
                "corresponds to y. Apply it before the Pipeline."
            )
    return table.mean(axis=1)


def _flatten(step: Any) -> list[Any]:
    if isinstance(step, FrozenEstimator):  # what its parts have learnt must survive cloning
        parts = _flatten(step.estimator)
        return [p if isinstance(p, FunctionTransformer) else FrozenEstimator(p) for p in parts]
    if isinstance(step, Pipeline):
        return [inner for _, part in step.steps for inner in _flatten(part)]
    return [] if step is None or isinstance(step, str) else [step]


def _is_search(model: Any) -> bool:
    return hasattr(model, "refit") and hasattr(model, "estimator")
