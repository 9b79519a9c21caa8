"""Every layout as one list: the reference's series beside each other instrument's, by analyte."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from .._core.findings import Finding, finding_of
from .._core.labels import key_of
from .._core.names import names_of_columns
from .._core.validation import MIN_SPECIMENS
from .._core.vocabulary import likely_reference
from ._body import Track, read_table
from ._conditions import select
from ._files import HEAD, Grid
from ._guessing import check_layout
from ._layout import Request
from ._messages import Problems, doubt, listing, note, problem, quoted
from ._series import by_column, by_row, check_count
from ._sources import open_grids
from ._table import ResultTable, Series


class Unreadable(NamedTuple):
    """A comparison that the table calls for and cannot supply."""

    analyte: str | None
    instrument: str
    reference: str
    error: Finding


Match = tuple[Series, Series] | Unreadable


@dataclass
class Matches:
    """The comparisons that a source calls for, and the tables that were read.

    `instruments` has the name of each table's file, where there is one for each instrument.
    `series` are those of a table or tables with a row for each instrument.
    """

    comparisons: list[Match] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    instruments: list[str] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)


def matches(source: Any, request: Request, track: Track) -> Matches:
    """The x and the y of every comparison."""
    if request.joined:
        return _joined(source, request, track)
    found = Matches()
    for grid in _grids(request.paths[0] if request.paths else source, request):
        with _sheet_may_fail(grid, request, "", found.comparisons):
            found.tables.append(_read(grid, request, track))
            found.instruments.append("")
            found.comparisons += by_column(found.tables[-1], request)
        check_count(len(found.comparisons))
    return found


def _joined(source: Any, request: Request, track: Track) -> Matches:
    found = Matches()
    failed: list[Unreadable] = []
    problems = Problems()
    for path, name in zip(request.paths or [source], file_names(request.paths), strict=True):
        with problems.gathered(), _naming_the_file(path, request):
            for grid in _grids(path, request):
                with _sheet_may_fail(grid, request, name, failed):
                    found.tables.append(_read(grid, request, track))
                    found.instruments.append(name)
                    found.series += by_row(found.tables[-1], request, name)
    problems.check()
    if request.several_files and found.series:
        found.series = _across_files(found.series, request)
    explained = {(sheet.analyte, sheet.instrument) for sheet in failed}
    for match in _against_reference(found.series, request):
        if not (isinstance(match, Unreadable) and (match.analyte, match.instrument) in explained):
            found.comparisons.append(match)
    found.comparisons += failed
    return found


def _grids(source: Any, request: Request) -> list[Grid]:
    grids = open_grids(source, request)
    check_count(len(grids))
    return grids


@contextmanager
def _sheet_may_fail(grid: Grid, request: Request, file: str, failed: list[Any]) -> Iterator[None]:
    """Where each sheet is an analyte, one that cannot be read stops no other."""
    layout = request.layout
    try:
        yield
    except ValueError as error:
        if not layout.all_sheets:
            raise
        x_name, y_name = names_of_columns(layout.x, layout.y)
        reference = x_name or layout.reference or ""
        analyte = request.aliases.meaning(grid.sheet)
        instrument = y_name or request.aliases.meaning(file)
        failed.append(Unreadable(analyte, instrument, reference, finding_of(error)))


@contextmanager
def _naming_the_file(path: Any, request: Request) -> Iterator[None]:
    """Among several files, say which one an error is about."""
    try:
        yield
    except ValueError as error:
        if not request.several_files:
            raise
        found = finding_of(error)
        raise problem(found.code, "{path}: {found}", path=path, found=found) from None


def file_names(paths: Sequence[str]) -> list[str]:
    """The shortest names that tell the instruments' files apart."""
    if len(paths) < 2:
        return [""]
    files = [Path(path).expanduser().resolve() for path in paths]
    if len(set(files)) < len(files):
        raise problem(
            "repeated_file", "A file is given twice.", "Give one file for each instrument."
        )
    stems = [Path(path).stem for path in paths]
    with_folders = [f"{file.parent.name}/{file.name}" for file in files]
    for names in (stems, with_folders):
        if len(set(map(key_of, names))) == len(names):
            return names
    return list(paths)


def _read(grid: Grid, request: Request, track: Track) -> ResultTable:
    """Read a table. If --x and --y name no columns, they may name instruments in a long one."""
    layout = request.layout
    head = grid.peek(HEAD)
    try:
        return read_table(grid, request, track)
    except ValueError as error:
        methods = set(map(key_of, [*layout.x, *layout.y]))
        if finding_of(error).code != "no_column" or len(methods) != 2:
            raise
        mentions = sum(key_of(cell) in methods for row in head for cell in row.cells)
        if mentions >= 2 * MIN_SPECIMENS:
            as_long = replace(request, layout=replace(layout, x=(), y=(), reference=layout.x[0]))
            table = read_table(grid, as_long, track)
            check_layout(table, select(table, layout), as_long)
        raise


def _across_files(series: list[Series], request: Request) -> list[Series]:
    """Match up files that each have one column of results, however it is headed."""
    layout = request.layout
    first = series[0]
    for name in layout.values:
        if not any(other.table.header.matches(name) for other in series):
            first.table.header.check_present([name])
    if layout.values or layout.analyte or layout.all_sheets or len(series) > len(request.paths):
        return series
    for other in series:
        if key_of(other.analyte) != key_of(first.analyte):
            other.table.notes.append(
                note(
                    "only_results",
                    "{heading} of {file} was compared with {first_heading} of {first_file}: each "
                    "is its file's only column of results.",
                    heading=quoted(other.analyte),
                    file=other.instrument,
                    first_heading=quoted(first.analyte),
                    first_file=first.instrument,
                )
            )
    return [replace(other, analyte=first.analyte) for other in series]


def _against_reference(series: list[Series], request: Request) -> list[Match]:
    if not series:
        return []
    by_keys = {(key_of(one.analyte), key_of(one.instrument)): one for one in series}
    analytes = _first_spellings([str(one.analyte) for one in series])
    instruments = _first_spellings([one.instrument for one in series])
    reference = reference_among(instruments, len(by_keys) > 2, request)
    others = [name for name in instruments if name != reference]
    if not others:
        raise problem(
            "one_instrument",
            "All the results are by {reference}.",
            "Two instruments are needed.",
            reference=quoted(reference),
        )
    check_count(len(analytes) * len(others))
    found: list[Match] = []
    for analyte in analytes:
        x = by_keys.get((key_of(analyte), key_of(reference)))
        for instrument in others:
            y = by_keys.get((key_of(analyte), key_of(instrument)))
            if x and y:
                found.append((replace(x, analyte=analyte), y))
                continue
            error = doubt(
                "no_results",
                "{instrument} has no results for {analyte}.",
                instrument=instrument if x else reference,
                analyte=quoted(analyte),
            )
            found.append(Unreadable(analyte, instrument, reference, error))
    return found


def _first_spellings(names: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(key_of(name), name)
    return list(spellings.values())


def reference_among(instruments: list[str], several: bool, request: Request) -> str:
    """The instrument that the others are compared with."""
    wanted = request.layout.reference
    if request.several_files:  # the first is the default, and a path may stand for its name
        for path, name in zip(request.paths, file_names(request.paths), strict=True):
            if wanted in (None, path, Path(path).name):
                wanted = name
    if wanted is None:
        raise problem(
            "no_reference",
            "Give the comparison method, one of {instruments}, as {--reference}.",
            "{command}",
            instruments=listing(instruments, 12),
            command=request.suggest(several, reference=likely_reference(instruments)),
        )
    for name in instruments:
        if key_of(name) == request.aliases.key(wanted):
            return name
    raise problem(
        "no_reference",
        "There is no instrument {wanted} for {--reference}.",
        "The instruments are {instruments}.",
        wanted=quoted(wanted),
        instruments=listing(instruments, 12),
    )
