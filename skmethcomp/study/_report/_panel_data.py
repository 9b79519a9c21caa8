"""A panel as JSON and as a table for other programs. docs/panels.rst describes both."""

from typing import Any

from ..._core.estimate import Estimate
from ..._migrations import as_released
from .._evidence import Decision, Evidence
from .._panel import Entry, Panel, worst_level
from ._json import Record, as_record, plain
from ._overview import judged_bias, share_within

_FORMAT = "skmethcomp.PanelComparison"
_FORMAT_VERSION = 1

# The table's columns, each with the type of its cells.
COLUMNS: dict[str, type] = {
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


def panel_record(panel: Panel) -> Record:
    """Dictionaries, lists, strings and finite numbers, in the order of the table."""
    record = {
        "format": _FORMAT,
        "format_version": _FORMAT_VERSION,
        "skmethcomp_version": panel.version,
        "title": panel.title,
        "verdict": panel.verdict("verdict"),
        "error_verdict": panel.verdict("error_verdict"),
        "notes": list(panel.notes),
        "comparisons": [_entry_record(entry) for entry in panel.entries],
    }
    return as_released(record, panel.version)


def _entry_record(entry: Entry) -> Record:
    comparison = None
    if entry.found is not None:
        comparison = as_record(entry.found)
    return {**_names(entry), "comparison": comparison, "error": entry.error}


def panel_columns(panel: Panel, all_levels: bool) -> dict[str, list[Any]]:
    """A row for each comparison or each of its levels, worst first. An empty cell is None."""
    rows = [row for entry in panel.worst_first() for row in _rows(entry, all_levels)]
    return {name: [_cell(row.get(name)) for row in rows] for name in COLUMNS}


def _rows(entry: Entry, all_levels: bool) -> list[Record]:
    row = _names(entry) | {"outcome": entry.outcome, "error": entry.error}
    if (found := entry.found) is None:
        return [row]
    row |= _of_comparison(found)
    decisions = [worst_level(found)]
    if all_levels:
        decisions = found.decisions
    return [row | _of_level(decision) for decision in decisions]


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
