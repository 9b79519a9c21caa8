"""From a table to its pairs of results, and from those to a comparison."""

import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._checks.columns import Column
from .._core.findings import Finding, Option, finding_of
from .._core.labels import unit_key
from .._reading import Pairs, Unreadable, account_for, read_pairs
from ..plotting._names import method_names, one_line
from ._analysis import analyse
from ._evidence import Evidence
from ._exclusions import with_effect_of_exclusions
from ._plan import Plan
from ._progress import Progress
from ._saved import for_reading_again
from ._study import Censored, Source, Study

_LONG_STUDY = 5000  # rows; a single step may then take seconds


def read_table(table: Any, plan: Plan, progress: Progress) -> list[Pairs | Unreadable]:
    """The pairs of every comparison, under the names that the user gave the methods."""
    read = read_pairs(table, plan.layout, track=progress.rows, words=shlex.split(plan.command)[1:])
    if any(isinstance(item, Pairs) and len(item.x) >= _LONG_STUDY for item in read):
        progress.expect_long()
    if plan.y_name and len({item.instrument for item in read}) > 1:
        raise Finding(
            "several_test_methods",
            "{option} cannot name several test methods.",
            "Leave it out.",
            {"option": Option("y_name")},
        ).error()
    return [_renamed(item, plan) for item in read]


def _renamed(item: Pairs | Unreadable, plan: Plan) -> Pairs | Unreadable:
    reference = plan.x_name or item.reference
    instrument = plan.y_name or item.instrument
    if isinstance(item, Pairs):
        headings = item.headings | {"x": item.reference, "y": item.instrument}
        return replace(item, reference=reference, instrument=instrument, headings=headings)
    return item._replace(reference=reference, instrument=instrument)


def compare_pairs(
    pairs: Pairs, plan: Plan, step: Callable[[str], None] = lambda name: None
) -> Evidence:
    """Compare two methods, in the table's own unit unless the settings name one."""
    found = _analysed(pairs, plan, step)
    if pairs.unexcluded is None or not plan.settings.has_limits:
        return found
    try:
        unexcluded = _analysed(pairs.unexcluded, plan, lambda name: None)
    except ValueError:
        unexcluded = None
    return with_effect_of_exclusions(found, unexcluded)


def _analysed(pairs: Pairs, plan: Plan, step: Callable[[str], None]) -> Evidence:
    study = _study_of(pairs, plan)
    settings = plan.settings
    if pairs.unit and not settings.unit:
        settings = replace(settings, unit=one_line(pairs.unit))
    try:
        return analyse(study, plan.estimator, settings, step)
    except ValueError as error:
        cause = study.worded(finding_of(error))
        raise ValueError(f"The regression failed. {cause}") from None


def _study_of(pairs: Pairs, plan: Plan) -> Study:
    return Study.of(
        pairs.x,
        pairs.y,
        method_names(None, None, pairs.reference, pairs.instrument),
        pairs.groups,
        pairs.ids,
        _source_of(pairs, plan),
        x_sd=pairs.x_sd,
        y_sd=pairs.y_sd,
        sample_weight=pairs.weight,
        runs=pairs.runs,
        columns=[
            Column(unused.heading, unused.names, unused.x, unused.y, unused.role is not None)
            for unused in pairs.unused
        ],
    )


def _source_of(pairs: Pairs, plan: Plan) -> Source:
    # A report has one code for all the remarks on how its file was read.
    notes = [replace(note, code="file") for note in pairs.notes]
    if pairs.by_order:
        notes.append(_chosen_by_order(pairs))
    doubts = list(pairs.doubts)
    if units_differ(pairs.unit, plan.settings.unit):
        doubts.append(_other_unit(pairs, plan))
    return Source(
        name=one_line(", ".join(name for name, _ in pairs.files)),
        sha256=", ".join(checksum for _, checksum in pairs.files),
        sheet=pairs.sheet,
        x_columns=pairs.x_columns,
        y_columns=pairs.y_columns,
        group_column=plan.layout.group,
        command=plan.command,
        rows=pairs.rows,
        reasons={position: one_line(reason) for position, reason in pairs.reasons.items()},
        notes=notes,
        censored=[Censored(*result) for result in pairs.censored],
        doubts=doubts,
        inputs=plan.inputs,
        accounts=account_for(filter(None, [pairs.ledger])),
        labels=_labels(pairs),
        spellings=pairs.spellings,
        reading=for_reading_again(plan.layout, pairs.aliases, pairs.headings),
    )


def _labels(pairs: Pairs) -> dict[str, str]:
    names = {"analyte": pairs.analyte, "x": pairs.headings.get("x"), "y": pairs.headings.get("y")}
    return {role: one_line(name) for role, name in names.items() if name}


def _chosen_by_order(pairs: Pairs) -> Finding:
    return Finding(
        "file",
        'By the order of the columns, "{first}" was taken for the comparison method and '
        '"{second}" for the test method.',
        "Give {x} and {y} to choose.",
        {
            "first": pairs.x_columns[0],
            "second": pairs.y_columns[0],
            "x": Option("x"),
            "y": Option("y"),
        },
        severity="note",
    )


def _other_unit(pairs: Pairs, plan: Plan) -> Finding:
    return Finding(
        "different_units",
        "The table's unit is {found}, not {stated}. Nothing was converted.",
        facts={"found": pairs.unit, "stated": plan.settings.unit},
    )


def title_of(analyte: str, pairs: Pairs) -> str:
    """The heading of one analyte's comparison."""
    return one_line(f"{analyte}: {pairs.instrument} compared with {pairs.reference}")


def units_differ(*units: str | None) -> bool:
    """Whether the units that are known are more than different ways to write one."""
    return len({unit_key(unit) for unit in units if unit}) > 1
