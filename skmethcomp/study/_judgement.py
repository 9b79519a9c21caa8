"""From a fitted line to the verdicts on its bias, by way of every check."""

import numpy as np

from .._checks import Fits, check_fits
from .._checks.replicates import check_named_replicates
from .._core.measurements import Measurements
from .._core.types import Bools
from .._numerics.rounding import resolution
from ..diagnostics._plausible import Plausible, plausible_bias
from ._allowances import about_allowances, find_allowances
from ._cautions import (
    about_levels,
    about_model,
    about_scale,
    note_imitated_curve,
    note_what_is_allowed_for,
)
from ._censored import about_censoring, reporting_limits
from ._evidence import Evidence
from ._row_cautions import about_rows
from ._verdicts import decide, widen


def reach_verdicts(found: Evidence, data: Measurements, rounded: bool) -> None:
    """Add the plausible bias, the findings and the verdicts. `rounded`: too coarsely for ranks."""
    study = found.study
    fits = fits_of(found)
    plausible = widen_by_all(found, data, fits)
    sound = found.gross_sides == 0
    if not sound.all():
        plausible = plausible._replace(without_gross=_plausible(found, data, sound).rivals)

    at_levels = about_levels(found, plausible)
    found.cautions += [finding for finding, _ in at_levels]
    _check_calibration(found, fits)
    found.cautions += about_scale(found)
    found.cautions += about_censoring(found, plausible)
    found.cautions += about_rows(study)

    decide(found, plausible, at_levels, _step_of_line(found, data, rounded))
    note_what_is_allowed_for(found)
    found.cautions += about_allowances(found)
    found.cautions += about_model(found, plausible)
    note_imitated_curve(found, plausible)


def _step_of_line(found: Evidence, data: Measurements, rounded: bool) -> float:
    """The step in which rounding makes a line of medians move, or 0 if the line moves freely."""
    assumed = found.regressor._assumptions()
    if not rounded or assumed.smooth or assumed.most_ties == np.inf:
        return 0.0
    return resolution(data, slope=np.ones(1), negligible=np.zeros(1)).item()


def _check_calibration(found: Evidence, fits: Fits) -> None:
    """Add what a Harmonizer would find too. The regression may have warned of replicates."""
    named = check_named_replicates(fits, found.study.columns)
    if named is not None:  # it knows the cause, and so replaces the regression's warning
        found.cautions[:] = [finding for finding in found.cautions if finding.code != named.code]
        found.cautions.append(named)
    for finding in check_fits(fits, flagged=found.flagged[None])[0]:
        if not found.has(finding.code):
            found.cautions.append(finding)


def fits_of(found: Evidence) -> Fits:
    """The study and its calibration, as the shared checks read them."""
    study = found.study
    return Fits.of(study.x, study.y, found.regressor.calibration_, study.groups)


def widen_by_all(found: Evidence, data: Measurements, fits: Fits) -> Plausible:
    """Give each level its plausible bias, from the rivals of the line and the allowances."""
    plausible = _plausible(found, data, slice(None))
    found.allowances = list(find_allowances(found, fits, found.levels))
    widen(found, plausible)
    return plausible


def _plausible(found: Evidence, data: Measurements, specimens: Bools | slice) -> Plausible:
    """The rivals of the line, from these specimens."""
    study = found.study
    return plausible_bias(
        found.regressor,
        data.take(specimens),
        found.levels,
        None if study.groups is None else study.groups[specimens],
        reporting_limits(study),
        found.settings.confidence_level,
        users_choice=not found.choice or study.has_sds,
        gross_sides=found.gross_sides[specimens],
    )
