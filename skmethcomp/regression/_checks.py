"""Checks that the regressors with an error model share."""

from .._core.arrays import name_rows
from .._core.measurements import Measurements
from .._core.types import Floats


def require_positive(values: Floats, data: Measurements, what: str, remedy: str) -> None:
    """Refuse values of shape (1, n) that are not positive, in words that scikit-learn expects."""
    if values.min() > 0:
        return
    problem = "Negative values in data" if values.min() < 0 else "A level of zero"
    raise ValueError(
        f"{problem}: {what} must be positive under this error model, and is not in "
        f"{name_rows(~(values > 0), data.input_rows)}. {remedy}"
    )
