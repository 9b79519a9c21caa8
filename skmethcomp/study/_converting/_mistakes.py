"""Signs that a table holds other results than those that a calibration is about to convert."""

import re

from ..._core.findings import Option
from ..._core.labels import key_of
from ..._core.types import Ints
from ..._reading._messages import listing, problem
from ..._reading._roles import Category, categories, names_analytes, repeats_itself
from ..._reading._table import ResultTable, Series
from ._calibrations import Calibrations

FROM = Option("source", flag="--from")
_HEADS_LOTS = re.compile(r"\b(?:lot|period)\b")


def check_one_analyte(table: ResultTable, index: Ints, calibrations: Calibrations) -> None:
    """One analyte's calibration must not be applied to the others in an export."""
    for category in categories(table, index):
        if names_analytes(table, category):
            raise problem(
                "pooled_analytes",
                "The column {column} seems to name several analytes ({names}).",
                "Choose the rows to convert with {--where}, or name that column with {--analyte}.",
                column=table.header.quoted(category.column),
                names=listing(category.names, 5),
            )
    key = table.header.aliases.key
    chosen = [value for _, value in calibrations.study.reading.get("where", ())]
    for column in table.unnamed_labels:
        if not chosen or table.role(column) != "analyte":
            continue
        names = table.coded(column).among(index)
        is_other = set(map(key, names)).isdisjoint(map(key, chosen))
        if names and is_other and names_analytes(table, Category(column, names)):
            raise problem(
                "other_analyte",
                "The column {column} names {names}, but the calibration is for {chosen}.",
                "If they are the same, say so in {--aliases}.",
                column=table.header.quoted(column),
                names=listing(names, 5),
                chosen=listing(chosen),
            )


def check_one_instrument(
    table: ResultTable, index: Ints, calibrations: Calibrations, taken: str, is_given: bool = False
) -> None:
    """Refuse to take all the rows for one instrument's if a column says that some are not."""
    for column in table.unnamed_labels:
        is_headed = table.role(column) == "instrument"
        if is_given:  # then a column of replicates must not pass for one of lots 1 and 2
            is_suspect = bool(_HEADS_LOTS.search(table.header.key(column)))
        else:
            sample = map(str, table.cells[column].variety.different)
            is_suspect = repeats_itself(table, column) and any(map(calibrations.instrument, sample))
        if not (is_headed or is_suspect):
            continue
        names = table.coded(column).among(index)
        known = list(map(calibrations.instrument, names))
        has_others = bool(set(known) - {taken, None})
        if is_headed:
            is_mixed = has_others or (len(names) > 1 and not is_given)
        else:
            is_mixed = has_others and all(known)
        if is_mixed:
            raise problem(
                "pooled_instruments",
                "The column {column} seems to name other instruments than {taken} ({names}).",
                "Name that column with {--instrument}, or choose the rows of {taken} with "
                "{--where}.",
                column=table.header.quoted(column),
                taken=taken,
                names=listing(names, 5),
            )


def check_headings(table: ResultTable, calibrations: Calibrations, source: str) -> None:
    """The instrument that an option names cannot have measured a column under another's name."""
    for column in table.results:
        if calibrations.instrument(table.header.name(column)) not in (None, source):
            raise problem(
                "conflicting_options",
                "The column {column} is headed by another instrument than {source}.",
                "Name only the columns of {source} with {--value}, or leave {option} out.",
                column=table.header.quoted(column),
                source=source,
                option=FROM,
            )


def check_no_old_lot(table: ResultTable, calibrations: Calibrations) -> None:
    """In a chain a period names its new lot, whose calibration is not that of the old one."""
    old_lot = set(map(table.header.aliases.key, calibrations.study.reading.get("old_lot", ())))
    for column in table.results:
        if table.header.key(column) in old_lot:
            raise problem(
                "old_lot",
                "The column {column} holds each period's old lot, but a period's calibration is "
                "for its new one.",
                "Leave that column out of {--value}.",
                column=table.header.quoted(column),
            )


def check_not_the_targets(series: Series, calibrations: Calibrations) -> None:
    """Refuse to guess the instrument of results that are headed or coded as the target's were."""
    of_target: set[str] = set()
    of_others: set[str] = set()
    for naming in calibrations.study.results:
        names = of_target if naming.instrument == calibrations.target else of_others
        names.update(map(key_of, naming.spellings))
    telling = [name for name in series.own_names if key_of(name) in of_target - of_others]
    if telling:
        raise problem(
            "no_instrument",
            "In the study only the results of {target} went by {names}, so these may be on its "
            "scale already.",
            "If {other} measured them, give that as {option}.",
            target=calibrations.target,
            names=listing(telling, 5),
            other=series.instrument,
            option=FROM,
        )
