"""Bringing the attributes of a pickled object up to date.

A step changes the attributes in place. It runs for every copy and pickle, today's too, so it must
leave those alone. It imports what it needs when it runs, since every layer imports this module.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, TypeVar

State = dict[str, Any]
Step = Callable[[State], None]
Class = TypeVar("Class", bound=type)


def added(name: str, value: Any) -> Step:
    """The step for a new attribute, which has this value in older objects."""

    def step(state: State) -> None:
        state.setdefault(name, copy(value))

    return step


def renamed(old: str, new: str) -> Step:
    """The step for an attribute that has another name now."""

    def step(state: State) -> None:
        if old in state:
            state[new] = state.pop(old)

    return step


def _halves_of_gaps(state: State) -> None:
    """0.1.0 kept no results of the rows that it left out."""
    import numpy as np

    if "halves" not in state:
        state["halves"] = np.full((len(state["gaps"]), 2), np.nan)


def _single_results(state: State) -> None:
    """0.1.0 did not judge single results, and gave the concordance no interval."""
    from .._core.estimate import Estimate
    from ..study._evidence import SingleResults

    if "single" in state:
        return
    state["single"] = SingleResults()
    if state["concordance"] is not None:
        state["single"].concordance = Estimate(state["concordance"], math.nan, math.nan, math.nan)


def _advice_to_compare_again(state: State) -> None:
    """0.1.0 gave no advice, and its verdicts were less cautious."""
    if state["version"] != "0.1.0":
        return
    advice = (
        "skmethcomp 0.1.0 judged this by the line's confidence interval alone, whatever the "
        "warnings. Compare the methods again for a verdict that also allows for curvature and for "
        "unequal errors."
    )
    if any(decision.verdict for decision in state["decisions"]):
        state["decisions"] = [decision._replace(advice=advice) for decision in state["decisions"]]


def _error_model_of_deming(state: State) -> None:
    """Up to 0.2.0, the error model of a fit was always the one that was asked for."""
    if "slope_" in state:
        state.setdefault("error_model_", state["error_model"])


def _as_finding(code: str, message: Any, **details: Any) -> Any:
    """Up to 0.2.0, a study kept sentences where it now keeps findings."""
    from .._core.findings import Finding

    if isinstance(message, str):
        return Finding(code, message, **details)
    return message


def _findings_of_evidence(state: State) -> None:
    causes = state["unavailable"]
    state["unavailable"] = {part: _as_finding("unavailable", causes[part]) for part in causes}


def _findings_of_study(state: State) -> None:
    state["mismatch"] = _as_finding("row_labels", state.get("mismatch"))


def _findings_of_source(state: State) -> None:
    state["notes"] = [_as_finding("file", note, severity="note") for note in state.get("notes", ())]
    doubts = state.get("doubts", ())
    state["doubts"] = [_as_finding(*old) if isinstance(old, tuple) else old for old in doubts]


def _calibration_of_line(state: State) -> None:
    """Up to 0.2.0, every calibration was a line."""
    if "line_" in state:
        state.setdefault("calibration_", state["line_"])


def _detectors_error_model(state: State) -> None:
    """Before "auto", a fitted detector had the error model that it was given."""
    if "_yardstick_" in state:
        state.setdefault("error_model_", state["error_model"])


def _count_of_refits(state: State) -> None:
    """Up to 0.2.0, the resampled lines told how many there were."""
    if "resampled_lines_" in state:
        state.setdefault("_n_refits_", len(state["resampled_lines_"]))


def _conversion_with_findings(state: State) -> None:
    """Up to 0.2.0, notes were text, and the sign of the compared results was known only for y."""
    from .._core.findings import Finding
    from ..harmonization._conversion import UNCODED

    if "signed" not in state:
        state["signed"] = any(link.low < 0 for link in state["links"])
        state["notes"] = tuple(Finding(UNCODED, text) for text in state["notes"])


def _store_of_conversions(state: State) -> None:
    """Up to 0.2.0, a Harmonizer kept four dicts whose keys were pairs."""
    from ..harmonization._store import Conversions

    if "lines_" not in state:
        return
    known = state["analytes_"], state["reference_"], state["confidence_level_"]
    conversions = Conversions.of(state["_conversions_"], *known)
    conversions.models = [(*key, model) for key, model in state.pop("estimators_").items()]
    state["_conversions_"] = conversions
    del state["lines_"], state["paths_"]


# The steps of each `@migrated` class, under its present name, oldest first.
STEPS: dict[str, list[Step]] = {
    "Conversion": [renamed("line", "calibration"), _conversion_with_findings],
    "DemingRegressor": [_error_model_of_deming],
    "CalibrationPredictor": [_calibration_of_line],
    "Evidence": [
        added("version", "0.1.0"),
        _single_results,
        _findings_of_evidence,
        _advice_to_compare_again,
    ],
    "Panel": [added("version", "0.2.0")],
    "RobustOutlierDetector": [_detectors_error_model],
    "IntervalTransformer": [_count_of_refits, added("include_error", False)],
    "Harmonizer": [
        added("fallback", None),
        added("intervals", True),
        added("verbose", 0),
        _store_of_conversions,
    ],
    "Source": [_findings_of_source],
    "Study": [_halves_of_gaps, _findings_of_study],
}


def migrated(cls: Class) -> Class:
    """A class decorator: run the class's `STEPS` on whatever is unpickled, subclasses included."""
    inherited = getattr(cls, "__setstate__", None)  # scikit-learn's checks its own version

    def restore(self: Any, state: State) -> None:
        state = dict(state)
        for step in STEPS.get(cls.__name__, []):
            step(state)
        if is_dataclass(cls):
            _fill_defaults(cls, state)
        if inherited is None:
            vars(self).update(state)
        else:
            inherited(self, state)

    cls.__setstate__ = restore  # type: ignore[attr-defined]
    return cls


def _fill_defaults(cls: Any, state: State) -> None:
    for field in fields(cls):
        if field.name in state:
            continue
        if field.default_factory is not MISSING:
            state[field.name] = field.default_factory()
        elif field.default is not MISSING:
            state[field.name] = field.default
