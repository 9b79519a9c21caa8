"""From a fitted line to the verdicts on its bias, by way of every check."""

import numpy as np

from .._checks import Fits, check_fits
from .._core.measurements import Measurements
from .._core.types import Floats
from ..diagnostics._plausible import Plausible, plausible_bias
from ._cautions import about_levels, about_model, about_scale
from ._censored import about_censoring, reporting_limits
from ._evidence import Evidence
from ._row_cautions import about_rows
from ._verdicts import decide, widen


def reach_verdicts(found: Evidence, data: Measurements, rounded: bool) -> None:
    """Add the plausible bias, the findings and the verdicts. `rounded`: too coarsely for ranks."""
    study = found.study
    levels = np.array([decision.level for decision in found.decisions])
    plausible = plausible_at(found, data, levels)
    widen(found, plausible)

    at_levels = about_levels(found, plausible)
    found.cautions += [finding for finding, _ in at_levels]
    fits = Fits.of(study.x, study.y, found.regressor.line_, study.groups)
    for finding in check_fits(fits, flagged=found.flagged[None])[0]:
        if not found.has(finding.code):  # the regression may have said so
            found.cautions.append(finding)
    found.cautions += about_scale(found)
    found.cautions += about_censoring(found, plausible)
    found.cautions += about_rows(study)

    moves_in_steps = rounded and not found.regressor._assumptions().smooth
    decide(found, plausible, at_levels, moves_in_steps)
    found.cautions += about_model(found, plausible)


def plausible_at(found: Evidence, data: Measurements, levels: Floats) -> Plausible:
    """The bias at some levels by the other fits that the data do not rule out."""
    study = found.study
    return plausible_bias(
        found.regressor,
        data,
        levels,
        study.groups,
        reporting_limits(study),
        found.settings.confidence_level,
        users_choice=not found.choice or study.has_sds,
    )
