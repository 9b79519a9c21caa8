"""What a report holds, and in which order. The text and the page differ only in their layout."""

from typing import NamedTuple

from .._evidence import Evidence
from . import _conclusion, _single, _specimens, _tables
from ._tables import Table


class Judgement(NamedTuple):
    """A verdict's headline, followed by what it rests on or what would settle it."""

    verdict: str | None
    headline: str
    sentences: list[str]


class Contents(NamedTuple):
    """The parts of a report that the text and the page share."""

    design: str
    judgements: list[Judgement]
    warnings: list[str]
    bias: Table
    statements: list[str]
    notes: list[str]
    tables: list[Table]
    gaps: Table


def contents(found: Evidence, most_flagged: int, most_gaps: int) -> Contents:
    """Gather the parts, with lists of specimens cut to a length."""
    rest = "are listed in the JSON."
    tables = [
        _single.agreement_table(found),
        _single.cutoff_table(found),
        _tables.regression_table(found),
        _tables.check_table(found),
        _tables.imprecision_table(found),
        _specimens.outlier_table(found).trimmed(most_flagged, rest),
    ]
    return Contents(
        _conclusion.design(found),
        [
            Judgement(found.verdict, _conclusion.headline(found), _conclusion.advice(found)),
            Judgement(
                found.single and found.single.verdict,
                _single.error_headline(found),
                _single.about_error(found),
            ),
        ],
        found.messages("warning"),
        _tables.bias_table(found),
        _conclusion.statements(found) + _single.about_single_results(found),
        found.messages("note"),
        [table for table in tables if table.rows or table.notes],
        _specimens.gap_table(found).trimmed(most_gaps, rest),
    )
