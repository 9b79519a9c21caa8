"""A report's table, as text that both the terminal and the page show."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from .._evidence import Evidence

_NAMES_OF_PARTS = {
    "agreement": "Differences",
    "percent_agreement": "Differences in percent",
    "suitable_agreement": "The limits that suit the data",
    "total_error": "Total error",
    "cutoff_agreement": "Agreement at the decision levels",
    "concordance": "Concordance",
    "linearity": "Linearity",
    "spread": "Spread",
    "outliers": "Outliers",
    "x_imprecision": "Imprecision of x",
    "y_imprecision": "Imprecision of y",
}


@dataclass
class ReportTable:
    """A table. `align` has a letter for each column: "l" for text, and "r" for numbers.

    The conclusion rests on the first `lead` rows, which a page stresses. The `key` explains
    a heading in the same words for every study, so a panel gives it once and not under each table.
    The `method` is for the terminal alone, since a page has a section of methods.
    """

    title: str
    header: list[str]
    align: str
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lead: int = 0
    key: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        """Whether it has nothing to say."""
        return not self.rows and not self.notes

    def without_empty_columns(self) -> ReportTable:
        """The columns that have a cell in some row."""
        kept = [c for c in range(len(self.header)) if any(row[c] for row in self.rows)]
        return replace(
            self,
            header=[self.header[column] for column in kept],
            align="".join(self.align[column] for column in kept),
            rows=[[row[column] for column in kept] for row in self.rows],
        )

    def cut_to(self, most: int) -> ReportTable:
        """The first rows, with a note of where the rest are."""
        hidden = len(self.rows) - most
        if hidden <= 0:
            return self
        note = f"{hidden:,} more are listed in the JSON."
        return replace(self, rows=self.rows[:most], notes=[note, *self.notes])


def why_missing(found: Evidence, *parts: str) -> list[str]:
    """A note for each of these parts that could not be computed."""
    reasons = found.why_unavailable()
    missing = [part for part in parts if part in reasons]
    return [f"{_NAMES_OF_PARTS[part]}: not computed. {reasons[part]}" for part in missing]
