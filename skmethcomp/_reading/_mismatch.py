"""When instruments name things differently: what does not match, and the aliases to start from.

Everything here is a proposal for the user to check. None of it is applied.
"""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from .._core.findings import Finding, finding_of
from .._core.labels import key_of, unit_key
from .._core.vocabulary import stem_of
from ._aliases import HEADINGS, Alias
from ._body import Track
from ._cell_units import units_by_row
from ._guessing import NEEDS_IDS
from ._ids import rounded_ids, rounding_doubt
from ._layout import Request
from ._matching import Matches, Unreadable, reference_among
from ._messages import doubt, quoted
from ._packed import Coded
from ._survey import survey
from ._table import Series

Read = Callable[[Any, Request, Track], Matches]
_OF_HEADINGS = ("no_column", "no_ids", "unclear_results")
_LEAST_SHARED = 3  # letters at the start of two names, to propose that they are one
_MOST_ROWS = 60  # side by side
_NO_SUCH_COLUMNS = "The options do not name the columns that all the files have."


@dataclass
class _Proposal:
    """The differences that were found, and the rows of aliases that would settle them."""

    request: Request
    side_by_side: list[str] = field(default_factory=list)
    rows: list[Alias] = field(default_factory=list)
    further: list[Finding] = field(default_factory=list)
    several: bool = False

    def add(self, what: str, sides: tuple[str, str], pairs: Sequence[tuple[str, str]]) -> None:
        """Show what two instruments call some things."""
        if not pairs:
            return
        lines = [sides, *((own or "-", other or "-") for own, other in pairs[:_MOST_ROWS])]
        width = max(len(own) for own, _ in lines)
        self.side_by_side.append(f"The {what} differ:")
        self.side_by_side += [f"    {own:<{width}}    {other}" for own, other in lines]
        if len(pairs) > _MOST_ROWS:
            self.side_by_side.append(f"    and {len(pairs) - _MOST_ROWS:,} more")


def explained(read: Read, source: Any, request: Request, track: Track) -> Matches:
    """Read the matches. If names keep them apart, say which, and how to join them."""
    try:
        found = read(source, request, track)
    except ValueError as error:
        if request.several_files and finding_of(error).code in _OF_HEADINGS:
            _explain_headings(read, source, request)
        raise
    proposal = _Proposal(request)
    if not (found.series and _compare_analytes(found.series, request, proposal)):
        return found
    if all(isinstance(match, Unreadable) for match in found.comparisons):
        raise _finding(proposal).error()
    found.comparisons = [_with_hint(match, proposal) for match in found.comparisons]
    return found


def _explain_headings(read: Read, source: Any, request: Request) -> None:
    """Raise the fuller error, if the files can be read with the likeliest columns."""
    try:
        surveyed = survey(request)
        proposal = _Proposal(replace(request, layout=surveyed.layout))
        for sides, pairs in surveyed.differences.items():
            proposal.add("headings", sides, pairs)
            proposal.rows += [Alias(other, own) for own, other in pairs]
        trial = replace(proposal.request, aliases=request.aliases.extended(proposal.rows))
        series = read(source, trial, iter).series
    except ValueError:
        return
    _compare_analytes(series, trial, proposal)
    for table in {id(one.table): one.table for one in series}.values():
        if rounded := rounded_ids(Coded.of_ids(table.ids).names, list(table.ids)):
            proposal.further.append(rounding_doubt(rounded, table.header.listing(table.id_columns)))
    raise _finding(proposal, asks_for_ids=not request.layout.specimen).error() from None


def _compare_analytes(series: list[Series], request: Request, proposal: _Proposal) -> bool:
    """Add the analytes and units that differ, and say whether any analyte may have two names."""
    by_instrument: dict[str, dict[str, Series]] = {}
    for one in series:
        by_instrument.setdefault(key_of(one.instrument), {})[key_of(one.analyte)] = one
    names = [next(iter(own.values())).instrument for own in by_instrument.values()]
    reference = reference_among(names, True, request)
    own = by_instrument.pop(key_of(reference))
    proposal.several = len(by_instrument) > 1 or len({key_of(one.analyte) for one in series}) > 1
    unmatched = {}
    for instrument, others in by_instrument.items():
        only_own = [str(one.analyte) for key, one in own.items() if key not in others]
        only_other = [str(one.analyte) for key, one in others.items() if key not in own]
        if only_own and only_other:
            unmatched[instrument] = _likely_pairs(only_own, only_other)
    if not unmatched and not proposal.rows and request is proposal.request:
        return False
    for instrument, others in by_instrument.items():
        sides = (reference, next(iter(others.values())).instrument)
        pairs = unmatched.get(instrument, [])
        proposal.add("analytes", sides, pairs)
        shared = [(str(own[key].analyte),) * 2 for key in own if key in others]
        _add_rows(proposal, sides, [*pairs, *shared], own, others)
    return bool(unmatched)


def _add_rows(
    proposal: _Proposal,
    sides: tuple[str, str],
    pairs: Sequence[tuple[str, ...]],
    own: dict[str, Series],
    others: dict[str, Series],
) -> None:
    """A row of aliases for each analyte that the other instrument names or measures otherwise."""
    units = []
    for means, name in pairs:
        if not name:
            continue
        unit = ""
        if means:
            own_unit = _unit_of(own[key_of(means)])
            other_unit = _unit_of(others[key_of(name)])
            is_settled = any(
                key_of(row.means) == key_of(means) for row in proposal.request.aliases.factors
            )
            if (
                own_unit
                and other_unit
                and unit_key(own_unit) != unit_key(other_unit)
                and not is_settled
            ):
                units.append((f"{means}: {own_unit}", f"{name}: {other_unit}"))
                unit = other_unit
        row = Alias(name, means, unit)
        if (unit or name != means) and row not in proposal.rows:
            proposal.rows.append(row)
    proposal.add("units", sides, units)


def _unit_of(series: Series) -> str:
    column = series.columns[0]
    units = units_by_row(series, column, series.table.numbers[column].take(series.index))
    return next(filter(None, units.names), "")


def _likely_pairs(own: list[str], others: list[str]) -> list[tuple[str, str]]:
    """Two lists of names side by side. A name is beside "" unless just one other resembles it."""
    resembling = {name: [other for other in others if _resemble(name, other)] for name in own}
    claimed = [other for found in resembling.values() for other in found]
    pairs = []
    for name, found in resembling.items():
        is_sure = len(found) == 1 and claimed.count(found[0]) == 1
        pairs.append((name, found[0] if is_sure else ""))
    placed = {other for _, other in pairs}
    return pairs + [("", other) for other in others if other not in placed]


def _resemble(first: str, second: str) -> bool:
    """Whether one name starts with the other's first word, as "Glucose" does with "GLU3"."""
    shorter, longer = sorted([stem_of(key_of(first)), stem_of(key_of(second))], key=len)
    return shorter == longer or (len(shorter) >= _LEAST_SHARED and longer.startswith(shorter))


def _with_hint(match: Any, proposal: _Proposal) -> Any:
    """Tell a comparison that lacks results which names were left over."""
    if not isinstance(match, Unreadable) or match.error.code != "no_results":
        return match
    key = key_of(match.analyte)
    likely = [row for row in proposal.rows if row.means and key in map(key_of, row[:2])]
    remedy = "If it goes by another name, give {--aliases} a table of Name and Means."
    if likely:
        remedy = "If {name} is {means}, say so in a table of Name and Means for {--aliases}."
    row = (likely or proposal.rows)[0]
    facts = {"name": quoted(row.name), "means": quoted(row.means)}
    return match._replace(error=doubt("no_results", "{error}", remedy, error=match.error, **facts))


def _finding(proposal: _Proposal, asks_for_ids: bool = False) -> Finding:
    request = proposal.request
    lines = [NEEDS_IDS] if asks_for_ids else []
    facts: dict[str, Any] = {}
    for number, found in enumerate(proposal.further):
        lines.append(f"{{further {number}}}")
        facts[f"further {number}"] = found
    if not proposal.rows:
        command = request.suggest(proposal.several)
        return doubt(
            "no_ids", " ".join(lines) or _NO_SUCH_COLUMNS, "{command}", command=command, **facts
        )
    file = _free_name(request)
    lines.append("The instruments' names for things do not match.\n{side_by_side}")
    lines.append("Save this as {file}. Its meanings are guesses, so check and complete them.")
    if any(row.unit for row in proposal.rows):
        lines.append(
            "A Factor turns results in that Unit into the comparison method's unit. It is 1 for "
            "equal units, and without one nothing is converted."
        )
    lines.append("\n{table}\n\n{command}")
    return doubt(
        "unmatched_names",
        "\n".join(lines),
        side_by_side="\n".join(proposal.side_by_side),
        file=file,
        table=_as_csv([*request.aliases.rows, *proposal.rows]),
        command=request.suggest(proposal.several, aliases=file),
        **facts,
    )


def _free_name(request: Request) -> str:
    """A name for the aliases that no file has yet, unless it is the user's own table of them."""
    given = request.layout.aliases
    if isinstance(given, str | Path) and Path(given).suffix.lower() == ".csv":
        return str(given)
    names = (f"aliases{number if number > 1 else ''}.csv" for number in count(1))
    return next(name for name in names if not Path(name).exists())


def _as_csv(rows: Sequence[Alias]) -> str:
    width = len(HEADINGS) if any(row.unit for row in rows) else 2
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row[:width] for row in [HEADINGS, *rows])
    return text.getvalue().rstrip()
