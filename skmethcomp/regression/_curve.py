"""A monotone curve with errors in both methods."""

from __future__ import annotations

import copy
from dataclasses import replace
from numbers import Integral

import numpy as np

from .._core.curve import Calibration, CalibrationCurve
from .._core.curves import Curves
from .._core.measurements import Measurements
from .._core.parameters import check_choice, check_number
from .._core.steps import backward
from .._core.types import Floats
from .._core.warnings import quiet_arithmetic
from .._numerics.curves.candidates import Request
from .._numerics.curves.choice import choose_and_fit
from .._numerics.curves.design import Axis
from .._numerics.curves.fit import Fit, Tangents, fit_curves
from .._numerics.error_profile import ERROR_MODELS
from .._numerics.error_scale import ErrorShape
from .._numerics.projection import Projection
from ._assumptions import SPREADS, Assumptions
from ._base import SAME_SCALE, CalibrationRegressor, FitsWithSDs
from ._curve_checks import check_errors, check_levels, check_relation, warn_of_misfit

_HIGHEST_DEGREE = 10
_NEED_POSITIVE_RESULTS = ("proportional", "square_root")


class CurveRegressor(FitsWithSDs, CalibrationRegressor):
    """A curve that only rises or only falls, for two methods that both have error.

    Beyond the specimens it is straight, on the scale in which it was fitted, so it converts any
    result in both directions. See :doc:`/curves`.

    Parameters
    ----------
    degree : int, default=None
        None is a spline that is only as curved as the data show. It is fitted on a logarithmic
        scale if that suits them better. A number from 1 to 10 is a polynomial of that degree.
    error_model : {"auto", "constant", "proportional", "square_root", "mixed"}, default="auto"
        How each method's SD depends on its own level, as in :class:`DemingRegressor`. "auto"
        chooses from the scatter. `x_sd` and `y_sd` in `fit` take its place.
    error_ratio : float, default=None
        The error **variance of x over that of y**, for single measurements of a typical specimen.
        None estimates it when both methods have replicates. Otherwise each method's error is
        taken to be the same share of the spread of its results, so that units do not matter.
    %(nan_policy)s

    Attributes
    ----------
    calibration_ : CalibrationCurve
        The curve as a value, which converts single results.
    n_coefficients_ : float
        The effective number of coefficients. Near 2, a spline is straight on its scale.
    log_scale_ : bool
        Whether either method was fitted on a logarithmic scale.
    coefficients_ : ndarray of shape (degree + 1,)
        For a polynomial, those of 1, x, x², ... It holds within the range of the specimens.
    error_model_ : str
        The error model that was used, unless SDs were given.
    error_ratio_ : float
        The error ratio that was used, unless SDs were given.
    reduced_chi_square_ : float
        With SDs, the minimised sum over its degrees of freedom. It is near 1 when they are right,
        the curve fits, and specimens have no effects of their own.
    n_iter_ : int
        The number of iterations.
    %(columns)s

    Examples
    --------
    >>> import numpy as np
    >>> from skmethcomp import CurveRegressor
    >>> rng = np.random.default_rng(0)
    >>> level = np.geomspace(5, 200, 60)
    >>> X = rng.normal(level, 0.03 * level)[:, None]
    >>> y = 1.3 * level / (1 + level / 300) * rng.normal(1, 0.03, 60)
    >>> model = CurveRegressor().fit(X, y)
    >>> model.predict([[10], [150]]).round()
    array([ 13., 131.])
    >>> model.error_model_
    'proportional'
    """

    def __init__(
        self,
        degree: int | None = None,
        error_model: str = "auto",
        error_ratio: float | None = None,
        *,
        nan_policy: str = "raise",
    ) -> None:
        self.degree = degree
        self.error_model = error_model
        self.error_ratio = error_ratio
        self.nan_policy = nan_policy

    def _check_parameters(self) -> None:
        degree = self.degree
        whole = isinstance(degree, Integral) and not isinstance(degree, bool)
        if degree is not None and not (whole and 1 <= degree <= _HIGHEST_DEGREE):
            raise ValueError(
                f"degree must be None for a spline, or an integer from 1 to {_HIGHEST_DEGREE} for "
                f"a polynomial; got {degree!r}."
            )
        check_choice("error_model", self.error_model, ("auto", *ERROR_MODELS))
        if self.error_ratio is not None:
            check_number("error_ratio", self.error_ratio, above=0, otherwise="None")

    def _assumptions(self) -> Assumptions:
        given_sds = getattr(self, "_given_sds_", False)
        error_model = getattr(self, "error_model_", self.error_model)
        spread = SPREADS.get(error_model, "the error model that suits the scatter best")
        if given_sds:
            spread = "their stated imprecision"
        name = "Monotone spline"
        shape = "A curve that only rises or only falls, and is only as curved as the data show."
        if self.degree is not None:
            name = "Polynomial"
            shape = f"A polynomial of degree {self.degree}, which is straight beyond the specimens."
        return Assumptions(
            name=name,
            description=f"{shape} It allows for error in both methods, with {spread}.",
            straight=False,
            smooth=True,
            smoothed=self.degree is None,
            error_model=True,
            weighs_by_level=given_sds or error_model != "constant",
            error_ratio=True,
            sds=True,
            stated_ratio=self.error_ratio,
            stated_sds=given_sds,
            batched=hasattr(self, "_fit_"),  # each new study needs a scale and knots of its own
        )

    def _check_data(self, data: Measurements) -> None:
        needs_positive = self.error_model in _NEED_POSITIVE_RESULTS
        check_errors(data, needs_positive=needs_positive, ratio_stated=self.error_ratio is not None)

    def _request(self, data: Measurements) -> Request:
        """What to fit to one study, unless it can have no curve."""
        self._check_data(data)
        check_levels(data, self.degree)
        falls = check_relation(data) < 0
        return Request(self.degree, self.error_model, self.error_ratio, falls)

    def _fit_measurements(self, data: Measurements) -> CurveRegressor:
        request = self._request(data)
        fit = choose_and_fit(data, request)
        self._take(data, fit)
        warn_of_misfit(data, request, fit)
        return self

    def _take(self, data: Measurements, fit: Fit) -> CurveRegressor:
        self._fit_ = fit._replace(tangents=None)  # a fitted model keeps no specimens
        return self._adopt(data, fit.curves(), self._own_projection(data, fit))

    @quiet_arithmetic()
    def _own_projection(self, data: Measurements, fit: Fit) -> Projection:
        """The fit's last projection, in the user's units."""
        found = fit.own_tangents()
        level, height = _in_units(fit, found)
        slope = found.slope * fit.design.x.stretch(level) / fit.design.y.stretch(height)
        residual = data.y.mean - height - slope * (data.x.mean - level)
        return Projection(data, _shape(fit, data, level, height), slope, residual, level)

    def _fit_calibrations(self, data: Measurements) -> Curves:
        """Resamples keep the fit's scale, profile and knots, and choose their own smoothness."""
        if hasattr(self, "_fit_"):
            return fit_curves(data, self._fit_.design).curves()
        first = data.select([0])
        if first.weight is not None:
            first = first.take(first.weight[0] > 0)
        return fit_curves(data, choose_and_fit(first, self._request(first)).design).curves()

    def _record(self, data: Measurements, curves: Curves) -> None:
        fit = self._fit_
        self.n_coefficients_ = float(fit.solution.n_coef[0])
        self.log_scale_ = fit.design.logarithmic
        self.n_iter_ = int(fit.n_iter[0])
        if self.degree is not None:
            self.coefficients_ = fit.polynomial()
        self._given_sds_ = data.x.sd is not None
        if self._given_sds_:
            self.reduced_chi_square_ = float(fit.solution.variance[0])
        else:
            self.error_model_ = fit.design.error_model
            self.error_ratio_ = float(fit.ratio[0])

    def _n_coefficients(self) -> float:
        return self.n_coefficients_

    def _scales(self) -> tuple[Calibration, Calibration]:
        return _scale(self._fit_.design.x), _scale(self._fit_.design.y)

    def _undersmoothed(self, data: Measurements) -> CurveRegressor:
        if self.degree is not None:
            return self
        design = self._fit_.design
        design = replace(design, basis=replace(design.basis, undersmoothed=True))
        return copy.copy(self)._take(data, fit_curves(data, design))

    def _error_shape(self, data: Measurements) -> ErrorShape:
        if (data.x.sd is not None, data.y.sd is not None) != (self._given_sds_, self._given_sds_):
            raise ValueError(
                "The errors of these specimens are unknown: they need x_sd and y_sd exactly if the "
                "model was fitted with them. In a search, enable metadata routing so that the "
                "scorer receives them; for new specimens, fit with an error_model instead."
            )
        return _shape(self._fit_, data, *_in_units(self._fit_, self._fit_.project(data)))

    def _positive_only(self) -> tuple[bool, bool]:
        positive = isinstance(self.error_model, str) and self.error_model in _NEED_POSITIVE_RESULTS
        return positive, positive


def _scale(axis: Axis) -> Calibration:
    """A working scale without its last step, which only sets its origin and its unit."""
    if axis.logarithmic:
        return CalibrationCurve(axis.steps[:-1])
    return SAME_SCALE


def _in_units(fit: Fit, found: Tangents) -> tuple[Floats, Floats]:
    """Both methods' levels of projected specimens, in the user's units."""
    return backward(fit.design.x.steps, found.level), backward(fit.design.y.steps, found.height)


def _shape(fit: Fit, data: Measurements, x_level: Floats, y_level: Floats) -> ErrorShape:
    x_variance = fit.design.x.variance(data.x, x_level)
    y_variance = fit.design.y.variance(data.y, y_level)
    each = np.ones((1, data.n))
    return ErrorShape(float(fit.ratio[0]), x_variance * each, y_variance * each)
