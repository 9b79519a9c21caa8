"""The whole comparison in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._core.batches import check_n_jobs
from .._core.findings import finding_of
from ..plotting._names import method_names
from ._analysis import STEPS, analyse
from ._methods import as_estimator
from ._progress import Progress
from ._result import MethodComparison
from ._settings import Settings
from ._study import Study


def compare_methods(
    x: ArrayLike,
    y: ArrayLike,
    estimator: Any = None,
    decision_levels: ArrayLike | None = None,
    allowable_bias: Any = None,
    *,
    allowable_error: Any = None,
    error_rule: str = "count",
    required_share: float = 0.95,
    reference_interval: Sequence[float | None] | None = None,
    groups: ArrayLike | None = None,
    runs: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    x_sd: ArrayLike | None = None,
    y_sd: ArrayLike | None = None,
    confidence_level: float | None = None,
    outlier_threshold: float = 3.0,
    x_name: str | None = None,
    y_name: str | None = None,
    unit: str | None = None,
    title: str | None = None,
    about: Mapping[str, Any] | None = None,
    specimen_ids: ArrayLike | None = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> MethodComparison:
    """Compare two methods: the line, the bias and its verdict, agreement, and the checks.

    The verdict on the bias rests on the line's interval, widened by what the data cannot rule out,
    such as a curve. Outliers are flagged and stay in the analysis. A part that cannot be computed
    says why, and the rest still appears. See :doc:`/report` and :doc:`/verdicts`.

    Parameters
    ----------
    x, y : array-like of shape (n,) or (n, replicates)
        Results of the comparison method and of the test method, one row per specimen. NaN marks
        a missing result; a row that lacks a method is left out and listed.
    estimator : regressor, interval transformer or str, default=None
        None means Passing-Bablok regression, or generalized Deming if SDs are given. ``"auto"``
        is the same, but takes Deming regression if the results are rounded too coarsely for
        Passing-Bablok. Any other name is one of those that the command line's ``--method`` takes,
        such as ``"weighted-deming"``. A regressor gets the jackknife, or a bootstrap if it rests
        on medians; pass an interval transformer to choose otherwise.
    decision_levels : array-like, default=None
        Levels of the comparison method at which to give the bias; by default its quartiles.
    allowable_bias : float, str or a pair of them, default=None
        The greatest acceptable bias: an absolute value, a percentage of the level such as
        ``"5%"``, or both, of which the greater applies. Without it there are no verdicts.
    allowable_error : float, str or a pair of them, default=None
        The greatest acceptable difference between single results, given in the same way.
    error_rule : {"count", "margin", "observed"}, default="count"
        How that total error is judged; see :func:`~skmethcomp.agreement.total_error`. The count
        needs 59 specimens to accept a method, and the other rules fewer.
    required_share : float, default=0.95
        The share of single results that must be within the allowable error.
    reference_interval : pair of floats, default=None
        The comparison method's reference limits, to carry to the test method's scale. An open
        end is None.
    groups : array-like of shape (n,), default=None
        The patient of each row, if some gave several. The line's intervals resample whole groups.
    runs : array-like of shape (n,), default=None
        The day or run of each row, if there are a few with many specimens each. The verdicts allow
        for their effects.
    sample_weight : array-like of shape (n,), default=None
        The specimens' weights in the regressions. Whole numbers count repeated rows, and zero
        leaves a row out.
    x_sd, y_sd : array-like of shape (n,), default=None
        The SD of each specimen's single results, for generalized Deming regression.
    confidence_level : float, default=None
        The level of every interval. None means that of an interval transformer, or else 0.95.
    outlier_threshold : float, default=3.0
        Specimens more than this many robust SDs from a robust line are flagged.
    x_name, y_name : str, default=None
        The methods' names; by default those of the columns.
    unit, title : str, default=None
        The unit of the results, and the report's heading.
    about : dict, default=None
        Facts for the report to state, such as the analyst, dates, lots and serial numbers.
    specimen_ids : array-like of shape (n,), default=None
        Labels to show beside the rows that are flagged or left out.
    random_state : int, RandomState, Generator or None, default=0
        Fixes the resampling of any estimator that has no `random_state` of its own.
    n_jobs : int, default=None
        The number of joblib workers for resampling. It does not change the result.
    verbose : int, default=0
        If positive, show progress on standard error.

    Returns
    -------
    MethodComparison
        With ``summary()``, ``plot()``, ``to_html(path)`` and ``to_json()``.

    Examples
    --------
    >>> from skmethcomp import compare_methods
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> result = compare_methods(X, y, decision_levels=[0.30, 0.45], allowable_bias="15%")
    >>> round(result.slope.value, 3)
    1.111
    >>> result.verdicts
    ('acceptable', 'inconclusive')
    """
    settings = Settings.of(locals())
    is_named = estimator is None or isinstance(estimator, str)
    estimator = as_estimator(estimator)
    check_n_jobs(n_jobs, verbose)
    names = method_names(x, y, x_name, y_name)
    study = Study.of(
        x,
        y,
        names,
        groups,
        specimen_ids,
        sample_weight=sample_weight,
        x_sd=x_sd,
        y_sd=y_sd,
        runs=runs,
    )
    with Progress(STEPS, delay=0 if verbose else None) as progress:
        try:
            found = analyse(study, estimator, settings, progress.step)
        except ValueError as error:
            # Whoever made the estimator can follow advice on its parameters.
            reader = study.reader if is_named else replace(study.reader, uses="estimator")
            raise ValueError(finding_of(error).worded(reader)) from None
    return MethodComparison(found)
