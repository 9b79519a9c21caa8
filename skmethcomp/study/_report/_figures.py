"""A comparison's plots, each with its caption."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._core.estimate import Estimate
from ..._core.types import Bools
from ..._core.words import percent
from ...agreement import BlandAltman
from ...plotting import BiasDisplay, DifferenceDisplay, RegressionDisplay, ResidualDisplay
from .._evidence import Evidence
from ._bias import has_plausible_bias
from ._format import replicated
from ._limits import leading_limits
from ._total_error import outside_allowance

_CROWDED = 0.05  # of the range: what lies below this cannot be read on a linear axis
_ROOM = 1.5  # an axis that is cut short reaches this many times as far as the highest level


class Plot(NamedTuple):
    """`draw(ax=...)` draws it."""

    title: str
    caption: str
    draw: Callable[..., Any]


def plots(found: Evidence) -> dict[str, Plot]:
    """The plots that the evidence allows, in the order of the page."""
    made = {"regression": _regression(found), "bias": _bias(found)}
    if (limits := leading_limits(found)) is not None:
        made["differences"] = _differences(found, limits)
    made["residuals"] = _residuals(found)
    return made


def _regression(found: Evidence) -> Plot:
    study = found.study
    caption = ""
    if replicated(study):
        caption = "Each point is a mean of replicates."
    draw = partial(
        RegressionDisplay.from_estimator,
        _model(found),
        study.x,
        study.y,
        flagged=_flagged(found),
        **_names(found),
    )
    return Plot(f"{found.main.name} regression", caption, draw)


def _bias(found: Evidence) -> Plot:
    caption = f"The fitted {found.noun} less the line of identity."
    levels = [decision.level for decision in found.decisions]
    x = found.study.x
    lowest = found.study.x_mean.min()
    reach = max(levels) - lowest
    if 0 < reach < 2 * _CROWDED * np.ptp(found.study.x_mean):
        ends = [[lowest], [lowest + _ROOM * reach]]
        x = np.repeat(ends, x.shape[1], axis=1)
        caption += " Only the low end of the range is shown."
    plausible = None
    if found.model is not None and has_plausible_bias(found):
        at_levels = [list(vars(decision.plausible).values()) for decision in found.decisions]
        plausible = Estimate(*np.transpose(at_levels))
    if found.model is not None and found.settings.allowable_bias:
        caption += " To be acceptable, a level's bar must lie between the dashed limits."
    draw = partial(
        BiasDisplay.from_estimator,
        _model(found),
        x,
        decision_levels=levels,
        plausible_bias=plausible,
        allowable_bias=found.settings.allowable_bias,
        **_names(found),
    )
    return Plot(f"Bias of the {found.noun}", caption, draw)


def _differences(found: Evidence, limits: BlandAltman) -> Plot:
    coverage = percent(limits.coverage)
    caption = f"{coverage} of single results should lie within the limits of agreement."
    outside = outside_allowance(found)
    if replicated(found.study):
        caption += " The points are means of replicates, which scatter less."
        if outside is not None:
            caption += " A ring marks a specimen with any single pair outside."

    means = limits.means
    by_rank = np.median(means) - means.min() < _CROWDED * np.ptp(means)
    narrowest, widest = limits.at([means.min(), means.max()]).sd
    logarithmic = by_rank and 0 < narrowest < _CROWDED * widest
    if by_rank:
        caption += " Most specimens are low, so they are spaced by rank"
        if logarithmic:
            caption += ", and the vertical axis is logarithmic away from 0"
        caption += "."

    # The allowable error takes the place of the flags and the shading, or the plot is too full.
    marks: dict[str, Any] = {"flagged": _flagged(found)}
    if outside is not None:
        marks = {"allowable_error": found.settings.allowable_error, "outside": outside}
    shaded = outside is None and not np.isnan(limits.bias.low)

    def draw(ax: Any) -> DifferenceDisplay:
        display = DifferenceDisplay(limits, **marks, **_names(found))
        display.plot(ax, intervals=shaded, by_rank=by_rank)
        if logarithmic:  # linear up to the power of ten that holds the narrowest limits
            display.ax_.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(2 * narrowest)))
        return display

    if limits.scale == "percent":
        return Plot("Differences in percent", caption, draw)
    return Plot("Differences", caption, draw)


def _residuals(found: Evidence) -> Plot:
    study = found.study
    caption = (
        f"An even band about 0 supports the {found.noun}. A bow means curvature, and a funnel "
        "means that the scatter changes with the level."
    )
    flagged = _flagged(found)
    if flagged is not None and flagged.any():
        caption += (
            " Flagged specimens (crosses) inflate these SDs, unlike the robust SDs that flag them."
        )
    sds = {name: sd for name, sd in study.fit_params().items() if name in ("x_sd", "y_sd")}
    draw = partial(
        ResidualDisplay.from_estimator,
        _model(found),
        study.x,
        study.y,
        flagged=flagged,
        unit=found.settings.unit,
        **sds,
    )
    return Plot("Residuals", caption, draw)


def _model(found: Evidence) -> Any:
    """The fit with its intervals, if it has any."""
    if found.model is None:
        return found.regressor
    return found.model


def _flagged(found: Evidence) -> Bools | None:
    if found.outliers is None:
        return None
    return found.outliers.flagged


def _names(found: Evidence) -> dict[str, Any]:
    study = found.study
    return {"x_name": study.x_name, "y_name": study.y_name, "unit": found.settings.unit}
