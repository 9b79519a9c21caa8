"""A comparison as plain data. docs/report.rst describes the format."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..._core.estimate import Estimate
from ...agreement import BlandAltman
from .._evidence import Evidence, Regression

_FORMAT, _FORMAT_VERSION = "skmethcomp.MethodComparison", 1


def as_record(found: Evidence) -> dict[str, Any]:
    """Dictionaries, lists, strings and finite numbers, with None for anything else."""
    study, settings = found.study, found.settings
    record = _plain(
        {
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "skmethcomp_version": made_by(found),
            "title": settings.title,
            "unit": settings.unit,
            "source": _source(found),
            "x": _method(found, "x"),
            "y": _method(found, "y"),
            "n_specimens": study.n,
            "n_groups": study.n_groups,
            "settings": {
                "estimator": estimator_text(found),
                "confidence_level": settings.confidence_level,
                "decision_levels": settings.decision_levels,
                "allowable_bias": settings.allowable_bias and asdict(settings.allowable_bias),
                "outlier_threshold": settings.outlier_threshold,
                "random_state": settings.random_state,
            },
            "verdict": found.verdict,
            "line": found.main,
            "decision_levels": [dict(zip(d._fields[:6], d, strict=False)) for d in found.decisions],
            "agreement": _agreement(found.agreement),
            "percent_agreement": _agreement(found.percent_agreement),
            "correlation": found.correlation,
            "concordance": found.concordance,
            "linearity": _test(found.linearity),
            "spread": _test(found.spread),
            "outliers": _outliers(found),
            "other_regressions": found.others,
            "left_out": _gaps(found, used=False),
            "missing_replicates": _gaps(found, used=True),
            "warnings": [{"code": c.code, "message": study.worded(c)} for c in found.cautions],
            "unavailable": found.why_unavailable(),
        }
    )
    if found.version != "0.1.0":  # a comparison that 0.1.0 stored gives the JSON that it gave
        _add_later_keys(record, found)
    return record


def _add_later_keys(record: dict[str, Any], found: Evidence) -> None:
    single, allowed = found.single, found.settings.allowable_error
    record["settings"]["allowable_error"] = allowed and asdict(allowed)
    record["settings"]["estimator_choice"] = found.choice
    for entry, caution in zip(record["warnings"], found.cautions, strict=True):
        entry["severity"] = caution.severity
    cutoffs = single.cutoffs or [None] * len(found.decisions)
    for entry, d, cutoff in zip(record["decision_levels"], found.decisions, cutoffs, strict=True):
        entry |= _plain(
            {
                "plausible_bias": _fields(d.plausible, "low high"),
                "reason": d.reason,
                "advice": d.advice,
                "cutoff_agreement": _fields(cutoff, "table positive negative overall kappa"),
            }
        )
    record |= _plain(
        {
            "error_verdict": single.verdict,
            "total_error": _total_error(found),
            "suitable_agreement": _suitable_agreement(found),
            "concordance_interval": single.concordance,
        }
    )


def _total_error(found: Evidence) -> dict[str, Any] | None:
    if (result := found.single.total_error) is None:
        return None
    study, doubt = found.study, found.doubt
    outside = [
        {
            "row": study.row(study.positions[index]),
            "id": study.label(study.positions[index]),
            "x": result.levels[index],
            "difference": result.differences[index],
        }
        for index in result.outside
    ]
    reason = None
    if found.single.verdict == "inconclusive":
        reason = doubt.code if doubt else "sampling"
    summary = _fields(result, "share at_least at_most coverage n_needed")
    return summary | {"reason": reason, "outside": outside}


def _suitable_agreement(found: Evidence) -> dict[str, Any] | None:
    if (result := found.single.limits) is None:
        return None
    names = "scale limits against coverage slope slope_p_value constant_sd cv"
    at = [
        {"level": d.level} | _fields(result.at(d.level), "bias lower_limit upper_limit sd")
        for d in found.decisions
    ]
    return _fields(result, names) | {"reason": found.single.reason, "at_levels": at}


def _fields(result: Any, names: str) -> Any:
    return None if result is None else {name: getattr(result, name) for name in names.split()}


def made_by(found: Evidence) -> str:
    """The version of the package that computed the results."""
    return found.version


def estimator_text(found: Evidence) -> str:
    """The Python expression for the model, in full."""
    model: Any = found.regressor if found.model is None else found.model
    return " ".join(model.__repr__(N_CHAR_MAX=10_000).split())


def _source(found: Evidence) -> dict[str, Any] | None:
    if (source := found.study.source) is None or not source.name:
        return None
    return _fields(source, "name sha256 sheet x_columns y_columns group_column command")


def _method(found: Evidence, method: str) -> dict[str, Any]:
    study, repeats = found.study, found.imprecision.get(method)
    means = getattr(study, f"{method}_mean")
    return {
        "name": getattr(study, f"{method}_name"),
        "replicates": getattr(study, method).shape[1],
        "minimum": means.min(),
        "median": np.median(means),
        "maximum": means.max(),
        "sd": repeats and repeats.sd,
        "cv": repeats and repeats.cv,
    }


def _agreement(result: BlandAltman | None) -> dict[str, Any] | None:
    return _fields(result, "bias lower_limit upper_limit sd coverage")


def _test(result: Any) -> dict[str, Any] | None:
    return None if result is None else {"statistic": result.statistic, "p_value": result.pvalue}


def _outliers(found: Evidence) -> dict[str, Any] | None:
    if (outliers := found.outliers) is None:
        return None
    study = found.study
    flagged = [
        {
            "row": study.row(study.positions[index]),
            "id": study.label(study.positions[index]),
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
        "line_without": found.without_outliers,
    }


def _gaps(found: Evidence, used: bool) -> list[dict[str, Any]]:
    study = found.study
    return [
        {"row": study.row(gap.position), "id": study.label(gap.position), "reason": gap.reason}
        for gap in study.gaps
        if gap.used == used
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, Estimate):
        value = asdict(value)
    elif isinstance(value, Regression):
        value = value._asdict() | {"note": value.note or None}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
