"""The calibration curve as an immutable value."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .findings import Finding
from .line import CalibrationLine, check_follower, check_invertible, check_results, read_json
from .steps import (
    Arcsinh,
    Inverse,
    Logarithm,
    Pieces,
    Step,
    Steps,
    Straight,
    backward,
    derivative,
    forward,
    inverted,
    simplified,
)
from .types import Floats
from .warnings import quiet_arithmetic

_FORMAT = "skmethcomp.CalibrationCurve"
_FORMAT_VERSION = 1
_LARGEST_JUMP = 1e-6  # between stored pieces, as a share of their whole rise


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationCurve:
    """A curve that only rises or only falls, usable in both directions.

    A fitted :class:`CurveRegressor` or :class:`LogScaleRegressor` has one as ``calibration_``, and
    :meth:`from_json` restores one. It has the methods of a :class:`CalibrationLine`.

    Examples
    --------
    >>> from skmethcomp import CalibrationLine, LogScaleRegressor
    >>> curve = LogScaleRegressor().fit([[1], [4], [9], [16]], [2, 4, 6, 8]).calibration_
    >>> print(curve)
    y = 2 x^0.5
    >>> round(curve.predict(25), 6), round(curve.inverse_predict(10), 6)
    (10.0, 25.0)
    >>> round(CalibrationLine(intercept=0, slope=4).then(curve).predict(25), 6)
    20.0
    """

    _steps: Steps

    def __post_init__(self) -> None:
        steps = self._steps
        if not (isinstance(steps, tuple) and steps and all(isinstance(s, Step) for s in steps)):
            raise TypeError(
                "A CalibrationCurve comes from a fitted regressor's calibration_, or from "
                "CalibrationCurve.from_json."
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CalibrationCurve) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __str__(self) -> str:
        match self._steps:
            case (Logarithm(), Straight(intercept, slope), Inverse(Logarithm())):
                return f"y = {np.exp(intercept[0]):.6g} x^{slope[0]:.6g}"
        # Every other kind of step rises.
        signs = [np.sign(step.slope[0]) for step in self._steps if isinstance(step, Straight)]
        if np.prod(signs) < 0:
            return "y = f(x), a falling curve"
        return "y = f(x), a rising curve"

    def __repr__(self) -> str:
        return f"<CalibrationCurve: {self}>"

    def predict(self, x: ArrayLike) -> Any:
        """Convert results of the comparison method to the test method.

        Parameters
        ----------
        x : float or array-like of shape (n,)
            Finite results. A curve from :class:`LogScaleRegressor` needs positive ones.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        return self._apply(forward, x, "x")

    def inverse_predict(self, y: ArrayLike) -> Any:
        """Convert results of the test method to the comparison method.

        Parameters
        ----------
        y : float or array-like of shape (n,)
            Finite results. A curve from :class:`LogScaleRegressor` needs positive ones.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        self._check_invertible()
        return self._apply(backward, y, "y")

    def derivative(self, x: ArrayLike) -> Any:
        """Give the curve's slope at results of the comparison method.

        Parameters
        ----------
        x : float or array-like of shape (n,)
            Finite results.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        return self._apply(derivative, x, "x")

    def inverse(self) -> CalibrationCurve:
        """Return the curve that converts in the other direction."""
        self._check_invertible()
        return CalibrationCurve(inverted(self._steps))

    def then(self, other: CalibrationLine | CalibrationCurve) -> CalibrationCurve:
        """Return the curve that applies this one and then `other`, a line or a curve."""
        check_follower(other)
        return CalibrationCurve(simplified(self._steps + steps_of(other)))

    def to_json(self) -> str:
        """Return the curve as JSON text that :meth:`from_json` restores exactly."""
        steps = steps_as_data(self)
        return json.dumps({"format": _FORMAT, "format_version": _FORMAT_VERSION, "steps": steps})

    @classmethod
    def from_json(cls, text: str | bytes) -> CalibrationCurve:
        """Restore a curve from the text that :meth:`to_json` gave."""
        return curve_from_data(read_json(text, "curve", _FORMAT, _FORMAT_VERSION).get("steps"))

    def _after(self, line: CalibrationLine) -> CalibrationCurve:
        return CalibrationCurve(simplified(steps_of(line) + self._steps))

    def _check_invertible(self) -> None:
        for step in self._steps:
            if isinstance(step, Straight):
                check_invertible(step.slope[0])

    @quiet_arithmetic()
    def _apply(self, how: Callable[[Steps, Floats], Floats], values: ArrayLike, name: str) -> Any:
        given = check_results(values, name)
        converted = how(self._steps, np.reshape(given, (1, -1)))[0]
        if np.isnan(converted).any():
            raise Finding(
                "not_positive",
                "This curve takes logarithms, so it cannot convert results that are zero or "
                "negative there: {count} of the {size} in {name}.",
                "Leave them out, or fit a CurveRegressor, which converts any result.",
                {"count": int(np.isnan(converted).sum()), "size": converted.size, "name": name},
            ).error()
        if np.isinf(converted).any():
            raise ValueError(
                f"{name} lies so far beyond the specimens that the curve overflows. Check its unit."
            )
        if np.ndim(given):
            return converted
        return float(converted[0])


Calibration: TypeAlias = CalibrationLine | CalibrationCurve


def steps_of(calibration: Calibration) -> Steps:
    """The steps of a line or a curve."""
    if isinstance(calibration, CalibrationLine):
        return (Straight.of(calibration.intercept, calibration.slope),)
    return calibration._steps


def steps_as_data(calibration: Calibration) -> list[dict[str, Any]]:
    """The steps as JSON holds them."""
    return [_step_as_data(step) for step in steps_of(calibration)]


def curve_from_data(stored: Any) -> CalibrationCurve:
    """Restore what `steps_as_data` gave, and refuse anything that is not a monotone curve."""
    try:
        if not (isinstance(stored, list) and stored):
            raise ValueError('"steps" must be a list of at least one step')
        return CalibrationCurve(tuple(map(_step_from_data, stored)))
    except KeyError as error:
        raise ValueError(f"This stored curve is damaged: a step lacks {error}.") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"This stored curve is damaged: {error}.") from None


def _step_as_data(step: Step) -> dict[str, Any]:
    match step:
        case Straight(intercept, slope):
            return {"step": "line", "intercept": float(intercept[0]), "slope": float(slope[0])}
        case Logarithm():
            return {"step": "log"}
        case Arcsinh():
            return {"step": "asinh"}
        case Pieces(knots, coefficients):
            pieces = coefficients[0].tolist()
            return {"step": "pieces", "knots": knots.tolist(), "coefficients": pieces}
    return {"step": "inverse", "of": _step_as_data(step.step)}


def _step_from_data(stored: Any) -> Step:
    match stored["step"]:
        case "line":
            return steps_of(CalibrationLine(stored["intercept"], stored["slope"]))[0]
        case "log":
            return Logarithm()
        case "asinh":
            return Arcsinh()
        case "pieces":
            return _checked_pieces(stored["knots"], stored["coefficients"])
        case "inverse":
            return inverted((_step_from_data(stored["of"]),))[0]
    raise ValueError(f"there is no step {stored['step']!r}")


def _checked_pieces(stored_knots: Any, stored_coefficients: Any) -> Pieces:
    knots = np.array(stored_knots, dtype=np.float64)
    coefficients = np.array(stored_coefficients, dtype=np.float64)
    if not (np.isfinite(knots).all() and np.isfinite(coefficients).all()):
        raise ValueError("knots and coefficients must be finite")
    if knots.ndim != 1 or len(knots) < 2 or (np.diff(knots) <= 0).any():
        raise ValueError("there must be at least two knots, in rising order")
    if coefficients.ndim != 2 or len(coefficients) != len(knots) + 1 or coefficients.shape[1] < 2:
        raise ValueError("there must be one more piece than knots, each with two terms or more")
    pieces = Pieces(knots, coefficients[None])
    starts = coefficients[1:, 0]
    ends = pieces.at(np.arange(len(knots))[None], np.r_[0.0, np.diff(knots)][None])[0]
    joined = np.abs(ends - starts).max() <= _LARGEST_JUMP * np.ptp(starts)
    if not (joined and pieces.rises()[0]) or coefficients[[0, -1], 2:].any():
        raise ValueError("its pieces must join, rise, and be straight beyond the outer knots")
    return pieces
