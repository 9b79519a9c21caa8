"""A fitted model's calibration and band at chosen levels, through any wrappers."""

from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import as_replicates
from .._core.curve import Calibration, CalibrationCurve
from .._core.measurements import Results
from .._core.types import Floats
from ..intervals._base import IntervalTransformer
from ..regression._predictor import CalibrationPredictor
from ..regression._wrappers import Parts, undo, unwrap


class Curve(NamedTuple):
    """The line's height at each level and, from an interval transformer, its limits."""

    height: Floats
    band: Floats | None = None
    confidence_level: float | None = None


def specimen_means(values: Any, name: str) -> Floats:
    """Each row's mean over its replicates, or NaN if it has none."""
    return Results.of(as_replicates(values, name, allow_nan=True)).mean[0]


def compared_columns(estimator: Any, X: Any) -> Any:
    """The columns of X that a model reads as results of the comparison method."""
    parts = unwrap(estimator, CalibrationPredictor, fitted=True)
    return X if parts.transparent else _like(X, _read_columns(parts, X))


def curve(estimator: Any, X: Any, levels: Floats) -> Curve:
    """Evaluate a model that was fitted on columns like those of X."""
    parts = unwrap(estimator, CalibrationPredictor, fitted=True)
    final = parts.final
    if not parts.transparent:
        levels = _seen_at(parts, X, list(_read_columns(parts, X)), levels)
    calibration = getattr(final, "calibration_", final)
    if isinstance(calibration, Calibration):
        height = calibration.predict(levels)
    elif np.size(getattr(final, "coef_", ())) == 1:
        height = np.ravel(final.intercept_ + final.coef_ * levels)
    else:
        raise ValueError(
            f"{type(final).__name__} has no single line to draw. Use a regressor or an interval "
            "transformer of this package, or a linear estimator of one feature."
        )
    height = undo(parts.y_steps, height)
    if not isinstance(final, IntervalTransformer):
        return Curve(height)
    bias = final.bias_at(levels)
    limits = [undo(parts.y_steps, levels + limit) for limit in (bias.low, bias.high)]
    return Curve(height, np.sort(np.column_stack(limits)), final.confidence_level)


def is_curved(estimator: Any) -> bool:
    """Whether a fitted model's calibration is a curve."""
    final = unwrap(estimator, CalibrationPredictor, fitted=True).final
    return isinstance(getattr(final, "calibration_", final), CalibrationCurve)


def levels_between(low: float, high: float, count: int, *, curved: bool) -> Floats:
    """Where to draw a calibration. A curve over a wide range may bend most at its lowest levels."""
    levels = np.linspace(low, high, count)
    if curved and low > 0:
        return np.union1d(levels, np.geomspace(low, high, count // 2)[1:-1])
    return levels


def _read_columns(parts: Parts, X: Any) -> dict[Any, Any]:
    """The columns that reach the regressor: those whose order of rows matters to it."""

    def seen(columns: dict[Any, Any]) -> Floats:
        return specimen_means(parts.transform_x(_like(X, columns)), "X")

    columns = _columns(X)
    if len(columns) == 1:
        return columns
    whole = seen(columns)
    read = {
        name: values
        for name, values in columns.items()
        if not np.array_equal(seen(columns | {name: np.roll(values, 1)}), whole, equal_nan=True)
    } or columns
    if len(read) > 1:
        gap = _seen_at(parts, X, list(read), specimen_means(_like(X, read), "X")) - whole
        if np.nanmedian(np.abs(gap)) > 0.05 * (np.nanmax(whole) - np.nanmin(whole)):
            raise ValueError(
                f"The steps combine the columns {list(read)}, which are not replicates, so there "
                "is no single x to draw. Plot the Pipeline's last step on the transformed X."
            )
    return read


def _seen_at(parts: Parts, X: Any, read: list[Any], levels: Floats) -> Floats:
    """What the regressor sees of specimens that have these levels in the columns that it reads."""
    others = {name: np.resize(values, len(levels)) for name, values in _columns(X).items()}
    return specimen_means(parts.transform_x(_like(X, others | dict.fromkeys(read, levels))), "X")


def _columns(X: Any) -> dict[Any, Any]:
    if hasattr(X, "columns"):
        return {name: np.asarray(X[name]) for name in X.columns}
    return dict(enumerate(np.asarray(X).reshape(len(X), -1).T))


def _like(X: Any, columns: dict[Any, Any]) -> Any:
    return type(X)(columns) if hasattr(X, "columns") else np.column_stack(list(columns.values()))
