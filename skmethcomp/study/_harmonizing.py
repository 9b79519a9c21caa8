"""From finished comparisons to the Harmonizer that converts by them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..harmonization import Harmonizer
from ..harmonization._conversion import Conversion
from ._panel import Entry

# After any of these warnings, no one calibration stands for the results.
_NO_ONE_LINE = {"pooled_analytes", "pooled_instruments", "pooled_units", "weak_relation"}


def harmonizer_of(entries: Sequence[Entry], **parameters: Any) -> Harmonizer:
    """A fitted Harmonizer with each comparison's calibration and warnings."""
    references = list(dict.fromkeys(entry.reference for entry in entries))
    if len(references) > 1:
        raise ValueError(
            f"A Harmonizer has one reference, but the analytes have {', '.join(references)}. "
            "Give the comparison method one name throughout."
        )
    computed = [entry.found for entry in entries if entry.found is not None]
    return Harmonizer._from_conversions(
        {(entry.analyte, entry.instrument): _conversion(entry) for entry in entries},
        reference=references[0],
        confidence_level=computed[0].settings.confidence_level,
        **parameters,
    )


def _conversion(entry: Entry) -> Conversion | str:
    """A comparison's calibration, or the reason why it cannot convert results."""
    found = entry.found
    if found is None:
        return str(entry.error)
    if found.model is None:
        return found.study.worded(found.unavailable["intervals"])
    objections = [finding for finding in found.warnings if finding.code in _NO_ONE_LINE]
    if objections:
        return " ".join(map(found.study.worded, objections))
    try:
        conversion = Conversion.of(found.model, entry.instrument, found.study.y_mean)
    except ValueError as error:
        return str(error)
    return replace(conversion, notes=tuple(entry.warnings))
