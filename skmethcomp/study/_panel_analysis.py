"""Making every comparison that a table calls for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._core.batches import parallel_map
from .._core.findings import Finding, Option, finding_of
from .._core.words import count, series
from .._reading import Pairs, Unreadable, account_for
from ..plotting._names import one_line
from ._chain import FIRST_LOT, follow_chain, in_order
from ._from_table import compare_pairs, title_of
from ._panel import UNNAMED_ANALYTE, Entry, Panel
from ._plan import Plan
from ._progress import Progress
from ._specifications import Specifications

_MOST_NAMES = 10


def analyse_panel(
    read: Sequence[Pairs | Unreadable],
    plan: Plan,
    specifications: Specifications,
    progress: Progress,
) -> Panel:
    """Make every comparison that can be made. It is an error only if none can."""
    specifications.match(item.analyte for item in read if item.analyte)
    _check_one_reference_interval(read, plan)
    # The panel accounts for the rows once, so its comparisons need not.
    items = [replace(item, ledger=None) if isinstance(item, Pairs) else item for item in read]
    if plan.layout.chain is None:
        compare = partial(_entry, plan, specifications)
        results = parallel_map(compare, items, plan.settings.n_jobs)
        entries = list(progress.each("Comparing", results, len(read)))
    else:
        entries = _follow_chains(items, plan, specifications, progress)
    if all(entry.found is None for entry in entries):
        raise ValueError(_why_none(entries))
    notes = list(specifications.notes)
    notes += _unmatched_specifications(entries, plan, specifications)
    notes += _limits_in_several_units(entries, plan)
    if plan.layout.chain is not None:
        notes += _exclusions_in_chains(entries, items, plan, specifications)
        notes += _reference_intervals_in_chains(specifications)
    paired = [item for item in read if isinstance(item, Pairs)]
    files = [(file.name, file.sha256) for pairs in paired for file in pairs.files]
    if specifications.file is not None:
        files.append((specifications.file.name, specifications.file.sha256))
    return Panel(
        entries,
        notes,
        plan.settings.title,
        files=list(dict.fromkeys(files)),
        command=plan.command,
        specimen_column=paired[0].headings.get("specimen"),
        instrument_column=paired[0].headings.get("instrument"),
        inputs=plan.inputs,
        chain_column=paired[0].headings.get("chain"),
        about=plan.settings.about,
        accounts=_accounts(paired, entries),
        specifications=specifications.understood(),
        exclusions=_exclusions(paired),
    )


def _why_none(entries: list[Entry]) -> str:
    """Each different cause, with the first comparison that it stopped."""
    causes: dict[str | None, str] = {}
    for entry in entries:
        causes.setdefault(entry.error, f"For {entry.analyte} on {entry.instrument}: {entry.error}")
    shown = list(causes.values())[:_MOST_NAMES]
    between = "\n- " if len(shown) > 1 else " "
    return between.join(["No comparison could be made.", *shown])


def _accounts(paired: list[Pairs], entries: list[Entry]) -> list[dict[str, Any]]:
    """A row counts as used only if a comparison that has it was made."""
    made = {(entry.analyte, entry.instrument) for entry in entries if entry.found is not None}
    return account_for(
        pairs.ledger
        for pairs in paired
        if pairs.ledger
        and (one_line(pairs.analyte or UNNAMED_ANALYTE), one_line(pairs.instrument)) in made
    )


def _exclusions(paired: list[Pairs]) -> list[dict[str, Any]]:
    """As plain data, with None for an analyte or an instrument that is not named."""
    applied = sorted({exclusion for pairs in paired for exclusion in pairs.exclusions})
    fields = ("specimen", "analyte", "instrument", "reason")
    return [{name: getattr(exclusion, name) or None for name in fields} for exclusion in applied]


def _exclusions_in_chains(
    entries: list[Entry],
    read: Sequence[Pairs | Unreadable],
    plan: Plan,
    specifications: Specifications,
) -> list[str]:
    """Exclusions that change no step's verdict may still change that of the drift."""
    whole = [getattr(item, "unexcluded", None) or item for item in read]
    if all(one is other for one, other in zip(whole, read, strict=True)):
        return []
    unexcluded = _follow_chains(whole, plan, specifications, Progress(1, None))
    notes = []
    for entry, other in zip(entries, unexcluded, strict=True):
        if entry.drift and other.drift and entry.drift.verdict != other.drift.verdict:
            notes.append(
                f"The exclusions change the verdict on {entry.analyte} in period "
                f"{entry.instrument}: with all specimens, its drift would be {other.drift.verdict}."
            )
    return notes


def _reference_intervals_in_chains(specifications: Specifications) -> list[str]:
    names = specifications.with_reference_interval()
    if not names:
        return []
    return [
        f"Reference limits are not carried along a chain, so those of {_names(names)} were not "
        "used. Give them as decision levels, and read their drift."
    ]


def _follow_chains(
    read: Sequence[Pairs | Unreadable],
    plan: Plan,
    specifications: Specifications,
    progress: Progress,
) -> list[Entry]:
    """The analytes can be compared side by side, but an analyte's periods only in turn."""
    periods_of: dict[str | None, list[Pairs | Unreadable]] = {}
    for period in read:
        periods_of.setdefault(period.analyte, []).append(period)
    chains = [in_order(periods) for periods in periods_of.values()]
    compare = partial(_entry, plan, specifications)
    follow = partial(follow_chain, compare, str(plan.layout.chain), plan.x_name or FIRST_LOT)
    results = parallel_map(follow, chains, plan.settings.n_jobs)
    return [entry for chain in progress.each("Comparing", results, len(chains)) for entry in chain]


def _check_one_reference_interval(read: Sequence[Pairs | Unreadable], plan: Plan) -> None:
    if plan.settings.reference_interval is None:
        return
    analytes = {item.analyte for item in read}
    if plan.layout.chain is not None:
        finding = Finding(
            "conflicting_options",
            "{option} is not carried along a chain.",
            "Give its limits as {levels}, and read their drift.",
            {"option": Option("reference_interval"), "levels": Option("decision_levels")},
        )
        raise ValueError(finding.worded(plan.reader))
    if len(analytes) > 1:
        finding = Finding(
            "conflicting_options",
            "{option} is for one analyte, and the table has {count}.",
            "Give each its own in the specifications, under Reference interval.",
            {"option": Option("reference_interval"), "count": len(analytes)},
        )
        raise ValueError(finding.worded(plan.reader))


def _entry(
    plan: Plan, specifications: Specifications, pairs: Pairs | Unreadable, **changes: Any
) -> Entry:
    """One comparison, by its analyte's specification and any `changes` to that."""
    analyte = pairs.analyte or UNNAMED_ANALYTE
    entry = Entry(one_line(analyte), one_line(pairs.instrument), one_line(pairs.reference))
    if isinstance(pairs, Unreadable):
        return entry._replace(error=one_line(pairs.error.worded(plan.reader)))
    try:
        settings = specifications.settings(analyte, pairs.unit, plan.settings)
        # The workers share the comparisons, so none starts workers of its own.
        settings = replace(settings, title=title_of(analyte, pairs), n_jobs=None)
        settings = replace(settings, **changes)
        found = compare_pairs(pairs, replace(plan, settings=settings))
    except ValueError as error:
        return entry._replace(error=one_line(finding_of(error).worded(plan.reader)))
    return entry._replace(found=found)


def _unmatched_specifications(
    entries: list[Entry], plan: Plan, specifications: Specifications
) -> list[str]:
    analytes = list(dict.fromkeys(entry.analyte for entry in entries))
    notes = []
    if lacking := specifications.lacking(analytes):
        notes.append(f"The specifications do not list {_names(lacking)}.")
    unused = specifications.unused(analytes)
    if unused and not plan.layout.where:
        notes.append(f"The specifications list {_names(unused)}, for which no results were read.")
    return notes


def _limits_in_several_units(entries: list[Entry], plan: Plan) -> list[str]:
    """One absolute limit for several analytes was probably not meant."""
    notes = []
    for kind in ("bias", "error"):
        limit = getattr(plan.settings, f"allowable_{kind}")
        if limit is None or not limit.absolute:
            continue
        sharing = set()
        for entry in entries:
            if entry.found and getattr(entry.found.settings, f"allowable_{kind}") == limit:
                sharing.add(entry.analyte)
        if len(sharing) > 1:
            notes.append(
                f"The allowable {kind} of {limit.describe()} was applied to "
                f"{count(len(sharing), 'analyte')}, each in its own unit."
            )
    return notes


def _names(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    if more > 1:
        return series([*names[:_MOST_NAMES], f"{more} more"])
    return series(names)
