"""From finished comparisons to the Harmonizer that converts by them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._checks import warning_class
from .._core.findings import Finding, finding_of
from ..harmonization import Harmonizer
from ..harmonization._conversion import Conversion
from ..harmonization._fitting import warn_once_of_each_kind
from ..harmonization._method import Note
from ..harmonization._network import one_after_another
from ._evidence import Evidence
from ._panel import Entry

Conversions = dict[tuple[str, str], Conversion | str]  # a text says why there is none

# After any of these warnings, no one calibration stands for the results.
_NO_ONE_LINE = {"pooled_analytes", "pooled_instruments", "pooled_units", "weak_relation"}
# These concern the verdict at a decision level, and say nothing against the calibration.
_ABOUT_LEVELS = {"extrapolated", "nothing_allowed"}


def harmonizer_of(entries: Sequence[Entry], is_chain: bool, **parameters: Any) -> Harmonizer:
    """A fitted Harmonizer with each comparison's calibration and warnings."""
    conversions = {(entry.analyte, entry.instrument): _conversion(entry) for entry in entries}
    reference = entries[0].reference
    if is_chain:
        conversions = _from_the_first_lot(conversions)
    else:
        _check_one_reference(entries)
    computed = [entry.found for entry in entries if entry.found is not None]
    level = computed[0].settings.confidence_level
    return Harmonizer._from_conversions(
        conversions, reference=reference, confidence_level=level, **parameters
    )


def repeat_warnings(harmonizer: Harmonizer) -> None:
    """Warn of its calibrations as its own fit would have."""
    notes = []
    calibrations = list(harmonizer._conversions_.fitted())
    for analyte, instrument, conversion in calibrations:
        if isinstance(conversion, Conversion):
            for finding in conversion.notes:
                notes.append((analyte, instrument, Note(finding, warning_class(finding))))
    warn_once_of_each_kind(notes, len(calibrations))


def _check_one_reference(entries: Sequence[Entry]) -> None:
    references = list(dict.fromkeys(entry.reference for entry in entries))
    if len(references) > 1:
        raise ValueError(
            f"A Harmonizer has one reference, but the analytes have {', '.join(references)}. "
            "Give the comparison method one name throughout."
        )


def _conversion(entry: Entry) -> Conversion | str:
    """A comparison's calibration, or the reason why it cannot convert results."""
    found = entry.found
    if found is None:
        return str(entry.error)
    study = found.study
    if found.model is None:
        return study.worded(found.unavailable["intervals"])
    objections = [finding for finding in found.warnings if finding.code in _NO_ONE_LINE]
    if objections:
        return " ".join(map(study.worded, objections))
    try:
        conversion = Conversion.of(found.model, entry.instrument, y=study.y_mean, x=study.x_mean)
    except ValueError as error:
        return study.worded(finding_of(error))
    return replace(conversion, notes=_notes(found))


def _notes(found: Evidence) -> tuple[Finding, ...]:
    """The warnings in the report's words, since only the study knows which rows they name."""
    warnings = [finding for finding in found.warnings if finding.code not in _ABOUT_LEVELS]
    return tuple(Finding(finding.code, found.study.worded(finding)) for finding in warnings)


def _from_the_first_lot(steps: Conversions) -> Conversions:
    """Join each analyte's steps, which come in the order of its chain."""
    latest: dict[str, Conversion | str] = {}
    chained: Conversions = {}
    for (analyte, period), step in steps.items():
        latest[analyte] = _extended(latest.get(analyte), step, period)
        chained[analyte, period] = latest[analyte]
    return chained


def _extended(
    earlier: Conversion | str | None, step: Conversion | str, period: str
) -> Conversion | str:
    if isinstance(earlier, str):
        return earlier
    if isinstance(step, str):
        return f"The chain breaks at period {period}. {step}"
    notes = tuple(Finding(note.code, f"In period {period}: {note}") for note in step.notes)
    if earlier is None:
        return replace(step, notes=notes)
    try:
        joined = one_after_another(earlier, step)
    except ValueError as error:
        return f"The chain breaks at period {period}. {error}"
    if not earlier.check_range():  # which its notes would hold already
        notes += tuple(joined.check_range())
    return replace(joined, notes=earlier.notes + notes)
