"""What the package found in the data, kept as data until somebody reads it.

Code decides by a finding's `code` and `facts`, and never by its sentences. Those are written
last, because the same finding reads differently to the caller of an estimator, in a report, and
at the command line.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

Severity = Literal["warning", "note"]

_MOST_ROWS_NAMED = 5


@dataclass(frozen=True)
class Reader:
    """Whom a finding is worded for.

    Attributes
    ----------
    uses : {"estimator", "study", "command"}
        What the reader ran: an estimator or a function on arrays; `compare_methods` or
        `compare_panel`; or the command line.
    row_number : callable, optional
        From a row of the arrays that were analysed to the row that the reader knows it by.
    counts_from_zero : bool
        Whether those rows are positions in an array. A file's rows are not.
    """

    uses: Literal["estimator", "study", "command"]
    row_number: Callable[[int], int] | None = None
    counts_from_zero: bool = True


ESTIMATOR = Reader("estimator")
STUDY = Reader("study")
COMMAND = Reader("command")


@runtime_checkable
class Phrase(Protocol):
    """A fact whose words depend on the reader."""

    def worded(self, reader: Reader) -> str:
        """The words for this reader."""


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with the data or the request, or worth knowing about them.

    Attributes
    ----------
    code : str
        What was found, for programs. A code that has been released keeps its meaning.
    text, remedy : str or ByReader
        Templates for what was found and for what to do about it, filled from `facts` by
        ``str.format``. A user's words, which may hold braces, belong in the facts. Without
        facts, the templates stand as they are.
    facts : mapping
        Numbers, names and phrases such as `Rows`, `Option` or another finding. No arrays.
    severity : {"warning", "note"}
        A warning bears on a conclusion, and a note only describes the data.

    Examples
    --------
    >>> found = Finding(
    ...     "not_positive",
    ...     "The results in {rows} are not above 0.",
    ...     remedy="Use {other}.",
    ...     facts={"rows": Rows.of([False, True]), "other": Option("error_ratio", 2)},
    ... )
    >>> print(found)
    The results in row 1 (counted from 0) are not above 0. Use error_ratio=2.
    >>> found.worded(Reader("command", lambda row: row + 2, counts_from_zero=False))
    'The results in row 3 are not above 0. Use --error-ratio 2.'
    """

    code: str
    text: str | ByReader
    remedy: str | ByReader = ""
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)
    severity: Severity = "warning"

    def worded(self, reader: Reader) -> str:
        """What was found and what to do about it, in this reader's terms."""
        parts = [self.statement(reader), self._filled(self.remedy, reader)]
        return " ".join(part for part in parts if part)

    def statement(self, reader: Reader) -> str:
        """What was found, without the remedy."""
        return self._filled(self.text, reader)

    def of_rows(self, input_rows: Any) -> Finding:
        """The same finding, if the data that it is about were these rows of the caller's input."""
        facts = dict(self.facts)
        for name, fact in self.facts.items():
            if isinstance(fact, Rows):
                facts[name] = Rows(tuple(int(input_rows[row]) for row in fact.first), fact.count)
            elif isinstance(fact, Finding):
                facts[name] = fact.of_rows(input_rows)
        return replace(self, facts=facts)

    def error(self) -> ValueError:
        """The error to raise. It carries this finding, for `finding_of`."""
        return self.carried_by(ValueError)

    def carried_by(self, category: type[Any]) -> Any:
        """An exception or a warning of a given class that carries this finding."""
        carrier = category(str(self))
        carrier.finding = self
        return carrier

    def __str__(self) -> str:
        return self.worded(ESTIMATOR)

    def _filled(self, template: str | ByReader, reader: Reader) -> str:
        text: str = _worded(template, reader)
        if not self.facts:
            return text
        return text.format_map({name: _worded(fact, reader) for name, fact in self.facts.items()})


def finding_of(raised: BaseException) -> Finding:
    """The finding that an error or a warning carries.

    One that carries none, such as another library's, keeps its own words. Its class names it:
    a ``ConvergenceWarning`` has the code ``"convergence"``.
    """
    carried = getattr(raised, "finding", None)
    if isinstance(carried, Finding):
        return carried
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", type(raised).__name__).lower()
    return Finding(words.removesuffix("_warning"), str(raised))


@dataclass(frozen=True)
class ByReader:
    """Words that differ with what the reader ran.

    Advice that only the caller of an estimator can follow needs just the first. The command's
    words are the study's unless they are given.
    """

    estimator: str = ""
    study: str = ""
    command: str | None = None

    def worded(self, reader: Reader) -> str:
        """The words for this reader."""
        if reader.uses == "estimator":
            return self.estimator
        if reader.uses == "command" and self.command is not None:
            return self.command
        return self.study


@dataclass(frozen=True)
class Option:
    """An argument in Python that is an option of the command, with or without a value.

    Give `flag` only where the option is not named as the argument is. A value of True is an
    option that takes no value.
    """

    name: str
    value: Any = None
    flag: str | None = None

    def worded(self, reader: Reader) -> str:
        """The option as this reader would type it."""
        if reader.uses != "command":
            if self.value is None:
                return f"{self.name}="
            return f"{self.name}={self.value!r}"
        flag = self.flag or "--" + self.name.replace("_", "-")
        if self.value is None or self.value is True:
            return flag
        if isinstance(self.value, list | tuple):
            return " ".join([flag, *map(shell_word, self.value)])
        return f"{flag} {shell_word(self.value)}"


def shell_word(value: Any) -> str:
    """A value as one word of a command, in quotation marks where a shell needs them."""
    word = str(value)
    if re.fullmatch(r"[\w@%+=:,./-]+", word, flags=re.ASCII):
        return word
    if not re.search(r'["$`\\!]', word):
        # Double quotation marks work in the shells of Windows too.
        return f'"{word}"'
    return "'" + word.replace("'", "'\"'\"'") + "'"


@dataclass(frozen=True)
class Rows:
    """Some rows of the data: the first few of them, and how many there are."""

    first: tuple[int, ...]
    count: int

    @classmethod
    def of(cls, mask: Any, input_rows: Any = None) -> Rows:
        """The rows of a mask. `input_rows` maps them to the rows of the caller's input."""
        rows = np.flatnonzero(mask)
        if input_rows is not None:
            rows = np.asarray(input_rows)[rows]
        return cls(tuple(rows[:_MOST_ROWS_NAMED].tolist()), len(rows))

    def worded(self, reader: Reader) -> str:
        """The rows by the numbers that this reader knows them by."""
        numbers = list(self.first)
        if reader.row_number is not None:
            numbers = [reader.row_number(row) for row in numbers]
        text = "row " if self.count == 1 else "rows "
        text += ", ".join(map(str, numbers))
        if self.count > len(numbers):
            text += f" and {self.count - len(numbers)} more"
        if reader.counts_from_zero:
            text += " (counted from 0)"
        return text

    def __str__(self) -> str:
        return self.worded(ESTIMATOR)


def _worded(fact: Any, reader: Reader) -> Any:
    if isinstance(fact, Phrase):
        return fact.worded(reader)
    return fact
