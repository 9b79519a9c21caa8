"""When instruments name things differently: what does not match, and the aliases to start from.

Everything here is a proposal for the user to check. None of it is applied.
"""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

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


@dataclass
class _Proposal:
    """The differences that were found, and the rows of aliases that would settle them."""

    request: Request
    side_by_side: list[str] = field(default_factory=list)
    rows: list[Alias] = field(default_factory=list)
    further: list[Finding] = field(default_factory=list)
    several: bool = False

    def propose(self, row: Alias) -> None:
        """Add a row of aliases, once."""
        if row not in self.rows:
            self.rows.append(row)

    def show(self, what: str, sides: tuple[str, str], pairs: Sequence[tuple[str, str]]) -> None:
        """Show what two instruments call some things."""
        if not pairs:
            return
        lines = [sides, *((own or "-", other or "-") for own, other in pairs[:_MOST_ROWS])]
        width = max(len(own) for own, _ in lines)
        self.side_by_side.append(f"The {what} differ:")
        self.side_by_side += [f"    {own:<{width}}    {other}" for own, other in lines]
        if len(pairs) > _MOST_ROWS:
            self.side_by_side.append(f"    and {len(pairs) - _MOST_ROWS:,} more")


class _Instrument(NamedTuple):
    """An instrument's series, by the keys of their analytes."""

    name: str
    series: dict[str, Series]

    def only(self, other: "_Instrument") -> list[str]:
        """The analytes that another instrument lacks."""
        return [str(one.analyte) for key, one in self.series.items() if key not in other.series]


def explained(read: Read, source: Any, request: Request, track: Track) -> Matches:
    """Read the matches. If names keep them apart, say which, and how to join them."""
    try:
        found = read(source, request, track)
    except ValueError as error:
        if request.several_files and finding_of(error).code in _OF_HEADINGS:
            _explain_headings(read, source, request)
        raise
    if not found.series:
        return found
    reference, others = _instruments(found.series, request)
    if not any(reference.only(other) and other.only(reference) for other in others):
        return found
    proposal = _Proposal(request)
    _compare_analytes(reference, others, proposal)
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
            proposal.show("headings", sides, pairs)
            for own, other in pairs:
                proposal.propose(Alias(other, own))
        trial = replace(proposal.request, aliases=request.aliases.extended(proposal.rows))
        found = read(source, trial, iter)
        _compare_analytes(*_instruments(found.series, trial), proposal)
    except ValueError:
        return
    for table in found.tables:
        if rounded := rounded_ids(Coded.of_ids(table.ids).names, list(table.ids)):
            proposal.further.append(rounding_doubt(rounded, table.header.listing(table.id_columns)))
    if not request.layout.specimen:
        proposal.further.insert(0, doubt("no_ids", NEEDS_IDS))
    raise _finding(proposal).error() from None


def _instruments(series: list[Series], request: Request) -> tuple[_Instrument, list[_Instrument]]:
    """The reference, and the others."""
    by_key: dict[str, _Instrument] = {}
    for one in series:
        instrument = by_key.setdefault(key_of(one.instrument), _Instrument(one.instrument, {}))
        instrument.series[key_of(one.analyte)] = one
    names = [instrument.name for instrument in by_key.values()]
    reference = by_key.pop(key_of(reference_among(names, True, request)))
    return reference, list(by_key.values())


def _compare_analytes(
    reference: _Instrument, others: list[_Instrument], proposal: _Proposal
) -> None:
    """Propose a row for each analyte that another instrument names or measures otherwise."""
    analytes = {key for instrument in (reference, *others) for key in instrument.series}
    proposal.several = len(others) > 1 or len(analytes) > 1
    converted = {key_of(row.means) for row in proposal.request.aliases.factors}
    for other in others:
        sides = (reference.name, other.name)
        pairs = []
        if reference.only(other) and other.only(reference):
            pairs = _likely_pairs(reference.only(other), other.only(reference))
        proposal.show("analytes", sides, pairs)
        shared = [str(one.analyte) for key, one in reference.series.items() if key in other.series]
        units = []
        for means, name in [*pairs, *zip(shared, shared, strict=True)]:
            own_unit = _unit_of(reference, means)
            unit = _unit_of(other, name)
            units_differ = own_unit and unit and unit_key(own_unit) != unit_key(unit)
            if units_differ and key_of(means) not in converted:
                units.append((f"{means}: {own_unit}", f"{name}: {unit}"))
                proposal.propose(Alias(name, means, unit))
            elif name and name != means:
                proposal.propose(Alias(name, means))
        proposal.show("units", sides, units)


def _unit_of(instrument: _Instrument, analyte: str) -> str:
    """The first unit that an analyte's results have, or ""."""
    series = instrument.series.get(key_of(analyte))
    if series is None:
        return ""
    column = series.columns[0]
    units = units_by_row(series, column, series.table.numbers[column].take(series.index))
    return next(iter(units.among(np.arange(len(series.index)))), "")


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


def _finding(proposal: _Proposal) -> Finding:
    request = proposal.request
    facts: dict[str, Any] = {f"further {n}": found for n, found in enumerate(proposal.further)}
    lines = [f"{{{name}}}" for name in facts]
    if not proposal.rows:
        text = " ".join(lines) or "The options do not name columns that all the files have."
        return doubt(
            "no_ids", text, "{command}", command=request.suggest(proposal.several), **facts
        )
    file = _free_name(request)
    lines.append("{side_by_side}")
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
