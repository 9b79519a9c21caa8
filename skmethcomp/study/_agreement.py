"""How well single results agree."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.allowable import AllowableBias
from .._core.findings import Finding
from .._core.types import Floats
from .._core.words import count
from .._migrations import former_names
from ..agreement import cutoff_agreement, total_error
from ..agreement._bland_altman import suitable_limits, unchecked_limits
from ..diagnostics import imprecision
from ..metrics import concordance_interval
from ._allowances import overturning_error
from ._censored import surely_outside
from ._evidence import Evidence
from ._log import Log

__getattr__ = former_names(__name__)

_NO_PERCENTAGES = Finding("not_positive", "Differences in percent need results above 0.")


def measure_agreement(found: Evidence, log: Log) -> None:
    """Add what single results show, the concordance and the imprecision."""
    own = Log(found.study)
    _find_limits(found, own)
    if found.settings.allowable_error is not None:
        _judge_total_error(found, found.settings.allowable_error, own)
    _find_agreement_at_cutoffs(found, own)
    _find_concordance(found, own)
    _find_imprecision(found, own)

    log.unavailable.update(own.unavailable)
    for finding in own.cautions:
        if finding.code == "replicate":
            continue  # the line's fit has said so, and named the method
        if finding.code == "degenerate_data":
            log.add(replace(finding, severity="note"))  # the verdict on the bias does not need it
        else:
            log.add(finding)


def _shared_options(found: Evidence) -> dict[str, Any]:
    return {
        "groups": found.study.groups,
        "confidence_level": found.settings.confidence_level,
        "nan_policy": "omit",
    }


def _error_options(found: Evidence) -> dict[str, Any]:
    settings = found.settings
    return _shared_options(found) | {
        "rule": settings.error_rule,
        "coverage": settings.required_share,
    }


def _find_limits(found: Evidence, log: Log) -> None:
    """Limits of agreement in units and in percent, and the kind that suits the data."""
    study = found.study
    options = _shared_options(found)
    with log.part("agreement"):
        found.agreement = unchecked_limits(study.x, study.y, "absolute", **options)

    lowest = min(study.x_mean.min(), study.y_mean.min())
    both_zero = study.x_mean + study.y_mean == 0
    if lowest < 0 or both_zero.any():
        log.unavailable["percent_agreement"] = _NO_PERCENTAGES
    else:
        with log.part("percent_agreement"):
            found.percent_agreement = unchecked_limits(study.x, study.y, "percent", **options)

    # An allowable error refers to x, so limits that are read beside it must do so too.
    against = "mean" if found.settings.allowable_error is None else "x"
    with log.part("suitable_agreement"):
        limits, reason = suitable_limits(study.x, study.y, against=against, **options)
        found.single.limits = limits
        found.single.reason = reason


def _judge_total_error(found: Evidence, allowed: AllowableBias, log: Log) -> None:
    """A study that is in doubt can be unacceptable, but never acceptable."""
    study = found.study
    single = found.single
    single.verdict = "inconclusive"
    with log.part("total_error"):
        total = total_error(study.x, study.y, allowed, **_error_options(found))
        single.total_error = total
        # Results that are not one specimen's differ by more than either method's error.
        if total.verdict == "inconclusive" or found.has("replicate"):
            return
        if total.verdict == "acceptable" and found.doubt is not None:
            return
        single.objection = _objection(found, allowed, total.verdict)
        if single.objection is None:
            single.verdict = total.verdict
        else:
            _put_first(found, single.objection)


def _objection(found: Evidence, allowed: AllowableBias, verdict: str) -> Finding | None:
    """What could overturn the verdict of the results as they stand."""

    def verdict_with(y: Floats) -> str:
        return total_error(found.study.x, y, allowed, **_error_options(found)).verdict

    objection = None
    if verdict == "acceptable":
        objection = _about_censored(found, allowed)
    return objection or overturning_error(found, allowed, verdict_with)


def _put_first(found: Evidence, warning: Finding) -> None:
    """It may be among the findings already, as a note."""
    note = replace(warning, severity="note")
    others = [finding for finding in found.cautions if finding not in (warning, note)]
    found.cautions[:] = [warning, *others]


def _about_censored(found: Evidence, allowed: AllowableBias) -> Finding | None:
    """A warning if the total error is acceptable only because censored results were left out."""
    study = found.study
    lost = surely_outside(study, allowed)
    if not len(lost):
        return None
    x = _with_rows(study.x, lost[:, 0])
    y = _with_rows(study.y, lost[:, 1])
    options = _error_options(found)
    if study.groups is not None:
        own_groups = -1 - np.arange(len(lost))  # the study's are numbered from 0
        options["groups"] = np.concatenate([study.groups, own_groups])
    total = total_error(x, y, allowed, **options)
    if total.verdict == "acceptable":
        return None
    return Finding(
        "censored_outside",
        "In {rows} that gave no pair, a result beyond a reporting limit is outside the allowable "
        "error whatever its number. With those rows, {share:.1%} of results are within it, and "
        "the verdict would be {verdict}.",
        facts={
            "rows": count(len(lost), "row"),
            "share": total.share.value,
            "verdict": total.verdict,
        },
    )


def _with_rows(replicates: Floats, results: Floats) -> Floats:
    """A method's replicates, and below them a row for each further result."""
    rows = np.repeat(results[:, None], replicates.shape[1], axis=1)
    return np.vstack([replicates, rows])


def _find_agreement_at_cutoffs(found: Evidence, log: Log) -> None:
    """The quartiles are nobody's cut-offs, so this needs the user's own levels."""
    study = found.study
    levels = found.settings.decision_levels
    if levels is None:
        return
    options = _shared_options(found)
    with log.part("cutoff_agreement"):
        found.single.cutoffs = [
            cutoff_agreement(study.x, study.y, level, **options) for level in levels
        ]


def _find_concordance(found: Evidence, log: Log) -> None:
    study = found.study
    with log.part("concordance"):
        concordance = concordance_interval(study.x_mean, study.y_mean, **_shared_options(found))
        found.single.concordance = concordance
        found.concordance = concordance.value


def _find_imprecision(found: Evidence, log: Log) -> None:
    level = found.settings.confidence_level
    for method, replicates in (("x", found.study.x), ("y", found.study.y)):
        if replicates.shape[1] > 1:
            with log.part(f"{method}_imprecision"):
                found.imprecision[method] = imprecision(replicates, level, nan_policy="omit")
