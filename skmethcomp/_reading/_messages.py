"""The findings of reading a table, and the user's words inside them.

In a template, ``{--header-row}`` stands for that option as the reader would type it, at the
command line or in Python.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from string import Formatter
from typing import Any

from .._core.findings import Finding, Option, Severity, finding_of
from .._core.labels import text_of

# The options whose argument in Python has another name.
_ARGUMENTS = {"--id": "specimen", "--value": "values"}
_LONGEST_QUOTE = 60  # characters
_MOST_PROBLEMS = 20  # that one error describes
_CAUSE = "problem "


def problem(code: str, text: str, remedy: str = "", /, **facts: Any) -> ValueError:
    """The error for what stops the reading."""
    return _finding(code, text, remedy, facts, "warning").error()


def doubt(code: str, text: str, remedy: str = "", /, **facts: Any) -> Finding:
    """Something about a table that rules out acceptance."""
    return _finding(code, text, remedy, facts, "warning")


def note(code: str, text: str, remedy: str = "", /, **facts: Any) -> Finding:
    """A choice that was made in reading, which the user may want to check."""
    return _finding(code, text, remedy, facts, "note")


def _finding(
    code: str, text: str, remedy: str, facts: dict[str, Any], severity: Severity
) -> Finding:
    for _, name, _, _ in Formatter().parse(text + remedy):
        if name and name.startswith("--"):
            facts[name] = Option(_ARGUMENTS.get(name, name[2:].replace("-", "_")), flag=name)
    return Finding(code, text, remedy, facts, severity)


def option(name: str, value: Any = None) -> Option:
    """The option for a field of `Layout`."""
    flags = {argument: flag for flag, argument in _ARGUMENTS.items()}
    return Option(name, value, flags.get(name))


def all_of(findings: Sequence[Finding]) -> Finding:
    """One finding that tells of several, each on a line of its own."""
    findings = [cause for found in findings for cause in _causes(found)]
    if len(findings) == 1:
        return findings[0]
    causes = {f"{_CAUSE}{number}": found for number, found in enumerate(findings)}
    shown = list(causes)[:_MOST_PROBLEMS]
    lines = [f"There are {len(findings):,} problems.", *(f"- {{{name}}}" for name in shown)]
    if len(findings) > len(shown):
        lines.append(f"- And {len(findings) - len(shown):,} more.")
    return Finding(findings[0].code, "\n".join(lines), facts=causes)


def _causes(found: Finding) -> list[Finding]:
    """The findings that `all_of` made one of."""
    return [cause for name, cause in found.facts.items() if name.startswith(_CAUSE)] or [found]


class Problems:
    """The errors of steps that do not depend on each other, so that one run tells of them all."""

    def __init__(self) -> None:
        self.found: list[Finding] = []

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """Run a step, and keep its error."""
        try:
            yield
        except ValueError as error:
            self.found.append(finding_of(error))

    def check(self) -> None:
        """Raise what was kept, if anything."""
        if self.found:
            raise all_of(distinct(self.found)).error()


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Each finding once, in order."""
    return list(dict.fromkeys(findings))


def quoted(cell: Any) -> str:
    """A cell's text for a message, shortened and without control characters."""
    text = text_of(cell)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 1] + "…"
    printable = (letter if letter.isprintable() else "?" for letter in text)
    return f'"{"".join(printable)}"'


def listing(names: Iterable[Any], most: int = 40) -> str:
    """The first few of some names, for a message."""
    names = list(names)
    text = ", ".join(map(quoted, names[:most]))
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text
