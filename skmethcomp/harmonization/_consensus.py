"""Three or more methods, each with its own line and imprecision."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.estimate import critical_value
from .._core.findings import Rows
from .._core.line import CalibrationLine
from .._core.parameters import check_choice, check_probability
from .._core.summary import Summary
from .._core.types import Floats
from .._core.validation import check_varies, check_X, omits_nan
from .._core.warnings import DegenerateDataWarning, IntervalWarning, warn
from .._numerics.error_profile import scatter_plainly_changes
from .._numerics.one_factor import OneFactor, fit_constant, fit_proportional
from ._frames import as_table
from ._summary import with_limits
from ._table import listed

_FITS = {"constant": fit_constant, "proportional": fit_proportional}


class ConsensusTransformer(TransformerMixin, BaseEstimator):
    """Each method's line and imprecision from single measurements by three or more methods.

    The model is result = intercept + slope × level + error, fitted by maximum likelihood. Two
    methods cannot tell whose error is whose without replicates. Three can, provided that their
    errors are independent. `transform` gives each specimen's best estimate from all its results.

    Parameters
    ----------
    reference : str or int, default=None
        The name or position of the column that sets the scale; by default the first. It is not
        taken for exact.
    error_model : {"constant", "proportional"}, default="constant"
        Whether each method has a constant SD or a constant CV. "proportional" needs positive
        results.
    confidence_level : float, default=0.95
        The level of every interval.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", `fit` uses the complete rows, and `transform` the results that each row has.

    Attributes
    ----------
    slopes_, intercepts_ : ndarray of shape (n_methods,)
        Each method's line, with the reference as x.
    lines_ : list of CalibrationLine
        The same lines, as values.
    error_sd_ : ndarray of shape (n_methods,)
        The SD of each method's error in its own unit or, under proportional error, its CV as a
        fraction. It includes the effects of a specimen on that method alone, so it can exceed the
        SD of replicates.
    slopes_ci_, intercepts_ci_, error_sd_ci_ : ndarray of shape (n_methods, 2)
        Confidence limits. Those of the errors come from the profile likelihood, can start at 0,
        and assume normal errors.
    weights_ : ndarray of shape (n_methods,)
        Each method's share in the consensus.
    p_value_ : float
        Of the likelihood-ratio test that errors are independent. NaN for three methods, which
        cannot test it.
    reference_ : int
        The position of the reference.
    n_specimens_ : int
        The number of complete rows.
    n_features_in_ : int
        The number of methods.
    feature_names_in_ : ndarray of shape (n_methods,)
        Their names, if X has any.

    See Also
    --------
    Harmonizer : Converts the results of specimens that only one instrument has measured.

    Examples
    --------
    Three simulated methods, with error SDs of 2, 3 and 4:

    >>> import numpy as np
    >>> from skmethcomp.harmonization import ConsensusTransformer
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(20, 200, (1000, 1)) * [1, 1.1, 0.9] + rng.normal(0, [2, 3, 4], (1000, 3))
    >>> model = ConsensusTransformer().fit(X)
    >>> model.slopes_.round(2), model.error_sd_.round()
    (array([1. , 1.1, 0.9]), array([2., 3., 4.]))
    >>> model.transform([[100, 110, 90]]).round()
    array([[100.]])
    """

    def __init__(
        self,
        reference: str | int | None = None,
        *,
        error_model: str = "constant",
        confidence_level: float = 0.95,
        nan_policy: str = "raise",
    ) -> None:
        self.reference = reference
        self.error_model = error_model
        self.confidence_level = confidence_level
        self.nan_policy = nan_policy

    def fit(self, X: ArrayLike, y: None = None) -> ConsensusTransformer:
        """Fit every method's line and error.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_methods)
            One result of each specimen by each method.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        self.__dict__.pop("slopes_", None)  # a fit that fails must not leave the old lines in use
        check_choice("error_model", self.error_model, _FITS)
        check_probability("confidence_level", self.confidence_level)
        results = self._complete_rows(X)
        reference = 0 if self.reference is None else as_table(X).find(self.reference, "reference")
        fit, weight, converged = _FITS[self.error_model](results)
        n, k = results.shape
        dof, mean = n - 2, weight @ results / weight.sum()
        slopes = fit.loadings / fit.loadings[reference]
        intercepts = mean - slopes * mean[reference]
        t = critical_value(self.confidence_level, dof)
        slope_variance = fit.slope_variances(reference, dof)
        height_variance = (fit.variance + slopes**2 * fit.variance[reference]) / weight.sum()
        height_variance *= (np.arange(k) != reference) * n / dof
        intercept_variance = height_variance + slope_variance * mean[reference] ** 2

        level = (results - mean) @ fit.level_weights()
        expected = mean + np.outer(level, fit.loadings)
        # Under proportional error the variances are multiples of 1 / weight, not yet CVs.
        unit = np.ones(k) if self.error_model == "constant" else weight @ expected**2 / n
        limits = fit.variance_limits(t**2 / dof) * n / dof

        self.reference_, self.n_specimens_ = reference, n
        self.slopes_ci_ = slopes[:, None] + t * np.outer(np.sqrt(slope_variance), [-1, 1])
        self.intercepts_ = intercepts
        self.intercepts_ci_ = intercepts[:, None] + t * np.outer(intercept_variance**0.5, [-1, 1])
        self.lines_ = [CalibrationLine(*line) for line in zip(intercepts, slopes, strict=True)]
        self.error_sd_ = np.sqrt(np.where(fit.at_zero, 0.0, fit.variance) / unit)
        self.error_sd_ci_ = np.sqrt(limits / unit[:, None])
        self.weights_ = fit.level_weights() * fit.loadings
        statistic = (n - 1 - (2 * k + 9) / 6) * fit.misfit  # with Bartlett's correction
        self.p_value_ = float(special.chdtrc(k * (k - 3) / 2, statistic)) if k > 3 else np.nan
        self._described_ = self.error_model, self.confidence_level
        self._notes_ = self._doubts(fit, converged, level, (results - expected).T * weight**0.5)
        for message, category in self._notes_:
            warn(message, category)
        self.slopes_ = slopes
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Estimate each specimen's level, on the reference's scale.

        The estimate is the mean of the converted results, weighted by their precision. It is not
        drawn toward the mean of the specimens.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_methods)
            Results. Under ``nan_policy="omit"``, a row without any gives NaN.

        Returns
        -------
        ndarray of shape (n_samples, 1)
            The column ``consensus``.
        """
        check_is_fitted(self)
        results = check_X(self, X, reset=False, allow_nan=omits_nan(self.nan_policy))
        weights = self.weights_ * ~np.isnan(results)
        converted = np.nan_to_num((results - self.intercepts_) / self.slopes_)
        with np.errstate(invalid="ignore"):
            return ((weights * converted).sum(axis=1) / weights.sum(axis=1))[:, None]

    def summary(self) -> Summary:
        """Tabulate each method's line and error, with their intervals.

        Returns
        -------
        str
            Text, which a notebook shows as a table.
        """
        check_is_fitted(self)
        (error_model, level), names = self._described_, self._names()
        error, factor = ("error SD", 1) if error_model == "constant" else ("error CV (%)", 100)
        rows = [
            [
                str(name),
                with_limits(self.slopes_[j], self.slopes_ci_[j]),
                with_limits(self.intercepts_[j], self.intercepts_ci_[j]),
                with_limits(factor * self.error_sd_[j], factor * self.error_sd_ci_[j]),
                f"{self.weights_[j]:.2f}",
            ]
            for j, name in enumerate(names)
        ]
        return Summary.of(
            f"Consensus on the scale of {names[self.reference_]!r}, with {100 * level:g}% limits",
            ["method", "slope", "intercept", error, "weight"],
            rows,
            [f"{self.n_specimens_} specimens.", *(message for message, _ in self._notes_)],
        )

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Any:
        """Name the column that `transform` gives.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the columns seen in `fit`.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # checks them
        return np.array(["consensus"], dtype=object)

    def _names(self) -> list[Any]:
        return list(getattr(self, "feature_names_in_", range(self.n_features_in_)))

    def _complete_rows(self, X: ArrayLike) -> Floats:
        """The results to fit, if they can identify the model."""
        results = check_X(self, X, reset=True, allow_nan=omits_nan(self.nan_policy))
        if self.error_model == "proportional" and (results <= 0).any():
            raise ValueError(
                "Negative values in data, or zeros: proportional error needs positive results; see "
                f"{Rows.of((results <= 0).any(axis=1))}. Remove them, or use constant error."
            )
        results = results[~np.isnan(results).any(axis=1)]
        (n, k), names = results.shape, self._names()
        if k < 3:
            raise ValueError(
                f"X has {k} feature(s), and a consensus needs a column for each of three or more "
                "methods. For two methods with replicates, use DemingRegressor."
            )
        if n < k + 2:
            raise ValueError(
                f"Too few specimens: n_samples = {n} with results by all {k} methods, and at least "
                f"{k + 2} are needed. Measure more specimens."
            )
        for name, column in zip(names, results.T, strict=True):
            check_varies(column, f"Column {name!r}")
        values, vectors = np.linalg.eigh(np.corrcoef(results.T))
        if values[0] < 1e-11:
            tied = [name for name, v in zip(names, vectors[:, 0], strict=True) if abs(v) > 1e-4]
            raise ValueError(
                f"One of the columns {listed(tied)} follows exactly from the others, so their "
                "errors are not independent. Remove any column that is a copy or a mean of others."
            )
        return results

    def _doubts(
        self, fit: OneFactor, converged: bool, level: Floats, residuals: Floats
    ) -> list[tuple[str, type[Warning]]]:
        """What the data say against the fit. The residuals have a row for each method."""
        names = np.array(self._names(), dtype=object)
        unrelated = (self.slopes_ci_[:, 0] <= 0) & (self.slopes_ci_[:, 1] >= 0)
        uneven = [scatter_plainly_changes(level, row) for row in residuals[~fit.at_zero]]
        other = "constant" if self.error_model == "proportional" else "proportional"
        doubts = [
            (not converged, "The fit did not converge, so it is approximate.", ConvergenceWarning),
            (
                fit.at_zero.any(),
                f"The error of {listed(names[fit.at_zero])} is estimated as zero, so the consensus "
                "follows that method alone. Its error is too small beside the others' for these "
                "specimens to show. Go by its upper limit, or measure more specimens.",
                DegenerateDataWarning,
            ),
            (
                unrelated.any(),
                f"The slope's interval includes 0 for {listed(names[unrelated])}, which hardly "
                "correlate with the reference. Every column must measure the same quantity.",
                DegenerateDataWarning,
            ),
            (
                self.p_value_ < 0.001,
                f"The methods' errors are not independent (P = {self.p_value_:.1g}), or their "
                "relation is curved. Methods that share an error look more precise than they are, "
                "and the others less. Keep one method of each kind.",
                IntervalWarning,
            ),
            (
                any(uneven),
                f"The scatter changes with level in a way that {self.error_model} error does not "
                f"allow for, so the intervals can be too narrow. Try error_model={other!r}.",
                IntervalWarning,
            ),
        ]
        return [(message, category) for holds, message, category in doubts if holds]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "slopes_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        tags.input_tags.positive_only = self.error_model == "proportional"
        return tags
