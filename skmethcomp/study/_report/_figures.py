"""A comparison's plots, each with its caption."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._core.estimate import Estimate
from ...agreement import BlandAltman
from ...plotting import BiasDisplay, DifferenceDisplay, RegressionDisplay, ResidualDisplay
from ...plotting._canvas import percent
from .._evidence import Evidence
from ._conclusion import equation
from ._format import replicated
from ._single import leading_limits, outside_allowance

_CROWDED = 0.05  # of the range: what lies below this cannot be read on a linear axis


class Plot(NamedTuple):
    """`draw(ax=...)` draws it."""

    title: str
    caption: str
    draw: Callable[..., Any]


def plots(found: Evidence) -> dict[str, Plot]:
    """The plots that the findings allow, in the order of the page."""
    study, unit = found.study, found.settings.unit
    model = found.regressor if found.model is None else found.model
    names: dict[str, Any] = {"x_name": study.x_name, "y_name": study.y_name, "unit": unit}
    flagged = None if found.outliers is None else found.outliers.flagged
    specimens = model, study.x, study.y
    made = {
        "regression": Plot(
            f"{found.main.name} regression",
            f"{equation(found)}.".replace(" ", "\N{NO-BREAK SPACE}")
            + " Each point is a mean of replicates." * replicated(study),
            partial(RegressionDisplay.from_estimator, *specimens, flagged=flagged, **names),
        ),
        "bias": _bias(found, model, names),
    }
    if (limits := leading_limits(found)) is not None:
        made["differences"] = _differences(found, limits, flagged, names)
    sds = {name: sd for name, sd in study.fit_params().items() if name.endswith("_sd")}
    made["residuals"] = Plot(
        "Residuals",
        "An even band about 0 supports the line. A bow means curvature, and a funnel means that "
        "the scatter changes with the level."
        + " Flagged specimens (crosses) inflate these SDs, unlike the robust SDs that flag them."
        * bool(flagged is not None and flagged.any()),
        partial(ResidualDisplay.from_estimator, *specimens, flagged=flagged, unit=unit, **sds),
    )
    return made


def _bias(found: Evidence, model: Any, names: dict[str, Any]) -> Plot:
    x, allowed = found.study.x, found.settings.allowable_bias
    levels = [d.level for d in found.decisions]
    ranges = [list(vars(d.plausible).values()) for d in found.decisions if d.plausible]
    plausible = Estimate(*np.transpose(ranges)) if ranges and found.model is not None else None
    caption = "The fitted line less the line of identity."
    lowest, highest = found.study.x_mean.min(), found.study.x_mean.max()
    if 0 < (reach := max(levels) - lowest) < 2 * _CROWDED * (highest - lowest):
        x = np.repeat([[lowest], [lowest + 1.5 * reach]], x.shape[1], axis=1)
        caption += " Only the low end of the range is shown."
    if allowed and found.model is not None:
        caption += " To be acceptable, a level's bar must lie between the dashed limits."
    draw = partial(
        BiasDisplay.from_estimator,
        model,
        x,
        decision_levels=levels,
        plausible_bias=plausible,
        allowable_bias=allowed,
        **names,
    )
    return Plot("Bias of the line", caption, draw)


def _differences(found: Evidence, limits: BlandAltman, flagged: Any, names: dict[str, Any]) -> Plot:
    outside = outside_allowance(found)
    caption = (
        f"{percent(limits.coverage)} of single results should lie within the limits of agreement."
    )
    if replicated(found.study):
        caption += " The points are means of replicates, which scatter less."
        caption += " A ring marks a specimen with any single pair outside." * (outside is not None)
    by_rank = np.median(limits.means) - limits.means.min() < _CROWDED * np.ptp(limits.means)
    narrowest, widest = limits.at([limits.means.min(), limits.means.max()]).sd
    bent = by_rank and 0 < narrowest < _CROWDED * widest
    if by_rank:
        caption += " Most specimens are low, so they are spaced by rank"
        caption += ", and the vertical axis is logarithmic away from 0." if bent else "."

    shaded = outside is None and not np.isnan(limits.bias.low)

    def draw(ax: Any) -> DifferenceDisplay:
        display = DifferenceDisplay(
            limits,
            flagged=flagged if outside is None else None,
            allowable_error=None if outside is None else found.settings.allowable_error,
            outside=outside,
            **names,
        )
        display.plot(ax, intervals=shaded, by_rank=by_rank)
        if bent:
            display.ax_.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(2 * narrowest)))
        return display

    return Plot(
        "Differences in percent" if limits.scale == "percent" else "Differences", caption, draw
    )
