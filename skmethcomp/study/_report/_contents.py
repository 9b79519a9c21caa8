"""What a report holds, and in which order. The text and the page differ only in their layout."""

from typing import NamedTuple

from .._evidence import Evidence
from ._bias import bias_advice, bias_headline, bias_table
from ._conclusion import about_line, design
from ._cutoffs import about_cutoffs, cutoff_table
from ._diagnostics import check_table, imprecision_table
from ._inputs import account_table, accounts_of
from ._limits import about_limits, agreement_table
from ._reference_limits import reference_table
from ._regressions import curve_table, regression_table
from ._specimens import gap_table, outlier_table
from ._table import ReportTable
from ._total_error import about_error, error_headline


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
    bias: ReportTable
    reference_limits: ReportTable
    statements: list[str]
    notes: list[str]
    tables: list[ReportTable]
    gaps: ReportTable


def contents(found: Evidence, most_flagged: int, most_gaps: int) -> Contents:
    """Gather the parts, with lists of specimens cut to a length."""
    tables = [
        curve_table(found),
        agreement_table(found),
        cutoff_table(found),
        regression_table(found),
        check_table(found),
        imprecision_table(found),
        outlier_table(found).cut_to(most_flagged),
        account_table(accounts_of(found.study)),
    ]
    return Contents(
        design=design(found),
        judgements=[
            Judgement(found.verdict, bias_headline(found), bias_advice(found)),
            Judgement(found.error_verdict, error_headline(found), about_error(found)),
        ],
        warnings=found.messages("warning"),
        bias=bias_table(found),
        reference_limits=reference_table(found),
        statements=[*about_line(found), *about_limits(found), *about_cutoffs(found)],
        notes=found.messages("note"),
        tables=[table for table in tables if not table.is_empty],
        gaps=gap_table(found).cut_to(most_gaps),
    )
