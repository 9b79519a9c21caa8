"""Entries that several docstrings share. A line that holds only ``%(name)s`` stands for one."""

import re
from inspect import isfunction
from textwrap import indent
from typing import Any, TypeVar

Documented = TypeVar("Documented")

_ENTRIES = {
    # Regressors
    "nan_policy": """\
nan_policy : {"raise", "omit"}, default="raise"
    "omit" uses the replicates that exist, and drops a specimen with none for a method.""",
    "line": """\
calibration_ : CalibrationLine
    The calibration as a value, which converts single results.
slope_, intercept_ : float
    The line.
line_ : CalibrationLine
    The same as ``calibration_``.
coef_ : ndarray of shape (n_replicates,)
    The slope, divided evenly among the columns of X.""",
    "columns": """\
n_features_in_ : int
    The number of columns of X.
feature_names_in_ : ndarray of shape (n_columns,)
    Their names, if X had any.""",
    "training_results": """\
X : array-like of shape (n_samples, n_replicates)
    Results of the comparison method. The columns are replicates, not features.
y : array-like of shape (n_samples,) or (n_samples, n_replicates)
    Results of the test method.""",
    # Interval transformers
    "estimator_and_level": """\
estimator : regressor
    A regressor of this package or any one-feature linear estimator, bare or wrapped.
confidence_level : float, default=0.95
    The level of every interval.""",
    "workers": """\
n_jobs : int, default=None
    The number of joblib workers. It does not change the result. A job that fits in one batch,
    or one inside another parallel job, starts no workers.
verbose : int, default=0
    If positive, show progress on standard error.""",
    "include_error": """\
include_error : bool, default=False
    Make `transform` give limits for one new result of the test method, in place of those for the
    calibration. Other methods take an argument of this name.""",
    "line_with_intervals": """\
estimator_ : regressor
    The estimator, fitted on all the data.
calibration_ : CalibrationLine or CalibrationCurve
    Its calibration.
slope_, intercept_, line_, coef_
    Its line. A curve has none of these, nor their errors, limits and covariance.
slope_se_, intercept_se_ : float
    Standard errors.
slope_ci_, intercept_ci_ : ndarray of shape (2,)
    Confidence limits.
covariance_ : ndarray of shape (2, 2)
    The covariance of intercept and slope.
degrees_of_freedom_ : int, or float for a spline
    The number of specimens, or of groups, less the number of coefficients. A spline has
    fewer, since only the specimens nearby count.""",
    # Planning
    "analysis_and_preset": """\
estimator : regressor or interval transformer
    How each study is analysed. A plain regressor gets the jackknife, or a bootstrap if it
    rests on medians.
preset : str, default=None
    A case of :func:`~skmethcomp.datasets.make_method_comparison`.""",
    "simulation": """\
intervals : {"resampling", "analytic"}, default="resampling"
    "analytic" takes the published formula, which is much quicker for the rank methods.
random_state : int, RandomState or Generator, default=None
    Fixes the result, whatever `n_jobs` is.
n_jobs : int, default=None
    The number of joblib workers.
**study
    Settings of :func:`~skmethcomp.datasets.make_method_comparison`, such as ``slope``,
    ``x_error`` and ``n_replicates``.""",
    # Displays
    "unit_and_ax": """\
unit : str, default=None
    The unit of the results.
ax : matplotlib Axes, default=None
    Where to draw; by default in a new figure.""",
    "ax": """\
ax : matplotlib Axes, default=None
    Where to draw; by default in a new figure.""",
    "scatter_kwargs": """\
scatter_kwargs : dict, default=None
    Passed to :meth:`~matplotlib.axes.Axes.scatter`.""",
    "axes_and_figure": """\
ax_ : matplotlib Axes
figure_ : matplotlib Figure""",
}
_PLACE = re.compile(rf"^( *)%\(({'|'.join(_ENTRIES)})\)s$", re.MULTILINE)


def shares_docs(target: Documented) -> Documented:
    """Fill in the entries of a function or class. Under ``python -OO`` it has no docstring."""
    if target.__doc__:
        target.__doc__ = _PLACE.sub(lambda at: indent(_ENTRIES[at[2]], at[1]), target.__doc__)
    return target


class SharesDocs:
    """Fills in the entries of each subclass, and of its methods."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        methods = (getattr(member, "__func__", member) for member in vars(cls).values())
        for target in (cls, *filter(isfunction, methods)):
            shares_docs(target)
