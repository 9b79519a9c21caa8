"""How the input was understood: what became of its rows, and the specifications."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._core.words import count
from ...plotting._names import one_line
from .._panel import Panel
from .._specifications import Understood
from .._study import Study
from ._table import ReportTable

Account = Mapping[str, Any]  # see _reading.account_for

_FATES = {
    "excluded": "excluded, for the reasons given",
    "summary": "summaries, not specimens",
    "outside_range": "outside the range of levels",
    "zero_weight": "of weight 0",
    "no_result": "without a number as the result",
    "no_partner": "without a row of the other method",
    "no_other_result": "without a number by the other method",
    "where": "not chosen by a condition",
    "layout": "units, headings or remarks",
    "not_compared": "in a comparison that was not made",
}
_MOST_STRETCHES = 6


def accounts_of(study: Study) -> Sequence[Account]:
    """A comparison's account of its tables' rows. Within a panel it has none of its own."""
    if study.source is None:
        return ()
    return study.source.accounts


def account_table(accounts: Sequence[Account]) -> ReportTable:
    """What became of every row. It is empty if all were used, which `rows_read` says."""
    table = ReportTable("What became of the rows", ["Table", "Rows", "Fate", "Which"], "lrll")
    if not any(account["left_out"] for account in accounts):
        return table
    for account in accounts:
        name = _name(account) if len(accounts) > 1 else ""
        table.rows.append([name, f"{account['used']:,}", "used", ""])
        for part in account["left_out"]:
            table.rows.append(
                ["", f"{part['count']:,}", _FATES[part["reason"]], _which(part["rows"])]
            )
    if any(len(part["rows"]) > _MOST_STRETCHES for a in accounts for part in a["left_out"]):
        table.notes.append("The JSON lists every row.")
    return table.without_empty_columns()


def rows_read(accounts: Sequence[Account]) -> str:
    """How many rows were read, and how many used."""
    if not accounts:
        return ""
    read = sum(account["read"] for account in accounts)
    used = sum(account["used"] for account in accounts)
    if used == read:
        return f"{count(read, 'row')} read, and all used."
    return f"{count(read, 'row')} read: {used:,} used and {read - used:,} left out."


def _name(account: Account) -> str:
    return one_line(", ".join(filter(None, [account["file"], account["sheet"]])))


def _which(stretches: Sequence[Sequence[int]]) -> str:
    texts = []
    for first, last in stretches[:_MOST_STRETCHES]:
        texts.append(str(first) if first == last else f"{first}-{last}")
    if len(stretches) > _MOST_STRETCHES:
        texts.append("…")
    return ", ".join(texts)


def _specification_table(panel: Panel) -> ReportTable:
    """Each analyte's specification as it was understood."""
    header = ["Analyte", "Unit", "Decision levels", "Allowable bias", "Allowable error"]
    table = ReportTable(
        "The specifications, as understood", [*header, "Reference interval"], "l" * 6
    )
    table.rows = list(map(_specification, panel.specifications))
    if any(" or " in cell for row in table.rows for cell in row[3:5]):
        table.notes.append("Of a limit's two parts, the greater applies.")
    return table.without_empty_columns()


def _specification(row: Understood) -> list[str]:
    return [
        row["analyte"],
        row["unit"] or "",
        "; ".join(f"{level:.12g}" for level in row["decision_levels"] or ()),
        _limit(row["allowable_bias"], row["unit"]),
        _limit(row["allowable_error"], row["unit"]),
        _interval(row["reference_interval"]),
    ]


def _limit(limit: Mapping[str, Any] | None, unit: str | None) -> str:
    if limit is None:
        return ""
    parts = []
    if limit["absolute"]:
        # In an assay whose unit is %, "±3 %" would look like a percentage of the level.
        parts.append(f"±{limit['absolute']:.12g}" + (" points" if unit == "%" else ""))
    if limit["percent"]:
        parts.append(f"±{limit['percent']:.12g}%")
    return " or ".join(parts)


def _interval(ends: Sequence[float | None] | None) -> str:
    if ends is None:
        return ""
    low, high = ends
    if low is None:
        return f"up to {high:.12g}"
    if high is None:
        return f"from {low:.12g}"
    return f"{low:.12g} to {high:.12g}"


def _exclusion_table(panel: Panel) -> ReportTable:
    table = ReportTable("Exclusions", ["Specimen", "Analyte", "Instrument", "Reason"], "llll")
    for exclusion in panel.exclusions:
        table.rows.append([one_line(exclusion[heading.lower()] or "") for heading in table.header])
    return table.without_empty_columns()


def input_tables(panel: Panel) -> list[ReportTable]:
    """The specifications, the account of the rows and the exclusions, if there are any."""
    tables = [_specification_table(panel), account_table(panel.accounts), _exclusion_table(panel)]
    return [table for table in tables if not table.is_empty]
