"""The table that an interval transformer prints."""

from typing import Any

import numpy as np

from .._core.curve import Calibration
from .._core.summary import Summary, to_precision
from .._core.types import Floats

_LEVELS = 5  # at which a curve is shown


def summarize(model: Any) -> Summary:
    """A fitted transformer's coefficients or, for a curve, its values across the specimens."""
    regressor = model._model_
    groups = f" in {model._n_groups_} groups" if model._n_groups_ else ""
    notes = [f"{model._n_specimens_} specimens{groups}. {model._describe()}."]
    if regressor._assumptions().straight:
        rows = [
            _row("intercept", model.intercept_, model.intercept_se_, model.intercept_ci_),
            _row("slope", model.slope_, model.slope_se_, model.slope_ci_),
        ]
    else:
        rows = _rows_of_curve(model)
        notes.insert(0, f"{model.calibration_}.")
    if hasattr(regressor, "error_ratio_"):
        notes.append(f"Error ratio (variance of x over that of y): {regressor.error_ratio_:.4g}.")
    if model.n_failed_:
        notes.append(f"{model.n_failed_} resamples could not be fitted.")
    level = f"{100 * model._errors_.confidence_level:g}%"
    header = ["", "estimate", "std. error", f"{level} lower", f"{level} upper"]
    return Summary.of(" ".join(repr(model.estimator_).split()), header, rows, notes)


def _rows_of_curve(model: Any) -> list[list[str]]:
    limits = model._limits_
    levels = round_levels(limits.span, limits.scales[0], _LEVELS)
    heights = model.calibration_.predict(levels)
    errors = limits.standard_error(levels)
    ends = heights[:, None] + limits.of_height(levels)
    names = [f"y at {level:.10g}" for level in levels]
    return list(map(_row, names, heights, errors, ends))


def round_levels(span: Floats, scale: Calibration, count: int) -> Floats:
    """Levels from one end of a span to the other, about evenly spaced on a scale, in few digits."""
    first, last = scale.predict(span)
    levels = scale.inverse_predict(np.linspace(first, last, count))
    steps = np.abs(np.gradient(levels))
    # Two figures of the step will do, but a positive level must not be rounded to 0.
    sizes = np.where(levels > 0, np.minimum(levels, steps), steps)
    decimals = 1 - np.floor(np.log10(sizes)).astype(int)
    return np.array(list(map(round, levels.tolist(), decimals.tolist())))


def _row(name: str, value: float, error: float, limits: Any) -> list[str]:
    return [name, *to_precision([value, error, *limits], error)]
