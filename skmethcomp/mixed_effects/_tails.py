"""P-values from Student's t, or from the normal curve where `dof` is None."""

from typing import Any

import numpy as np
from scipy import special


def upper_tail(distance: Any, standard_error: Any, dof: Any) -> Any:
    """The chance that an error exceeds `distance`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = np.where(distance == 0, 0.0, np.divide(distance, standard_error))
    return special.ndtr(-statistic) if dof is None else special.stdtr(dof, -statistic)


def p_value(value: Any, standard_error: Any, dof: Any) -> Any:
    """The two-sided p-value for a true value of zero."""
    p = 2 * upper_tail(np.abs(value), standard_error, dof)
    return p if p.ndim else float(p)
