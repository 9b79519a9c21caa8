"""A comparison as plain data. docs/report.rst describes the format.

A new key also needs its line in `_migrations/_json_keys.py`.
"""

import json
import math
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from ..._migrations import as_released
from ...agreement import BlandAltman, CutoffAgreement
from .._evidence import Decision, Evidence, ReferenceLimit, Regression
from .._study import Study
from ._inputs import accounts_of
from ._provenance import estimator_text

Record = dict[str, Any]

_FORMAT = "skmethcomp.MethodComparison"
_FORMAT_VERSION = 1


def as_record(found: Evidence) -> Record:
    """Dictionaries, lists, strings and finite numbers, with None for anything else."""
    study = found.study
    record = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "skmethcomp_version": found.version,
        "title": found.settings.title,
        "unit": found.settings.unit,
        "about": dict(found.settings.about),
        "source": _source(study),
        "x": _method(found, "x"),
        "y": _method(found, "y"),
        "n_specimens": study.n,
        "n_groups": study.n_groups,
        "n_runs": study.n_runs,
        "settings": _settings(found),
        "verdict": found.verdict,
        "line": _line(found.main),
        "calibration": json.loads(found.regressor.calibration_.to_json()),
        "decision_levels": _decision_levels(found),
        "reference_limits": [_reference_limit(limit) for limit in found.reference_limits],
        "agreement": _agreement(found.agreement),
        "percent_agreement": _agreement(found.percent_agreement),
        "correlation": found.correlation,
        "concordance": found.concordance,
        "linearity": _test(found.linearity),
        "spread": _test(found.spread),
        "outliers": _outliers(found),
        "other_regressions": [_line(line) for line in found.others],
        "rows": list(accounts_of(study)) or None,
        "left_out": _gaps(study, used=False),
        "missing_replicates": _gaps(study, used=True),
        "warnings": _warnings(found),
        "unavailable": found.why_unavailable(),
        "error_verdict": found.error_verdict,
        "total_error": _total_error(found),
        "suitable_agreement": _suitable_agreement(found),
        "concordance_interval": found.single.concordance,
    }
    return as_released(plain(record), found.version)


def _source(study: Study) -> Record | None:
    if study.source is None or not study.source.name:
        return None
    return _fields(study.source, "name sha256 sheet x_columns y_columns group_column command")


def _method(found: Evidence, method: str) -> Record:
    study = found.study
    means = getattr(study, f"{method}_mean")
    imprecision = _fields(found.imprecision.get(method), "sd cv") or {"sd": None, "cv": None}
    return {
        "name": getattr(study, f"{method}_name"),
        "replicates": getattr(study, method).shape[1],
        "minimum": means.min(),
        "median": np.median(means),
        "maximum": means.max(),
        **imprecision,
    }


def _settings(found: Evidence) -> Record:
    settings = found.settings
    return {
        "estimator": estimator_text(found),
        "confidence_level": settings.confidence_level,
        "decision_levels": settings.decision_levels,
        "allowable_bias": settings.allowable_bias,
        "outlier_threshold": settings.outlier_threshold,
        "random_state": settings.random_state,
        "allowable_error": settings.allowable_error,
        "error_rule": settings.error_rule,
        "required_share": settings.required_share,
        "estimator_choice": found.choice,
    }


def _line(line: Regression | None) -> Record | None:
    if line is None:
        return None
    return line._asdict() | {"note": line.note or None}


def _decision_levels(found: Evidence) -> list[Record]:
    cutoffs: list[Any] = list(found.single.cutoffs) or [None] * len(found.decisions)
    return [_decision(*at_level) for at_level in zip(found.decisions, cutoffs, strict=True)]


def _decision(decision: Decision, cutoff: CutoffAgreement | None) -> Record:
    agreement = _fields(cutoff, "table positive negative overall kappa")
    return bias_record(decision) | {"cutoff_agreement": agreement}


def bias_record(decision: Decision) -> Record:
    """The bias at one level, and its verdict."""
    return {
        "level": decision.level,
        "bias": decision.bias,
        "percent": decision.percent,
        "allowable": decision.allowable,
        "verdict": decision.verdict,
        "extrapolated": decision.extrapolated,
        "plausible_bias": _fields(decision.plausible, "low high"),
        "reason": decision.reason,
        "advice": decision.advice,
    }


def _reference_limit(limit: ReferenceLimit) -> Record:
    return {
        "end": limit.end,
        "x": limit.given,
        "y": limit.carried,
        "plausible": _fields(limit.plausible, "low high"),
        "extrapolated": limit.extrapolated,
    }


def _agreement(result: BlandAltman | None) -> Record | None:
    return _fields(result, "bias lower_limit upper_limit sd coverage")


def _test(result: Any) -> Record | None:
    if result is None:
        return None
    return {"statistic": result.statistic, "p_value": result.pvalue}


def _outliers(found: Evidence) -> Record | None:
    if (outliers := found.outliers) is None:
        return None
    study = found.study
    flagged = [
        {
            **_identity(study, study.positions[index]),
            "x": study.x_mean[index],
            "y": study.y_mean[index],
            "distance": outliers.scores[index],
            "in_line": found.fitted[index],
        }
        for index in np.flatnonzero(outliers.flagged)
    ]
    return {
        "error_model": outliers.error_model,
        "flagged": flagged,
        "line_without": _line(found.without_outliers),
    }


def _gaps(study: Study, used: bool) -> list[Record]:
    gaps = [gap for gap in study.gaps if gap.used == used]
    return [{**_identity(study, gap.position), "reason": gap.reason} for gap in gaps]


def _warnings(found: Evidence) -> list[Record]:
    return [
        {"code": caution.code, "message": found.study.worded(caution), "severity": caution.severity}
        for caution in found.cautions
    ]


def _total_error(found: Evidence) -> Record | None:
    if (result := found.single.total_error) is None:
        return None
    outside = [
        {
            **_identity(found.study, found.study.positions[index]),
            "x": result.levels[index],
            "difference": result.differences[index],
        }
        for index in result.outside
    ]
    summary = _fields(result, "share at_least at_most coverage n_needed rule tolerance_limit")
    return summary | {"reason": _why_error_is_inconclusive(found), "outside": outside}


def _why_error_is_inconclusive(found: Evidence) -> str | None:
    if found.error_verdict != "inconclusive":
        return None
    doubt = found.single.objection or found.doubt
    if doubt is None:
        return "sampling"
    return doubt.code


def _suitable_agreement(found: Evidence) -> Record | None:
    if (result := found.single.limits) is None:
        return None
    at_levels = []
    for decision in found.decisions:
        limits = _fields(result.at(decision.level), "bias lower_limit upper_limit sd")
        at_levels.append({"level": decision.level, **limits})
    summary = _fields(result, "scale limits against coverage slope slope_p_value constant_sd cv")
    return summary | {"reason": found.single.reason, "at_levels": at_levels}


def _identity(study: Study, position: int) -> Record:
    return {"row": study.row(position), "id": study.label(position)}


def _fields(result: Any, names: str) -> Any:
    """Some attributes of a result, by their names with spaces between them. None stays None."""
    if result is None:
        return None
    return {name: getattr(result, name) for name in names.split()}


def plain(value: Any) -> Any:
    """A value in the types that JSON has. It has no NaN and no infinity."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
