"""The calibration line as an immutable value."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import as_floats
from .parameters import check_number

_FORMAT = "skmethcomp.CalibrationLine"
_FORMAT_VERSION = 1

Follower = TypeVar("Follower", bound="_FollowsALine")


class _FollowsALine(Protocol):
    """A line or a curve. A line followed by either is of that kind."""

    def _after(self: Follower, line: CalibrationLine) -> Follower: ...


@dataclass(frozen=True)
class CalibrationLine:
    """The line ``y = intercept + slope * x``, usable in both directions.

    Every fitted regressor of a straight line has one as ``calibration_`` and ``line_``. It converts
    single results even when the regressor was fitted on replicates.

    Parameters
    ----------
    intercept, slope : float
        Finite numbers.

    Examples
    --------
    >>> from skmethcomp import CalibrationLine
    >>> line = CalibrationLine(intercept=1.0, slope=2.0)
    >>> line.predict(3), line.inverse_predict(7)
    (7.0, 3.0)
    >>> line.then(line.inverse())
    CalibrationLine(intercept=0.0, slope=1.0)
    """

    intercept: float
    slope: float

    def __post_init__(self) -> None:
        for name in ("intercept", "slope"):
            check_number(name, getattr(self, name))
            object.__setattr__(self, name, float(getattr(self, name)))

    def __str__(self) -> str:
        return f"y = {self.intercept:.6g} {'-' if self.slope < 0 else '+'} {abs(self.slope):.6g} x"

    def predict(self, x: ArrayLike) -> Any:
        """Convert results of the comparison method to the test method.

        Parameters
        ----------
        x : float or array-like of shape (n,)
            Finite results.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        return self.intercept + self.slope * check_results(x, "x")

    def inverse_predict(self, y: ArrayLike) -> Any:
        """Convert results of the test method to the comparison method.

        Parameters
        ----------
        y : float or array-like of shape (n,)
            Finite results.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        check_invertible(self.slope)
        return (check_results(y, "y") - self.intercept) / self.slope

    def derivative(self, x: ArrayLike) -> Any:
        """Give the slope at results of the comparison method, as a curve does.

        Parameters
        ----------
        x : float or array-like of shape (n,)
            Finite results.

        Returns
        -------
        float or ndarray of shape (n,)
        """
        return self.slope + 0 * check_results(x, "x")

    def inverse(self) -> CalibrationLine:
        """Return the line that converts in the other direction."""
        check_invertible(self.slope)
        return CalibrationLine(-self.intercept / self.slope, 1 / self.slope)

    def then(self, other: Follower) -> Follower:
        """Return the calibration that applies this line and then `other`, a line or a curve."""
        check_follower(other)
        return other._after(self)

    def to_json(self) -> str:
        """Return the line as JSON text that :meth:`from_json` restores exactly."""
        return json.dumps(
            {
                "format": _FORMAT,
                "format_version": _FORMAT_VERSION,
                "intercept": self.intercept,
                "slope": self.slope,
            }
        )

    @classmethod
    def from_json(cls, text: str | bytes) -> CalibrationLine:
        """Restore a line from the text that :meth:`to_json` gave."""
        stored = read_json(text, "line", _FORMAT, _FORMAT_VERSION)
        values: list[Any] = [stored.get("intercept"), stored.get("slope")]
        return cls(*values)

    def _after(self, line: CalibrationLine) -> CalibrationLine:
        return CalibrationLine(self.predict(line.intercept), self.slope * line.slope)


def read_json(text: str | bytes, noun: str, name: str, version: int) -> dict[str, Any]:
    """Parse the JSON of a "line" or a "curve", and require its format's name and version."""
    try:
        stored = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except ValueError as error:
        raise ValueError(
            f"from_json takes the JSON text that to_json gave; this is not JSON ({error})."
        ) from None
    if not isinstance(stored, dict) or stored.get("format") != name:
        raise ValueError(f'This JSON is not a calibration {noun}: it lacks "format": "{name}".')
    if stored.get("format_version") != version:
        raise ValueError(
            f"This {noun} has format version {stored.get('format_version')!r}, and this "
            f"skmethcomp reads version {version}. Upgrade skmethcomp."
        )
    return stored


def check_follower(other: object) -> None:
    """Refuse an argument of `then` that is no calibration."""
    if isinstance(other, type) or not hasattr(other, "_after"):
        raise TypeError(
            "then() takes a CalibrationLine or a CalibrationCurve, such as a fitted model's "
            f"calibration_; got {other!r}."
        )


def check_invertible(slope: float) -> None:
    """Refuse a horizontal line."""
    if slope == 0:
        raise ValueError(
            "The line has slope 0, so y says nothing about x and the line has no inverse."
        )


def check_results(values: ArrayLike, name: str) -> Any:
    """Require finite results to convert: a float, or a flat array."""
    array = as_floats(values, name)
    if array.ndim > 1:
        raise ValueError(
            f"{name} must be a number or one-dimensional; got shape {array.shape}. "
            "Average replicates first."
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity. Convert finite results only.")
    return array if array.ndim else float(array)
