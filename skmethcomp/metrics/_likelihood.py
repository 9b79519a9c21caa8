"""The score that chooses among error models."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metadata_routing import UNCHANGED, MetadataRequest

from .._core.arrays import as_columns
from .._core.measurements import Measurements
from .._core.types import Floats
from .._numerics.error_scale import ErrorScale
from .._numerics.moments import average
from .._numerics.projection import Projection
from .._wrapped import line_and_data
from ..regression._base import CalibrationRegressor
from ..regression._wrappers import Parts


class LogLikelihoodScorer:
    """Score held-out specimens by their likelihood under a model's own error variance.

    The score is the mean log density of the residuals, taken as normal with the variance that the
    model fitted. Higher is better. With replicates it includes their spread. A regressor that
    states no error model, such as Passing-Bablok, is scored with a constant variance.

    Single measurements identify the *shape* of the error (``error_model``), but not the slope:
    on them, the score favours least squares as R² does. Replicates of x show its error, and the
    score is then corrected for it. Choose among kinds of regressor only with replicates of x, and
    among values of ``error_ratio`` only with replicates of both methods.

    Pass it as ``scoring=``. It reaches through Pipelines and other wrappers, and always scores
    y in its own unit, so that a search can choose among transformations of y. With metadata
    routing enabled it requests ``sample_weight``, ``x_sd`` and ``y_sd``; ``set_score_request``
    returns a scorer with other requests.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skmethcomp import DemingRegressor
    >>> from skmethcomp.datasets import make_method_comparison
    >>> from skmethcomp.metrics import log_likelihood_scorer
    >>> X, y = make_method_comparison("glucose", n_samples=100, random_state=0)
    >>> grid = {"error_model": ["constant", "proportional"]}
    >>> GridSearchCV(DemingRegressor(), grid, scoring=log_likelihood_scorer).fit(X, y).best_params_
    {'error_model': 'proportional'}
    """

    def __init__(self, **requests: Any) -> None:
        self._requests = {"sample_weight": True, "x_sd": True, "y_sd": True} | requests

    def __call__(
        self,
        estimator: Any,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        x_sd: ArrayLike | None = None,
        y_sd: ArrayLike | None = None,
    ) -> float:
        per_row: dict[str, Any] = {"sample_weight": sample_weight, "x_sd": x_sd, "y_sd": y_sd}
        parts, data = line_and_data(estimator, X, y, strict=True, **per_row)
        density = _log_likelihood(parts.final, data)
        if parts.y_steps:
            density = density + _log_stretch(parts, as_columns(y, "y")[data.input_rows])
        return float(average(density, data.weight)[0])

    def set_score_request(
        self, *, sample_weight: Any = UNCHANGED, x_sd: Any = UNCHANGED, y_sd: Any = UNCHANGED
    ) -> LogLikelihoodScorer:
        """Return a scorer with these requests: each True, False, None or an alias."""
        asked = {"sample_weight": sample_weight, "x_sd": x_sd, "y_sd": y_sd}
        changed = {name: alias for name, alias in asked.items() if alias != UNCHANGED}
        return LogLikelihoodScorer(**self._requests | changed)

    def get_metadata_routing(self) -> MetadataRequest:
        """Say which metadata the scorer receives when routing is enabled."""
        request = MetadataRequest(owner=repr(self))
        for name, alias in self._requests.items():
            request.score.add_request(param=name, alias=alias)
        return request

    def _accept_sample_weight(self) -> bool:
        """Without routing, a search with several scorers asks each of them this."""
        return True

    def __repr__(self) -> str:
        return "log_likelihood_scorer"


def _log_likelihood(model: CalibrationRegressor, data: Measurements) -> Floats:
    projection = model._project(data)
    shape = projection.shape
    scale = model._error_scale_
    squares = projection.residual**2 + _dilution(projection, scale)
    total = _log_normal(squares, scale.residual * projection.variance, 1.0)
    for results, repeat, profile in (
        (data.x, scale.x_repeat, shape.x_profile),
        (data.y, scale.y_repeat, shape.y_profile),
    ):
        if results.scatter is not None and np.any((profile == 0) & (results.scatter > 0)):
            total = total - np.inf  # replicates that differ refute a method declared exact
        elif results.scatter is not None and repeat > 0:
            total = total + _log_normal(results.scatter, repeat * profile, results.count - 1)
    return total


def _dilution(projection: Projection, scale: ErrorScale) -> Any:
    """What to add to the squared residuals, so that a flatter calibration gains nothing by it.

    The error of x adds b² s² / m to a squared residual, where s² is the variance of its m
    replicates. Least squares wins on that term. It is exchanged for the same term at the slope
    SD(y) / SD(x), which all candidates share. Merely taking it out would leave squares that no
    longer match the model's variance, and would reward whichever model claims the least.
    """
    x = projection.data.x
    if x.scatter is None:
        return 0.0
    # Where replicates are missing, the model's own variance stands in.
    expected = scale.x_repeat * projection.shape.x_profile
    variance = np.where(x.count > 1, x.scatter / np.maximum(x.count - 1, 1), expected)
    return (scale.flatness - 1) * projection.slope**2 * variance / x.count


def _log_stretch(parts: Parts, y: Floats) -> Floats:
    """The log of the Jacobian, which turns a density of the transformed y into one of y."""
    high = y + 1e-7 * np.where(y == 0, np.nanmax(np.abs(y)) or 1.0, y)
    slope = (parts.transform_y(high) - parts.transform_y(y)) / (high - y)
    return np.nansum(np.log(np.abs(slope)), axis=1)


def _log_normal(squares: Floats, variance: Any, dof: Any) -> Floats:
    """The log density of `dof` normal errors with this sum of squares."""
    if not np.all(variance > 0):
        raise ValueError(
            "The model has an error variance of zero, as when it fits its training data exactly, "
            "so it gives new specimens no likelihood."
        )
    return -0.5 * (dof * np.log(2 * np.pi * variance) + squares / variance)


log_likelihood_scorer = LogLikelihoodScorer()
