"""Checks that the regressors with an error model share."""

from typing import Any

import numpy as np

from .._core.findings import ByReader, Finding, Rows
from .._core.measurements import Measurements
from .._core.types import Floats


def require_positive(values: Floats, data: Measurements, what: str, remedy: str | ByReader) -> None:
    """Refuse values of shape (1, n) that are not positive, in words that scikit-learn expects."""
    if values.min() > 0:
        return
    raise Finding(
        "not_positive",
        ByReader(
            "{problem}: {what} must be positive under this error model, and is not in {rows}.",
            "This regression needs results above 0, unlike those in {rows}.",
        ),
        remedy,
        {
            "problem": "Negative values in data" if values.min() < 0 else "A level of zero",
            "what": what,
            "rows": Rows.of(~(values > 0), data.input_rows),
        },
    ).error()


def require_some_error(x_sd: Any, y_sd: Any, data: Measurements) -> None:
    """Refuse a specimen whose SDs are both zero."""
    exact = np.broadcast_to((x_sd == 0) & (y_sd == 0), (1, data.n))
    if exact.any():
        raise Finding(
            "zero_sds",
            "Both SDs are zero in {rows}, which would be an infinite weight.",
            "Give at least one method a positive SD.",
            {"rows": Rows.of(exact, data.input_rows)},
        ).error()
