"""A panel as JSON and as a table for other programs. docs/panels.rst describes both."""

from copy import deepcopy
from typing import Any

from ..._core.estimate import Estimate
from ..._migrations import as_released
from .._evidence import Decision, Evidence
from .._panel import Entry, Panel, worst_level
from ._json import Record, as_record, bias_record, plain
from ._overview import judged_bias, share_within

_FORMAT = "skmethcomp.PanelComparison"
_FORMAT_VERSION = 1

# The table's columns, each with the type of its cells.
_COLUMNS: dict[str, type] = {
    "analyte": str,
    "instrument": str,
    "reference": str,
    "outcome": str,
    "verdict": str,
    "error_verdict": str,
    "n_specimens": int,
    "unit": str,
    "regression": str,
    "slope": float,
    "slope_low": float,
    "slope_high": float,
    "intercept": float,
    "intercept_low": float,
    "intercept_high": float,
    "level": float,
    "bias": float,
    "bias_low": float,
    "bias_high": float,
    "bias_percent": float,
    "plausible_low": float,
    "plausible_high": float,
    "allowable_bias": float,
    "level_verdict": str,
    "reason": str,
    "share_within": float,
    "warnings": str,
    "error": str,
}
_REFERENCE_COLUMNS: dict[str, type] = {
    "lower_limit": float,
    "lower_limit_low": float,
    "lower_limit_high": float,
    "upper_limit": float,
    "upper_limit_low": float,
    "upper_limit_high": float,
}
_DRIFT_COLUMNS: dict[str, type] = {
    "drift_level": float,
    "drift": float,
    "drift_low": float,
    "drift_high": float,
    "drift_percent": float,
    "drift_verdict": str,
}


def panel_record(panel: Panel) -> Record:
    """Dictionaries, lists, strings and finite numbers, in the order of the table."""
    record = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "skmethcomp_version": panel.version,
        "title": panel.title,
        "about": dict(panel.about),
        "verdict": panel.verdict("verdict"),
        "error_verdict": panel.verdict("error_verdict"),
        "notes": list(panel.notes),
        "specifications": deepcopy(list(panel.specifications)),
        "exclusions": deepcopy(list(panel.exclusions)),
        "rows": deepcopy(list(panel.accounts)),
        "comparisons": [_entry_record(panel, entry) for entry in panel.entries],
    }
    return as_released(record, panel.version)


def _entry_record(panel: Panel, entry: Entry) -> Record:
    comparison = None
    if entry.found is not None:
        comparison = as_record(entry.found)
    record = {**_names(entry), "comparison": comparison, "error": entry.error}
    if panel.chain_column is not None:
        record["drift"] = _drift(entry)
    return record


def _drift(entry: Entry) -> Record | None:
    if entry.drift is None:
        return None
    levels = [bias_record(decision) for decision in entry.drift.decisions]
    return plain({"verdict": entry.drift.verdict, "slope": entry.drift.slope, "levels": levels})


def columns_of(panel: Panel) -> dict[str, type]:
    """The columns that this panel's table has."""
    columns = dict(_COLUMNS)
    if any(entry.found and entry.found.reference_limits for entry in panel.entries):
        columns |= _REFERENCE_COLUMNS
    if panel.chain_column is not None:
        columns |= _DRIFT_COLUMNS
    return columns


def panel_columns(panel: Panel, all_levels: bool) -> dict[str, list[Any]]:
    """A row for each comparison or each of its levels, worst first. An empty cell is None."""
    rows = [row for entry in panel.worst_first() for row in _rows(entry, all_levels)]
    return {name: [_cell(row.get(name)) for row in rows] for name in columns_of(panel)}


def _rows(entry: Entry, all_levels: bool) -> list[Record]:
    row = _names(entry) | {"outcome": entry.outcome, "error": entry.error}
    if (found := entry.found) is None:
        return [row]
    row |= _of_comparison(found)
    for limit in found.reference_limits:
        row |= _with_limits(f"{limit.end}_limit", limit.carried)
    judged = entry.drift or found
    shown = [judged.decisions.index(worst_level(judged))]
    if all_levels:
        shown = list(range(len(found.decisions)))
    return [row | _of_level(found.decisions[index]) | _of_drift(entry, index) for index in shown]


def _of_drift(entry: Entry, index: int) -> Record:
    if entry.drift is None:
        return {}
    decision = entry.drift.decisions[index]
    row = {"drift_level": decision.level, "drift_verdict": decision.verdict}
    if decision.percent is not None:
        row["drift_percent"] = decision.percent.value
    return row | _with_limits("drift", decision.bias)


def _names(entry: Entry) -> Record:
    return {"analyte": entry.analyte, "instrument": entry.instrument, "reference": entry.reference}


def _of_comparison(found: Evidence) -> Record:
    return {
        "verdict": found.verdict,
        "error_verdict": found.error_verdict,
        "n_specimens": found.study.n,
        "unit": found.settings.unit,
        "regression": found.main.name,
        **_with_limits("slope", found.main.slope),
        **_with_limits("intercept", found.main.intercept),
        "share_within": share_within(found),
        "warnings": " ".join(found.messages("warning")) or None,
    }


def _of_level(decision: Decision) -> Record:
    row = {
        "level": decision.level,
        **_with_limits("bias", decision.bias),
        **_with_limits("plausible", judged_bias(decision)),
        "allowable_bias": decision.allowable,
        "level_verdict": decision.verdict,
        "reason": decision.reason,
    }
    if decision.percent is not None:
        row["bias_percent"] = decision.percent.value
    return row


def _with_limits(name: str, estimate: Estimate | None) -> Record:
    if estimate is None:
        return {}
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _cell(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, float):
        return value + 0.0  # adding 0 turns -0 into 0
    return value
