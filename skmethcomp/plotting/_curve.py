"""A fitted model's line and band at chosen levels, through any wrappers."""

from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import as_replicates
from .._core.measurements import Results
from .._core.types import Floats
from .._wrapped import unwrap
from ..intervals._base import IntervalTransformer


class Curve(NamedTuple):
    """The line's height at each level and, from an interval transformer, its limits."""

    height: Floats
    band: Floats | None = None
    confidence_level: float | None = None


def specimen_means(values: Any, name: str) -> Floats:
    """Each row's mean over its replicates, or NaN if it has none."""
    return Results.of(as_replicates(values, name, allow_nan=True)).mean[0]


def curve(estimator: Any, X: Any, levels: Floats) -> Curve:
    """Evaluate a model that was fitted on columns like those of X."""
    steps, final = unwrap(estimator)
    if steps:
        if hasattr(X, "columns"):
            table = type(X)(dict.fromkeys(X.columns, levels))
        else:
            table = np.repeat(levels[:, None], np.shape(X)[1], axis=1)
        for step in steps:
            table = step.transform(table)
        levels = specimen_means(table, "X")
    line = getattr(final, "line_", final)
    if hasattr(line, "inverse"):
        height = line.predict(levels)
    elif np.size(getattr(final, "coef_", ())) == 1:
        height = np.ravel(final.intercept_ + final.coef_ * levels)
    else:
        raise ValueError(
            f"{type(final).__name__} has no single line to draw. Use a regressor or an interval "
            "transformer of this package, or a linear estimator of one feature."
        )
    if not isinstance(final, IntervalTransformer):
        return Curve(height)
    bias = final.bias_at(levels)
    band = np.column_stack([bias.low, bias.high]) + levels[:, None]
    return Curve(height, band, final.confidence_level)
