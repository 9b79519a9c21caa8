"""A curve from which outliers can be measured, although its regressor does not resist them."""

from typing import Any

import numpy as np

from .._core.findings import finding_of
from .._core.measurements import Measurements
from .._core.types import Bools
from .._core.warnings import collect_warnings
from .._numerics.mixed_outlyingness import FirstLine
from .._numerics.projection import straightened
from ..regression._base import CalibrationRegressor
from ..regression._foreign import fit_clone

# Once x is converted by the curve, the line is y = x: these are its intercept and its slope.
IDENTITY = (np.zeros(1), np.ones(1))
_FAR = 3.5  # robust SDs. A clean study seldom has such a specimen, and then needs a single fit.
_MOST_FITS = 6


def fit_without_gross_errors(
    estimator: Any, data: Measurements, *, omit: bool
) -> CalibrationRegressor:
    """Fit a curve, and fit it again without the specimens that lie far off, until those stay."""
    named = np.zeros(data.n, dtype=bool)
    used = ~named
    for _ in range(_MOST_FITS):
        with collect_warnings() as caught:
            model = fit_clone(estimator, data.take(used), omit=omit)
        named |= _named_as_gross(caught, data)
        straight = straightened(model.calibration_, data)
        scores = FirstLine(straight, *IDENTITY).mixed_yardstick()[0].standardize(straight)[0]
        near = (np.abs(scores) <= _FAR) & ~named
        if (near == used).all():
            break
        used = near
    return model


def _named_as_gross(caught: list[Warning], data: Measurements) -> Bools:
    """A spline runs through a lone specimen at its end, so only its own check can see that one."""
    findings = map(finding_of, caught)
    rows = [found.facts["row"].first[0] for found in findings if found.code == "gross_error"]
    return np.isin(data.input_rows, rows)
