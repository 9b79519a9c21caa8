"""Jackknife intervals."""

from dataclasses import replace
from typing import Any

from .._core.findings import ByReader, Finding
from .._core.types import Ints
from .._core.warnings import IntervalWarning, warn
from .._numerics.resampling.refits import Deletions
from ._base import IntervalTransformer, Resampled
from ._refits import Refitter


class JackknifeTransformer(IntervalTransformer):
    """Intervals from leaving out each specimen in turn, as Linnet (1990) proposes.

    Limits are the estimate ± t(n - 2) × the jackknife standard error. An error ratio that comes
    from replicates is estimated again in every refit. The jackknife is inconsistent for medians,
    and warns when it wraps a rank or robust regression.

    Constant-error Deming and least squares take O(n) time and are exact. Iterated fits are
    exact up to 2,000 specimens (5,000 under mixed error, and 1,000 for
    :class:`GeneralizedDemingRegressor`). Beyond that, only influential specimens are refitted and
    the rest take one Newton step, which keeps standard errors within 1 % of the exact ones.

    Parameters
    ----------
    %(estimator_and_level)s
    %(workers)s
    %(include_error)s

    Attributes
    ----------
    %(line_with_intervals)s
    resampled_lines_ : ndarray of shape (n_specimens or n_groups, 2)
        The intercept and slope without each specimen, in the order of the rows, or each group.
        A curve has none.
    n_failed_ : int
        Always 0: a refit that fails leaves the standard error undefined, which is an error.

    Examples
    --------
    >>> from skmethcomp import DemingRegressor, JackknifeTransformer
    >>> from skmethcomp.datasets import load_haematocrit
    >>> X, y = load_haematocrit(return_X_y=True)
    >>> model = JackknifeTransformer(DemingRegressor(error_model="proportional")).fit(X, y)
    >>> model.slope_ci_.round(3)
    array([0.733, 1.6  ])
    >>> model.transform([[0.35]]).round(3)
    array([[0.363, 0.354, 0.373]])
    """

    _leaves_out = True

    def __init__(
        self,
        estimator: Any,
        *,
        confidence_level: float = 0.95,
        n_jobs: int | None = None,
        verbose: int = 0,
        include_error: bool = False,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.include_error = include_error

    def _resample(self, refitter: Refitter, group: Ints | None) -> Resampled:
        if not refitter.model._assumptions().smooth:
            found = Finding(
                "interval",
                "The jackknife is inconsistent for {method} regression, which rests on medians, "
                "trimming or chance, so these intervals can be far off.",
                ByReader("Use WildBootstrapTransformer."),
                {"method": refitter.model._name()},
            )
            warn(found, IntervalWarning)
        deletions = Deletions.of(refitter.data, group)
        refits = refitter.leave_out(deletions)
        if refits.failures:
            unit = "specimen" if group is None else "group"
            raise Finding(
                "no_jackknife",
                "The jackknife has no standard error here, because the fit fails once a certain "
                "{unit} is left out. {cause}",
                facts={"unit": unit, "cause": next(iter(refits.failures))},
            ).error()
        count = self._n_groups_ or self._n_specimens_
        repeats = deletions.repeats(refitter.data)
        return replace(refits, factor=(count - 1) / count, repeats=repeats), None

    def _describe(self) -> str:
        return f"Jackknife, t on {round(self.degrees_of_freedom_)} degrees of freedom"
