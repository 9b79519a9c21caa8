"""From a source and its layout to the pairs of every comparison."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._core.findings import finding_of
from ._alias_table import read_aliases
from ._body import Track
from ._exclusions import Exclusions, read_exclusions
from ._layout import Layout, Request
from ._matching import Matches, Unreadable, matches
from ._messages import Problems, distinct, problem
from ._mismatch import explained
from ._pairing import pair
from ._pairs import Pairs
from ._roles import id_columns
from ._sources import paths_in


def request_for(table: Any, layout: Layout, words: Sequence[str] = ()) -> Request:
    """Check the layout, and read its aliases."""
    request = Request(layout, paths_in(table), words=words)
    request.check()
    return replace(request, aliases=read_aliases(layout.aliases, layout.encoding))


def read_pairs(
    table: Any, layout: Layout, *, track: Track = iter, words: Sequence[str] = ()
) -> list[Pairs | Unreadable]:
    """Read a path, several paths, a data frame or a dict of columns, in any layout.

    What spoils one comparison makes it `Unreadable`, and what spoils the table raises. `track`
    is given the blocks of rows to pass through, so that it can show progress. `words` are
    those of the command, if one was run.
    """
    request = request_for(table, layout, words)
    exclusions = Exclusions()
    problems = Problems()
    with problems.gathered():
        exclusions = read_exclusions(request)
    with problems.gathered():
        found = explained(matches, table, request, track)
        _locate(exclusions, found, request)
    problems.check()
    read: list[Pairs | Unreadable] = []
    for match in found.comparisons:
        if isinstance(match, Unreadable):
            read.append(match)
            continue
        x, y = match
        try:
            pairs = pair(x, y, request, exclusions, found.tables)
        except ValueError as error:
            read.append(Unreadable(x.analyte, y.instrument, x.instrument, finding_of(error)))
            continue
        pairs.notes = distinct([*pairs.notes, *request.aliases.notes, *exclusions.notes])
        if pairs.files:  # the report identifies every file that bears on the results
            pairs.files += filter(None, [request.aliases.file, exclusions.file])
        read.append(pairs)
    return read


def _locate(exclusions: Exclusions, found: Matches, request: Request) -> None:
    if not exclusions.rows or not found.tables:
        return
    if request.layout.specimen:
        exclusions.locate(found.tables, found.instruments)
        return
    first = found.tables[0]
    text = "{--exclude} finds specimens by their IDs, so {--id} is needed."
    if ids := id_columns(first):
        several = len(found.comparisons) > 1
        command = request.suggest(several, specimen=[first.header.name(ids[0])])
        raise problem("no_ids", text, "{command}", command=command)
    raise problem("no_ids", text, "The columns are {columns}.", columns=first.header.listing())
