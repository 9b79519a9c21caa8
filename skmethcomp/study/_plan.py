"""What to do with a table: the options of a command, or the arguments of `compare_panel`.

Both become a `Plan` by the names of their options, so an option means the same in either. One for
the analysis or the report is a field of `Settings`, and one for reading is a field of `Layout`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._core.findings import COMMAND, STUDY, ByReader, Finding, Option, Reader
from .._core.labels import text_of
from .._core.parameters import check_number
from .._core.saving import absolute_paths
from .._reading import Layout, path_and_sheet
from ._methods import as_estimator
from ._settings import Settings

_FURTHER_TABLES = ("specifications", "exclude", "aliases")


@dataclass(frozen=True)
class Plan:
    """How to read a table, and how to compare the methods in it.

    `command` is the command that was run, and is empty for a call from Python. `inputs` are all
    the files that are read, which nothing may overwrite.
    """

    layout: Layout
    estimator: Any
    settings: Settings
    x_name: str | None = None
    y_name: str | None = None
    command: str = ""
    inputs: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Any, options: Mapping[str, Any], command: str = "") -> Plan:
        """Check all that does not depend on what the table holds."""
        return cls(
            Layout.of(options),
            _estimator(options["estimator"], options["error_ratio"]),
            Settings.of(options),
            _name(options["x_name"]),
            _name(options["y_name"]),
            command,
            absolute_paths(table, _further_files(options)),
        )

    @property
    def reader(self) -> Reader:
        """Whom messages are worded for."""
        return COMMAND if self.command else STUDY


def _further_files(options: Mapping[str, Any]) -> list[str]:
    """The files beside the results. A name such as "limits.xlsx#2026" also says which sheet."""
    places = [path_and_sheet(options.get(name)) for name in _FURTHER_TABLES]
    return [place[0] for place in places if place is not None]


def _estimator(given: Any, error_ratio: float | None) -> Any:
    estimator = as_estimator(given)
    if error_ratio is None:
        return estimator
    check_number("error_ratio", error_ratio, above=0)
    if hasattr(estimator, "error_ratio"):
        return estimator.set_params(error_ratio=error_ratio)
    raise Finding(
        "no_error_ratio",
        "{method} has no error ratio.",
        ByReader(
            study="Leave error_ratio out, or use estimator='deming' or 'weighted-deming'.",
            command="Leave --error-ratio out, or use --method deming or weighted-deming.",
        ),
        {"method": Option("estimator", given or "passing-bablok", flag="--method")},
    ).error()


def _name(name: Any) -> str | None:
    return text_of(name) or None
