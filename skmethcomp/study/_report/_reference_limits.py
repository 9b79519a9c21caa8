"""What a report says of the reference limits on the test method's scale."""

from ..._core.words import number
from ...plotting._canvas import with_unit
from .._evidence import Evidence, ReferenceLimit
from .._panel import Entry
from ._format import ci_name, margin_of, written
from ._table import ReportTable

_TITLE = "Reference limits on the test method's scale"
_EXTRAPOLATED = "* Outside the range of the specimens or in a gap, where the fit may not hold."
_MEANING = (
    "The intervals hold the uncertainty of the comparison, and not that of the limits themselves. "
    "Verify the new limits on specimens from healthy people."
)


def reference_table(found: Evidence) -> ReportTable:
    """Each limit by both methods. It is empty if none was given."""
    header = ["Limit", found.study.x_name, found.study.y_name, ci_name(found), "Plausible"]
    table = ReportTable(with_unit(_TITLE, found.settings.unit), header, "lrrrr")
    table.rows = [_cells(limit) for limit in found.reference_limits]
    table.notes = _notes([found])
    return table.without_empty_columns()


def panel_reference_table(entries: list[Entry]) -> ReportTable:
    """The limits of all the comparisons that have any."""
    header = ["Analyte", "Instrument", "Unit", "Limit", "Given", "Carried", "CI", "Plausible"]
    table = ReportTable(_TITLE, header, "llllrrrr")
    for entry in entries:
        if entry.found is not None:
            names = [entry.analyte, entry.instrument, entry.found.settings.unit or ""]
            table.rows += [names + _cells(limit) for limit in entry.found.reference_limits]
    table.notes = _notes([entry.found for entry in entries if entry.found is not None])
    return table.without_empty_columns()


def _cells(limit: ReferenceLimit) -> list[str]:
    given = number(limit.given)
    if limit.extrapolated:
        given = f"* {given}"
    margin = margin_of(limit.carried)
    plausible = written(limit.plausible, margin).interval
    return [limit.end.capitalize(), given, *written(limit.carried, margin), plausible]


def _notes(comparisons: list[Evidence]) -> list[str]:
    with_limits = [found for found in comparisons if found.reference_limits]
    if not with_limits:
        return []
    notes = [_MEANING]
    if any(limit.extrapolated for found in with_limits for limit in found.reference_limits):
        notes.insert(0, _EXTRAPOLATED)
    if any(found.warnings for found in with_limits):
        notes.append("The warnings bear on these limits too.")
    return notes
