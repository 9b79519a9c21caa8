"""The detector's error models: which one serves, and the yardstick of each."""

from typing import Any

import numpy as np

from .._core.lines import Lines
from .._core.measurements import Measurements
from .._core.types import Bools, Floats
from .._numerics.error_profile import ERROR_MODELS
from .._numerics.mixed_outlyingness import FirstLine, MixedYardstick
from .._numerics.outlyingness import Yardstick, fit_yardstick
from ..regression._checks import require_positive

CHOICES = (*ERROR_MODELS, "auto")
# Fewer specimens cannot show that the SD or the CV is constant, and a wrong model flags good ones.
_SHOW_A_SIMPLE_MODEL = 100


def choose(error_model: str, first: FirstLine) -> Any:
    """The name of each member's error model."""
    if error_model != "auto":
        return np.full(len(first.slope), error_model)
    data = first.data
    suitable = np.array(ERROR_MODELS)[first.suitable_error_model()]
    refused = _signed_levels(data) <= 0
    if data.weight is not None:
        refused = refused & (data.weight > 0)
    unusable = (suitable == "proportional") & refused.any(axis=1)
    unproven = np.isin(suitable, ("constant", "proportional")) & (data.size < _SHOW_A_SIMPLE_MODEL)
    return np.where(unusable | unproven, "mixed", suitable)


def fit_yardstick_for(
    error_model: str, first: FirstLine
) -> tuple[Yardstick | MixedYardstick, Bools]:
    """The line and the SD by which specimens are judged, and the specimens that gave the SD."""
    if error_model == "mixed":
        return first.mixed_yardstick()
    if error_model == "square_root":
        return first.mixed_yardstick(power=0.5)
    proportional = error_model == "proportional"
    return fit_yardstick(first.data, first.intercept, first.slope, proportional=proportional)


def inliers(error_model: str, data: Measurements, lines: Lines, thresholds: Floats) -> Bools:
    """Which specimens of each member lie within its threshold, in SDs, of its line."""
    names = choose(error_model, FirstLine(data, lines.intercept, lines.slope))
    within = np.empty((len(names), data.n), dtype=bool)
    for name in np.unique(names):
        members = np.flatnonzero(names == name)
        part = data.select(members)
        first = FirstLine(part, lines.intercept[members], lines.slope[members])
        yardstick, _ = fit_yardstick_for(name, first)
        within[members] = ~(np.abs(yardstick.standardize(part)) > thresholds[members, None])
    return within


def check_levels(data: Measurements) -> None:
    """Refuse the results that proportional error cannot describe."""
    require_positive(_signed_levels(data), data, "each result", "Use error_model='mixed'.")


def _signed_levels(data: Measurements) -> Floats:
    """Positive unless a result is negative, or both are zero."""
    lower = np.minimum(data.x.mean, data.y.mean)
    return np.nan_to_num(np.where(lower < 0, lower, data.x.mean + data.y.mean), nan=1.0)
