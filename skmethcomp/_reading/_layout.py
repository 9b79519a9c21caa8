"""What the user says about a table, and how to say it back as a command or a call."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

from .._core.findings import COMMAND, STUDY, ByReader, shell_word
from .._core.labels import text_of
from ._aliases import NO_ALIASES, Aliases
from ._messages import option, problem

MARKS = {".": "point", ",": "comma"}
# The fields of a layout that name a column: of labels, and of numbers beside the results.
LABEL_ROLES = ("instrument", "analyte", "group", "run", "chain")
NUMBER_ROLES = ("x_sd", "y_sd", "weight")
_BY_COLUMN = ("x", "y", "each_y", "chain", *NUMBER_ROLES)  # for a column for each method
_NAMES = {*LABEL_ROLES, *NUMBER_ROLES, "reference", "sheet"}
_LISTS_OF_NAMES = {"x", "y", "values", "specimen"}
_CONDITION = re.compile(r"(?P<column>.+?)(?P<sign>!=|<=|>=|=|<|>)(?P<value>.*)", re.DOTALL)


class Condition(NamedTuple):
    """What a row's cell must be, for the row to be used."""

    column: str
    sign: str
    value: Any

    @classmethod
    def of(cls, given: Any) -> Condition:
        """From a text such as "Age>=18", or from a column and the value that it must have."""
        if isinstance(given, tuple) and len(given) == 2:
            return cls(text_of(given[0]), "=", given[1])
        parts = _CONDITION.fullmatch(given) if isinstance(given, str) else None
        if parts is None:
            raise ValueError(
                "where must be a dict such as {'Site': 'North'}, or conditions such as "
                f"['Type != QC', 'Age >= 18']; got {given!r}."
            )
        return cls(parts["column"].strip(), parts["sign"], parts["value"].strip())

    def under(self, is_heading: Callable[[str], Any]) -> Condition:
        """As a table's headings show that it was meant: "Age>65=yes" may be about "Age>65"."""
        if self.sign == "=":
            return self
        for before, after in product(("", " "), repeat=2):  # the heading may have either space
            text = self.column + before + self.sign + after + text_of(self.value)
            column, equals, value = text.partition("=")
            if equals and is_heading(column):
                return Condition(column, "=", value.strip())
        return self

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{text_of(self.value)}"


@dataclass(frozen=True)
class Layout:
    """The options that say how to read a table. docs/files.rst describes them."""

    x: Sequence[str] = ()
    y: Sequence[str] = ()
    specimen: Sequence[str] = ()
    instrument: str | None = None
    analyte: str | None = None
    values: Sequence[str] = ()
    reference: str | None = None
    group: str | None = None
    run: str | None = None
    x_sd: str | None = None
    y_sd: str | None = None
    weight: str | None = None
    chain: str | None = None
    each_y: bool = False
    all_sheets: bool = False
    where: Sequence[Condition] = ()
    range: tuple[float | None, float | None] | None = None
    exclude: Any = None
    aliases: Any = None
    missing: Sequence[str | float] = ()
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    percent: str | None = None
    header_row: int | None = None
    last_row: int | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Layout:
        """From those of some options that concern reading. Names may be numbers or dates."""
        names = {field.name for field in fields(cls)}
        options = {name: given[name] for name in names if given.get(name) is not None}
        for name in options.keys() & _NAMES:
            options[name] = text_of(options[name]) or None
        for name in options.keys() & _LISTS_OF_NAMES:
            options[name] = list(map(text_of, _several(options[name])))
        options["missing"] = _several(options.get("missing", ()))
        options["where"] = _conditions(options.get("where", ()))
        if "range" in options:
            options["range"] = _range(options["range"])
        return cls(**options)

    def given(self) -> Iterator[tuple[str, Any]]:
        """The name and the value of each option that is not at its default."""
        for field in fields(self):
            value = getattr(self, field.name)
            is_empty = isinstance(value, list | tuple) and not value
            if value is not field.default and not is_empty:
                yield field.name, value


def _several(given: Any) -> list[Any]:
    """One value or several, as a list."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return list(given)
    return [given]


def _conditions(where: Any) -> list[Condition]:
    """From a dict of columns and their values, or from one or several texts."""
    if not isinstance(where, Mapping):
        return list(map(Condition.of, _several(where)))
    conditions = []
    for column, wanted in where.items():
        conditions += [Condition.of((column, value)) for value in _several(wanted) or [None]]
    return conditions


def _range(given: Any) -> tuple[float | None, float | None]:
    ends = _several(given)
    if len(ends) == 2 and all(end is None or isinstance(end, Real) for end in ends):
        low, high = ends
        if (-math.inf if low is None else low) < (math.inf if high is None else high):
            return low, high
    raise problem(
        "range", "{--range} must be a lower and a higher level; got {given!r}.", given=tuple(ends)
    )


@dataclass(frozen=True)
class Request:
    """A layout, the files that it is for, and its aliases. A data frame has no files.

    `words` are those of the command that was run, from "compare" or "panel" on. A suggested command
    keeps those that do not concern reading.
    """

    layout: Layout
    paths: Sequence[str]
    aliases: Aliases = NO_ALIASES
    words: Sequence[str] = ()

    @property
    def several_files(self) -> bool:
        """Whether there is a file for each instrument."""
        return len(self.paths) > 1

    @property
    def joined(self) -> bool:
        """Whether a specimen's results are in different rows, which its ID must join."""
        return self.layout.instrument is not None or self.several_files

    def suggest(self, several: bool = False, **changes: Any) -> ByReader:
        """What to run with some options changed, which may make `several` comparisons."""
        layout = replace(self.layout, **changes)
        several_analytes = layout.analyte or layout.all_sheets or len(layout.values) > 1
        command = self.words[0] if self.words else "compare"
        if command == "compare" and (several or several_analytes or len(self.paths) > 2):
            command = "panel"
        settings = [setting(name, value) for name, value in layout.given()]
        arguments = ["table", *(each.worded(STUDY) for each in settings)]
        words = [command, *map(shell_word, self.paths or ["FILE"])]
        words += [each.worded(COMMAND) for each in settings]
        words += map(shell_word, self._other_options())
        call = f"Call: compare_panel({', '.join(arguments)})"
        return ByReader(call, call, f"Run: skmethcomp {' '.join(words)}")

    def _other_options(self) -> Iterator[str]:
        """The words of the options that are no part of the layout."""
        flags = {option(field.name).worded(COMMAND) for field in fields(Layout)}
        is_other = False
        for word in self.words:
            if word.startswith("--"):
                is_other = word.partition("=")[0] not in flags
            if is_other and word not in self.paths:
                yield word

    def check(self) -> None:
        """Refuse options that contradict each other."""
        layout = self.layout
        by_column = [name for name in _BY_COLUMN if getattr(layout, name)]
        if self.several_files and (by_column or layout.instrument):
            raise problem(
                "conflicting_options",
                "Several files are one for each instrument, so leave {extra} out.",
                "Name the specimens' column with {--id} and the results' with {--value}.",
                extra=option([*by_column, "instrument"][0]),
            )
        if self.joined and by_column:
            raise problem(
                "conflicting_options",
                "{extra} is for a table with a column for each method, and {--instrument} for one "
                "with a row for each.",
                "Leave it out. With {--instrument}, {--value} names the results' column and "
                "{--reference} the comparison method.",
                extra=option(by_column[0]),
            )
        if (layout.x or layout.y) and (layout.values or layout.reference):
            raise problem(
                "conflicting_options",
                "{--value} and {--reference} are for a table with a row or a file for each "
                "instrument.",
                "Leave them out, or leave {--x} and {--y} out.",
            )
        if (layout.each_y or layout.chain) and not layout.y:
            raise problem(
                "conflicting_options",
                "{given} needs {--x} and {--y}.",
                given=option("each_y" if layout.each_y else "chain"),
            )
        if layout.each_y and (layout.y_sd or layout.chain):
            raise problem(
                "conflicting_options",
                "{other} is for one test method, and {--each-y} makes several.",
                "Compare one at a time.",
                other=option("y_sd" if layout.y_sd else "chain"),
            )
        if layout.all_sheets and (layout.sheet is not None or layout.analyte is not None):
            raise problem(
                "conflicting_options",
                "{all_sheets} takes each sheet for an analyte.",
                "Leave out {--sheet} and {--analyte}.",
                all_sheets=option("all_sheets", True),
            )
        if layout.decimal not in (None, *MARKS):
            raise ValueError(f'decimal must be "." or ",", not {layout.decimal!r}.')
        if layout.percent not in (None, "shown", "fraction"):
            raise ValueError(f'percent must be "shown" or "fraction", not {layout.percent!r}.')


def setting(name: str, value: Any) -> ByReader:
    """One option of a layout with its value, as each reader would type it."""
    in_python = option(name, _as_argument(name, value)).worded(STUDY)
    words = [option(name, each).worded(COMMAND) for each in _as_words(name, value)]
    return ByReader(in_python, in_python, " ".join(words))


def _as_words(name: str, value: Any) -> list[Any]:
    """The value for each time that the command takes the option."""
    if name == "where":
        return list(map(str, value))
    if name == "specimen":
        return list(value)
    if name == "range":
        return [["none" if end is None else f"{end:.12g}" for end in value]]
    if name == "decimal":
        return [MARKS[value]]
    if name == "delimiter" and value == "\t":
        return ["tab"]
    return [value]


def _as_argument(name: str, value: Any) -> Any:
    if name in ("exclude", "aliases"):
        return os.fspath(value) if isinstance(value, str | os.PathLike) else ...
    if name == "range":
        return value
    if name == "where" and any(condition.sign != "=" for condition in value):
        return _one_or_list(list(map(str, value)))
    if name == "where":
        wanted: dict[str, list[Any]] = {}
        for column, _, each in value:
            wanted.setdefault(column, []).append(each)
        return {column: _one_or_list(values) for column, values in wanted.items()}
    if isinstance(value, list | tuple):
        return _one_or_list(value)
    return value


def _one_or_list(values: Sequence[Any]) -> Any:
    if len(values) == 1:
        return values[0]
    return list(values)
