"""Each analyte's unit, decision levels and limits, from the user's table or dict."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._core.allowable import AllowableBias
from .._core.findings import Finding, finding_of
from .._core.labels import key_of, text_of
from .._reading import BRACKETED_UNIT, File, Layout, read_aliases, read_specifications
from ._from_table import units_differ
from ._settings import Settings

_FIELDS = ("unit", "decision_levels", "allowable_bias", "allowable_error", "reference_interval")

Understood = dict[str, Any]  # "analyte", and each of the fields or None


class Specifications:
    """The settings that differ between analytes. A name's letter case does not matter.

    By the key of each analyte, `names` has its spelling and `changes` its checked settings.
    """

    def __init__(self, given: Any, layout: Layout | None = None) -> None:
        """The `layout` of the results may have aliases and an encoding, which serve here too."""
        layout = layout or Layout()
        self.notes: list[str] = []
        self.file: File | None = None
        self.names: dict[str, str] = {}
        self.changes: dict[str, dict[str, Any]] = {}
        self._summaries: list[str] = []  # the keys of rows such as "Total"
        if given is None:
            return
        aliases = read_aliases(layout.aliases, layout.encoding)
        if isinstance(given, Mapping) and all(isinstance(v, Mapping) for v in given.values()):
            for analyte, settings in given.items():
                self._add(aliases.meaning(analyte), settings)
            return
        table = read_specifications(given, layout.encoding)
        self.notes = list(map(str, table.notes))
        self.file = table.file
        for row in table.rows:
            self._add(aliases.meaning(row.analyte), row.fields)
            if row.may_be_summary:
                self._summaries.append(key_of(aliases.meaning(row.analyte)))

    def match(self, analytes: Iterable[str]) -> None:
        """Let "Urea" stand for "Urea (mmol/L)", unless the table has another "Urea (...)" too."""
        variants: dict[str, dict[str, str]] = {}
        for name in analytes:
            before_brackets = key_of(re.split(r"[(\[]", name)[0])
            variants.setdefault(before_brackets, {})[key_of(name)] = name
        for names in variants.values():
            if len(names) > 1:
                continue
            ((key, name),) = names.items()
            without_unit = key_of(BRACKETED_UNIT.sub("", name))
            if without_unit in self.names and key not in self.names:
                self.names[key] = self.names.pop(without_unit)
                self.changes[key] = self.changes.pop(without_unit)
        for key in self._summaries:
            if key in self.names and key not in variants:  # no analyte has that name
                name = self.names.pop(key)
                del self.changes[key]
                self.notes.append(
                    f'The row "{name}" of the specifications was taken for a summary.'
                )

    def settings(self, analyte: str, unit: str | None, common: Settings) -> Settings:
        """An analyte's settings. `unit` is the one that its results have in the table."""
        settings = replace(common, **self.changes.get(key_of(analyte), {}))
        unit = unit or next(iter(BRACKETED_UNIT.findall(analyte)), None)
        if units_differ(unit, settings.unit):
            raise Finding(
                "different_units",
                "The results are in {found}, but the specification is in {stated}.",
                "Limits are not converted, so give the levels and limits in {found}, and name "
                "that unit.",
                {"found": unit, "stated": settings.unit},
            ).error()
        return settings

    def understood(self) -> list[Understood]:
        """Every analyte's settings as plain data, for the report to show."""
        rows = []
        for key, name in self.names.items():
            row: Understood = {"analyte": name}
            for field in _FIELDS:
                row[field] = _plain(self.changes[key].get(field))
            rows.append(row)
        return rows

    def has_limits(self) -> bool:
        """Whether anything is to be judged."""
        return any(Settings(**changes).has_limits for changes in self.changes.values())

    def with_reference_interval(self) -> list[str]:
        """The analytes that have one."""
        return [
            name for key, name in self.names.items() if "reference_interval" in self.changes[key]
        ]

    def lacking(self, analytes: list[str]) -> list[str]:
        """The analytes that have no specification, although others do."""
        return [name for name in analytes if self.names and key_of(name) not in self.names]

    def unused(self, analytes: list[str]) -> list[str]:
        """The analytes that have a specification and no results."""
        present = set(map(key_of, analytes))
        return [name for key, name in self.names.items() if key not in present]

    def _add(self, analyte: Any, given: Mapping[str, Any]) -> None:
        key = key_of(analyte)
        facts = {"analyte": text_of(analyte)}
        if key in self.changes:
            raise Finding(
                "specifications",
                'The specifications list "{analyte}" twice.',
                "Give each analyte one row, with all its decision levels in one cell.",
                facts,
            ).error()
        try:
            self.changes[key] = _checked(given)
        except ValueError as error:
            text = 'In the specification of "{analyte}": {cause}'
            cause = {"cause": finding_of(error)}
            raise Finding("specifications", text, facts=facts | cause).error() from None
        self.names[key] = text_of(analyte)


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are given, in their final form. A frame's row has NaN for none."""
    for name in given:
        if name not in _FIELDS:
            raise ValueError(f"{name!r} is not one of {', '.join(_FIELDS)}.")
    filled = {name: value for name, value in given.items() if not _is_empty(value)}
    settings = Settings.of(filled)
    checked = {name: getattr(settings, name) for name in filled}
    return {name: value for name, value in checked.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, AllowableBias):
        return asdict(value)
    if isinstance(value, np.ndarray | tuple):
        return [None if number is None else float(number) for number in value]
    return value


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))
