"""Limits through the Pipelines and searches that wrap a transformer, and out of fold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, check_cv
from sklearn.utils import _safe_indexing, indexable

from .._core.arrays import as_floats
from .._core.batches import check_n_jobs, parallel_map
from .._core.findings import finding_of
from .._core.parameters import check_flag
from .._core.types import Floats, Ints
from .._core.validation import check_row_labels
from .._core.warnings import MethodComparisonWarning, RowLabelsWarning, collect_warnings, warn
from ..regression._predictor import CalibrationPredictor
from ..regression._wrappers import Parts, undo, unwrap
from ._base import IntervalTransformer

_FOLDS = 5  # as in scikit-learn
_NUDGE = 1e-3  # of the way from a limit to its estimate


def predict_interval(estimator: Any, X: ArrayLike, include_error: bool = False) -> Floats:
    """Give limits for the test method at each row of X, through any wrappers.

    A Pipeline or a fitted search does not forward ``predict_interval``. This function reaches the
    interval transformer inside, and undoes any transformation of y.

    Parameters
    ----------
    estimator : fitted estimator
        An interval transformer, alone or in any nesting of Pipeline, fitted search,
        FrozenEstimator and TransformedTargetRegressor.
    X : array-like of shape (n_samples, n_columns)
        Results of the comparison method, as `estimator` takes them.
    include_error : bool, default=False
        Widen the limits to cover one new measurement of that specimen by the test method.

    Returns
    -------
    ndarray of shape (n_samples, 2)
        The lower and upper limits, in the units of the original y. One that the transformation
        cannot take back is infinite.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import FunctionTransformer
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer, predict_interval
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> from_percent = FunctionTransformer(lambda percent: np.divide(percent, 100))
    >>> model = make_pipeline(from_percent, JackknifeTransformer(DemingRegressor("proportional")))
    >>> predict_interval(model.fit(100 * X, y), [[35]]).round(3)
    array([[0.354, 0.373]])
    """
    parts = _opened(estimator, fitted=True)
    seen = parts.transform_x(X)
    limits = parts.final.predict_interval(seen, include_error=include_error)
    if not parts.y_steps:
        return limits
    return _undone(partial(undo, parts.y_steps), parts.final.predict(seen), limits)


def inverse_predict_interval(estimator: Any, y: ArrayLike, include_error: bool = False) -> Floats:
    """Give limits for the comparison method at each y, through any wrappers.

    The steps before the interval transformer are undone with their ``inverse_transform``.

    Parameters
    ----------
    estimator : fitted estimator
        An interval transformer, alone or in any nesting of Pipeline, fitted search,
        FrozenEstimator and TransformedTargetRegressor.
    y : float or array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the test method.
    include_error : bool, default=False
        Widen the limits to cover one new measurement of that specimen by the comparison method.

    Returns
    -------
    ndarray of shape (n_samples, 2)
        The lower and upper limits, in the units of the original X. One that the steps cannot take
        back is infinite.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import FunctionTransformer
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer, inverse_predict_interval
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> from_percent = FunctionTransformer(lambda x: x / 100, lambda x: x * 100)
    >>> model = make_pipeline(from_percent, JackknifeTransformer(DemingRegressor("proportional")))
    >>> inverse_predict_interval(model.fit(100 * X, y), [0.363]).round()
    array([[34., 36.]])
    """
    parts = _opened(estimator, fitted=True)
    seen = parts.transform_y(y)
    limits = parts.final.inverse_predict_interval(seen, include_error=include_error)
    if not parts.x_steps:
        return limits
    back = partial(undo, parts.x_steps, width=parts.final.n_features_in_)
    return _undone(back, parts.final.inverse_predict(seen), limits)


def cross_val_interval(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    cv: Any = None,
    groups: ArrayLike | None = None,
    include_error: bool = True,
    n_jobs: int | None = None,
) -> Floats:
    """Give each specimen limits for the test method, from a fit that has not seen it.

    The share of the results y that lie within them shows whether such limits hold on your data.

    Parameters
    ----------
    estimator : estimator
        An interval transformer, alone or in any nesting of Pipeline, search and
        TransformedTargetRegressor. A clone is fitted for each fold.
    X : array-like of shape (n_samples, n_columns)
        Results of the comparison method, as `estimator` takes them.
    y : array-like of shape (n_samples,) or (n_samples, n_replicates)
        Results of the test method.
    cv : int, splitter or iterable, default=None
        As in ``cross_val_predict``: each row must be tested exactly once. None is five folds. They
        are not shuffled, so pass ``KFold(shuffle=True)`` if the rows are sorted by level.
    groups : array-like of shape (n_samples,), default=None
        The patient or run of each row. The splitter and the transformer both receive them. If
        `cv` is None or a number, no group is split between folds.
    include_error : bool, default=True
        Limits for one result of the test method. If False, they are those of the calibration.
    n_jobs : int, default=None
        The number of joblib workers, which share the folds.

    Returns
    -------
    ndarray of shape (n_samples, 2)
        The lower and upper limits, in the units of y and in the order of the rows.

    Examples
    --------
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer, cross_val_interval
    >>> from skmethcomp.datasets import make_method_comparison
    >>> X, y = make_method_comparison("glucose", n_samples=400, random_state=0)
    >>> low, high = cross_val_interval(JackknifeTransformer(DemingRegressor("auto")), X, y).T
    >>> print(((low <= y) & (y <= high)).mean().round(2))
    0.94
    """
    parts = _opened(estimator, fitted=False)
    if parts.frozen:
        raise ValueError(
            "A FrozenEstimator cannot be refitted without each fold. Pass the estimator inside it, "
            "or use predict_interval for specimens that it has not seen."
        )
    check_flag("include_error", include_error)
    check_n_jobs(n_jobs)
    check_row_labels(X=X, y=y, groups=groups)
    n_rows = len(np.atleast_1d(as_floats(y, "y")))
    X, y, groups = indexable(X, y, groups)
    if groups is not None and (cv is None or isinstance(cv, int | np.integer)):
        cv = GroupKFold(_FOLDS if cv is None else cv)
    folds = list(check_cv(cv).split(X, y, groups))
    tested = [row for _, test in folds for row in test]
    if not np.array_equal(np.sort(tested), np.arange(n_rows)):
        raise ValueError(
            "cv must test each row exactly once, so that it has one pair of limits. Use KFold, "
            "GroupKFold or LeaveOneOut."
        )
    task = partial(_limits_of_fold, estimator, X, y, groups, include_error)
    of_folds, warned = zip(*parallel_map(task, folds, n_jobs), strict=True)
    distinct = {str(warning): warning for of_fold in warned for warning in of_fold}
    for warning in distinct.values():
        if not isinstance(warning, RowLabelsWarning):  # that was said of the whole input
            warn(warning)
    limits = np.empty((n_rows, 2))
    limits[tested] = np.vstack(of_folds)
    return limits


def _limits_of_fold(
    estimator: Any,
    X: Any,
    y: Any,
    groups: Any,
    include_error: bool,
    fold: tuple[Ints, Ints],
) -> tuple[Floats, list[Warning]]:
    """The limits of the fold's test rows, and the warnings of its fit."""
    train, test = fold
    parts = unwrap(estimator, CalibrationPredictor)
    # A search passes groups on only by routing. Elsewhere a prefix spares setting requests.
    routed = parts.searches and groups is not None
    given = {}
    if groups is not None:
        prefix = "" if routed else parts.prefix
        given[f"{prefix}groups"] = _safe_indexing(groups, train)
    with (
        _errors_of_rows(train),
        collect_warnings(MethodComparisonWarning) as caught,
        config_context(enable_metadata_routing=routed),
    ):
        model = clone(estimator).fit(_safe_indexing(X, train), _safe_indexing(y, train), **given)
    with _errors_of_rows(test):
        limits = predict_interval(model, _safe_indexing(X, test), include_error)
    return limits, [finding_of(found).of_rows(train).carried_by(type(found)) for found in caught]


@contextmanager
def _errors_of_rows(rows: Ints) -> Iterator[None]:
    """Let an error name the rows of the whole input, and not those of a fold."""
    try:
        yield
    except ValueError as error:
        finding = finding_of(error)
        if finding.facts:
            raise finding.of_rows(rows).error() from None
        raise


def _opened(estimator: Any, *, fitted: bool) -> Parts:
    parts = unwrap(estimator, CalibrationPredictor, fitted=fitted)
    if not isinstance(parts.final, IntervalTransformer):
        name = type(parts.final).__name__
        raise ValueError(
            f"The model ends in {name}, which gives no limits. Put the regressor in an interval "
            "transformer, as in JackknifeTransformer(DemingRegressor()), and make that the last "
            "step."
        )
    return parts


def _undone(back: Callable[[Floats], Floats], estimates: Floats, limits: Floats) -> Floats:
    """Take limits back through monotone steps, which may reverse their order.

    A limit can leave what the steps produce: a square root or a reciprocal below 0, say. It then
    comes back turned round, or on the wrong side of its estimate, and so bounds nothing.
    """
    found = np.full(limits.shape, np.nan)
    known = ~np.isnan(estimates)
    if not known.any():
        return found
    estimates = estimates[known]
    center = back(estimates)
    # Near the estimate the steps surely hold, and show which way they run.
    nudge = _NUDGE * np.where(estimates == 0, _NUDGE, np.abs(estimates))
    rises = back(estimates + nudge) >= center
    ends = []
    for limit, side in zip(limits[known].T, (-1.0, 1.0), strict=True):
        outward = np.where(rises, side, -side)
        finite = np.isfinite(limit)
        limit = np.where(finite, limit, estimates)
        with np.errstate(all="ignore"):
            end = back(limit)
            inside = back(limit + _NUDGE * (estimates - limit))
        holds = finite & (outward * (end - inside) >= 0) & (outward * (end - center) >= 0)
        ends.append(np.where(holds, end, outward * np.inf))
    found[known] = np.sort(np.column_stack(ends), axis=1)
    return found
