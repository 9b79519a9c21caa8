"""Estimates with their uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from scipy import special

from .summary import prints_as_table


@prints_as_table
@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and confidence limits.

    The four fields are floats, or arrays of one shape.

    Attributes
    ----------
    value : float or ndarray
        The point estimate.
    standard_error : float or ndarray
        Its standard error. Where limits come from ranks, this is the standard error that a
        normal interval of the same width would have.
    low, high : float or ndarray
        The confidence limits. They are infinite where the data cannot bound the value.
    """

    value: Any
    standard_error: Any
    low: Any
    high: Any


@prints_as_table
@dataclass(frozen=True)
class LineIntervals:
    """Confidence intervals for a line, from :func:`analytic_intervals`.

    Attributes
    ----------
    intercept, slope : Estimate
        The coefficients with their limits.
    confidence_level : float
        The level of each interval.
    """

    intercept: Estimate
    slope: Estimate
    confidence_level: float


def critical_value(confidence_level: float, dof: Any = None) -> Any:
    """The two-sided quantile of Student's t, or of the normal distribution without `dof`."""
    tail = (1 - confidence_level) / 2
    return -special.ndtri(tail) if dof is None else -special.stdtrit(dof, tail)


def t_estimate(
    value: Any, standard_error: Any, confidence_level: float, dof: Any = None
) -> Estimate:
    """The interval value ± t × standard error."""
    margin = critical_value(confidence_level, dof) * standard_error
    return Estimate(*map(_plain, (value, standard_error, value - margin, value + margin)))


def estimate_from_limits(value: Any, low: Any, high: Any, confidence_level: float) -> Estimate:
    """An interval that is given by its limits, with the standard error its width implies."""
    standard_error = (high - low) / (2 * critical_value(confidence_level))
    return Estimate(*map(_plain, (value, standard_error, low, high)))


def _plain(value: Any) -> Any:
    return value if getattr(value, "ndim", 0) else float(value)
