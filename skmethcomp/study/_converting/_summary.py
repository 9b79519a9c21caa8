"""What a conversion tells its user."""

from collections.abc import Sequence

from ..._core.findings import Finding, Reader
from ..._core.words import count, series
from .._report._table import ReportTable
from .._report._terminal import joined, list_block, table_block, wrapped
from ._results import Tally

_MOST_ROWS = 60
_FEWEST_OUTSIDE = 5  # results; fewer may all be extreme by chance


def warnings_of(tallies: Sequence[Tally]) -> list[Finding]:
    """The warnings of the calibrations that were used, and why any results were not converted."""
    warnings = []
    for tally in tallies:
        name = f"{tally.analyte} on {tally.instrument}"
        for finding in tally.warnings:
            text = "The calibration of {name} drew a warning. {finding}"
            warnings.append(Finding(finding.code, text, facts={"name": name, "finding": finding}))
        if tally.outside == tally.converted >= _FEWEST_OUTSIDE:
            text = "No result of {name} lies in the compared range."
            remedy = "Check that they are of that analyte, and in the study's unit."
            warnings.append(Finding("extrapolation", text, remedy, {"name": name}))
    if refusing := [tally for tally in tallies if tally.refused]:
        facts = {
            "results": count(sum(tally.refused for tally in refusing), "result"),
            "why": refusing[0].why.removesuffix("."),
        }
        text = "{results} could not be converted. The remarks say why, such as: {why}."
        warnings.append(Finding("not_converted", text, facts=facts))
    return list(dict.fromkeys(warnings))


def as_text(tallies: Sequence[Tally], target: str, notes: Sequence[Finding], reader: Reader) -> str:
    """The counts, the warnings and the notes on how the table was read."""
    sources = list(dict.fromkeys(tally.instrument for tally in tallies if tally.converted))
    converted = count(sum(tally.converted for tally in tallies), "result")
    headline = f"Converted {converted} of {series(sources)} to the scale of {target}."
    if outside := sum(tally.outside for tally in tallies):
        headline += f" Marked as outside the compared range: {outside:,}."
    all_notes = [*notes, *(note for tally in tallies for note in tally.notes)]
    blocks = [
        [wrapped(headline)],
        list_block("Warnings", [finding.worded(reader) for finding in warnings_of(tallies)]),
        list_block("Notes", list(dict.fromkeys(note.worded(reader) for note in all_notes))),
        table_block(_table(tallies)),
    ]
    return joined(blocks)


def _table(tallies: Sequence[Tally]) -> ReportTable:
    header = ["Analyte", "Instrument", "Converted", "Outside the range", "Not converted"]
    table = ReportTable("Results", header, "llrrr")
    shown = [tally for tally in tallies if tally.converted or tally.refused]
    shown.sort(key=lambda tally: not tally.converted)
    for tally in shown[:_MOST_ROWS]:
        counts = [f"{n:,}" for n in (tally.converted, tally.outside, tally.refused)]
        table.rows.append([tally.analyte, tally.instrument, *counts])
    if len(shown) > _MOST_ROWS:
        table.notes.append(f"And {len(shown) - _MOST_ROWS:,} more.")
    return table
