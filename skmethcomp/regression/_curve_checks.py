"""Why a study can have no curve, and what its user must be told of the one that it has."""

import numpy as np

from .._core.findings import ByReader, Finding, Option, Rows
from .._core.measurements import Measurements
from .._core.warnings import warn
from .._core.words import count, rough
from .._numerics.curves.candidates import Request
from .._numerics.curves.direction import direction
from .._numerics.curves.fit import TOO_FEW_LEVELS, Fit
from .._numerics.curves.influence import GrossError, find_gross_error
from ._checks import require_positive, require_some_error

_FEWEST_FOR_A_SPLINE = 5  # levels: one more than a single cubic has coefficients
_CLEAR_FALL = 4.0  # standard errors of the slope

_NO_RELATION = Finding(
    "no_relation",
    "The two methods' results show no relation beyond chance, so no curve can convert them.",
    "Check that the rows are paired rightly, and use more specimens over a wider range.",
)
_TURNS_BACK = Finding(
    "curve_turns",
    "The relation turns back within the data, as with a hook effect. The curve is held monotone, "
    "so it misses the specimens there and cannot convert their results.",
    "Plot the data, and keep to the range before the turn.",
)


def check_errors(data: Measurements, *, needs_positive: bool, ratio_stated: bool) -> None:
    """Refuse SDs or results from which the specimens can have no weights."""
    if data.x.sd is None and data.y.sd is None:
        if needs_positive:
            lower = np.minimum(data.x.mean, data.y.mean)
            require_positive(lower, data, "each result", "Use error_model='auto' or 'mixed'.")
        return
    if data.x.sd is None or data.y.sd is None:
        raise Finding(
            "one_sd",
            "Only one method has its SDs.",
            "Give both {x} and {y}. One number serves for a constant SD, and 0 for no error.",
            {"x": Option("x_sd"), "y": Option("y_sd")},
        ).error()
    if ratio_stated:
        raise ValueError("The SDs already say how the errors compare. Leave error_ratio at None.")
    require_some_error(data.x.sd, data.y.sd, data)


def check_levels(data: Measurements, degree: int | None) -> None:
    """Require a level more than the curve has coefficients. It could fit anything otherwise."""
    needed = _FEWEST_FOR_A_SPLINE
    if degree is not None:
        needed = degree + 2
    levels = min(len(np.unique(results.mean)) for results in (data.x, data.y))
    if levels < needed:
        raise Finding(
            TOO_FEW_LEVELS.code,
            "One method's results have only {levels}, and this curve needs {needed}.",
            TOO_FEW_LEVELS.remedy,
            {"levels": count(levels, "distinct level"), "needed": needed},
        ).error()


def check_relation(data: Measurements) -> int:
    """1 for a rising relation and -1 for a falling one. None at all is an error."""
    sign = direction(data)
    if not sign:
        raise _NO_RELATION.error()
    return sign


def warn_of_misfit(data: Measurements, request: Request, fit: Fit) -> None:
    """Warn of one gross error, and of a relation that turns back even without it."""
    gross = find_gross_error(data, request, fit)
    if gross is not None:
        warn(_gross_error(data, gross))
        fit = gross.without
    if fit.solution.fall[0] > _CLEAR_FALL:
        warn(_TURNS_BACK)


def _gross_error(data: Measurements, gross: GrossError) -> Finding:
    text = "The specimen in {row} lies {sds} SDs off the curve of the others."
    if np.isfinite(gross.move):
        text += " It moves the curve by {move} at {level}."
    remedy = ByReader(
        "Check it for a gross error, or use OutlierTrimmedRegressor.", "Check it for a gross error."
    )
    facts = {
        "row": Rows.of(np.arange(data.n) == gross.specimen, data.input_rows),
        "sds": rough(gross.sds),
        "move": rough(gross.move),
        "level": rough(gross.level, 3),
    }
    return Finding("gross_error", text, remedy, facts)
