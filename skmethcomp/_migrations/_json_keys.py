"""A report that a release stored gives the JSON that it gave, without the keys added since."""

from typing import Any

# For each format and release, the keys that the next release added. A path runs through lists.
_ADDED_AFTER = {
    "skmethcomp.MethodComparison": {
        "0.1.0": [
            "concordance_interval",
            "decision_levels.advice",
            "decision_levels.cutoff_agreement",
            "decision_levels.plausible_bias",
            "decision_levels.reason",
            "error_verdict",
            "settings.allowable_error",
            "settings.estimator_choice",
            "suitable_agreement",
            "total_error",
            "warnings.severity",
        ],
        "0.2.0": [
            "settings.error_rule",
            "settings.required_share",
            "total_error.rule",
            "total_error.tolerance_limit",
            "about",
            "calibration",
            "n_runs",
            "reference_limits",
            "rows",
        ],
        "0.3.0": [],
    },
    "skmethcomp.PanelComparison": {
        "0.2.0": [
            "about",
            "exclusions",
            "rows",
            "specifications",
        ],
        "0.3.0": [],
    },
}


def as_released(record: dict[str, Any], version: str) -> dict[str, Any]:
    """Take from a record, in place, the keys that the version which computed it did not have."""
    added_after = _ADDED_AFTER[record["format"]]
    releases = list(added_after)
    if version in releases:
        for release in releases[releases.index(version) :]:
            for path in added_after[release]:
                _remove(record, path.split("."))
    return record


def _remove(value: Any, path: list[str]) -> None:
    if isinstance(value, list):
        for item in value:
            _remove(item, path)
    elif isinstance(value, dict):
        key, *rest = path
        if rest:
            _remove(value.get(key), rest)
        else:
            value.pop(key, None)
