"""How well single results agree."""

from typing import Any

import numpy as np

from .._migrations import former_names
from ..agreement import cutoff_agreement, total_error
from ..agreement._bland_altman import suitable_limits, unchecked_limits
from ..diagnostics import imprecision
from ..metrics import concordance_interval
from ._censored import surely_outside
from ._evidence import Evidence
from ._log import Caution, Log
from ._report._format import count

__getattr__ = former_names(__name__)


def measure_agreement(found: Evidence, log: Log) -> None:
    """Add what single results show, the concordance and the imprecision."""
    study, settings = found.study, found.settings
    x, y, allowed = study.x, study.y, settings.allowable_error
    level = settings.confidence_level
    shared: dict[str, Any] = {
        "groups": study.groups,
        "confidence_level": level,
        "nan_policy": "omit",
    }
    single = found.single
    own = Log(study)
    with own.part("agreement"):
        found.agreement = unchecked_limits(x, y, "absolute", **shared)
    if min(study.x_mean.min(), study.y_mean.min()) < 0 or not (study.x_mean + study.y_mean).all():
        own.unavailable["percent_agreement"] = "Differences in percent need results above 0."
    else:
        with own.part("percent_agreement"):
            found.percent_agreement = unchecked_limits(x, y, "percent", **shared)
    with own.part("suitable_agreement"):
        # An allowable error refers to x, so limits that are read beside it must do so too.
        against = "mean" if allowed is None else "x"
        single.limits, single.reason = suitable_limits(x, y, against=against, **shared)
    if allowed is not None:
        single.verdict = "inconclusive"
        with own.part("total_error"):
            single.total_error = total = total_error(x, y, allowed, **shared)
            if not found.doubt or total.verdict == "unacceptable":
                single.verdict = total.verdict
            if single.verdict == "acceptable" and (doubt := _about_censored(found)):
                single.verdict = "inconclusive"
                log.cautions.insert(0, doubt)
    if settings.decision_levels is not None:
        with own.part("cutoff_agreement"):
            single.cutoffs = [
                cutoff_agreement(x, y, at, **shared) for at in settings.decision_levels
            ]
    with own.part("concordance"):
        single.concordance = concordance_interval(study.x_mean, study.y_mean, **shared)
        found.concordance = single.concordance.value
    for method, values in (("x", x), ("y", y)):
        if values.shape[1] > 1:
            with own.part(f"{method}_imprecision"):
                found.imprecision[method] = imprecision(values, level, nan_policy="omit")
    log.unavailable.update(own.unavailable)
    for code, message, severity in own.cautions:
        if code != "replicate":  # the line's fit has said so, and named the method
            log.caution(code, message, "note" if code == "degenerate_data" else severity)


def _about_censored(found: Evidence) -> Caution | None:
    """A warning if the total error is acceptable only because censored results were left out."""
    study, allowed = found.study, found.settings.allowable_error
    assert allowed is not None
    if not len(lost := surely_outside(study, allowed)):
        return None
    x, y = (
        np.vstack([values, np.repeat(lost[:, [side]], values.shape[1], axis=1)])
        for side, values in enumerate((study.x, study.y))
    )
    groups = None if study.groups is None else np.r_[study.groups, -1 - np.arange(len(lost))]
    level = found.settings.confidence_level
    total = total_error(x, y, allowed, groups=groups, confidence_level=level, nan_policy="omit")
    if total.verdict == "acceptable":
        return None
    return Caution(
        "censored_outside",
        f"In {count(len(lost), 'row')} that gave no pair, a result beyond a reporting limit is "
        "outside the allowable error whatever its number. With those rows, "
        f"{total.share.value:.1%} of results are within it, and the verdict would be "
        f"{total.verdict}.",
    )
