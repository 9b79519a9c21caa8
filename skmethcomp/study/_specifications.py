"""Each analyte's unit, decision levels and limits, from the user's table."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from .._core.allowable import AllowableBias
from .._core.arrays import as_levels
from .._core.labels import key_of, text_of
from .._reading import BRACKETED_UNIT, parse_number, read_records
from ..plotting._names import one_line
from ._from_table import units_differ
from ._settings import Settings

_FIELDS = ("unit", "decision_levels", "allowable_bias", "allowable_error")
_TEXTS = ("analyte", "unit")
# A column's name, in lower case and without anything but its letters.
_COLUMNS = {
    "analyte": "analyte|test|assay|measurand",
    "unit": "units?",
    "decision_levels": "(medical)?(decision)?levels?",
    "allowable_bias": "(allowable)?bias",
    "allowable_error": "(total)?(allowable)?(total)?error|tea|ate",
}
_EXPECTED = "Analyte, and any of Unit, Decision levels, Allowable bias and Allowable error"
_BETWEEN = re.compile(r",?\s+(?:or\s+|and\s+)?|[;|]")


class Specifications:
    """The settings that differ between analytes. A name's letter case does not matter."""

    def __init__(self, given: Any) -> None:
        self.notes: list[str] = []
        self.names: dict[str, str] = {}
        self.changes: dict[str, dict[str, Any]] = {}
        if given is None:
            return
        if isinstance(given, Mapping) and all(isinstance(v, Mapping) for v in given.values()):
            for analyte, fields in given.items():
                self._add(str(analyte), fields)
        else:
            self._read(given)

    def match(self, analytes: Iterable[str]) -> None:
        """Let "Urea" stand for "Urea (mmol/L)", unless the table has another "Urea (...)" too."""
        kinds: dict[str, dict[str, str]] = {}
        for name in analytes:
            kinds.setdefault(key_of(re.split(r"[(\[]", name)[0]), {})[key_of(name)] = name
        for (key, name), *others in map(dict.items, kinds.values()):
            bare = key_of(BRACKETED_UNIT.sub("", name))
            if bare in self.names and key not in self.names and not others:
                self.names[key], self.changes[key] = self.names.pop(bare), self.changes.pop(bare)

    def settings(self, analyte: str, unit: str | None, common: Settings) -> Settings:
        """An analyte's settings. `unit` is the one that its results have in the table."""
        settings = replace(common, **self.changes.get(key_of(analyte), {}))
        unit = unit or next(iter(BRACKETED_UNIT.findall(analyte)), None)
        if units_differ(unit, settings.unit):
            raise ValueError(
                f"The results are in {unit}, but the specification is in {settings.unit}. Nothing "
                f"is converted, so give the levels and limits in {unit}, and name that unit."
            )
        return settings

    def has_limits(self) -> bool:
        """Whether anything is to be judged."""
        return any(name.startswith("allowable") for c in self.changes.values() for name in c)

    def lacking(self, analytes: list[str]) -> list[str]:
        """The analytes that have no specification, although others do."""
        return [name for name in analytes if self.names and key_of(name) not in self.names]

    def unused(self, analytes: list[str]) -> list[str]:
        """The analytes that have a specification and no results."""
        present = set(map(key_of, analytes))
        return [name for key, name in self.names.items() if key not in present]

    def _add(self, analyte: str, fields: Mapping[str, Any]) -> None:
        if (key := key_of(analyte)) in self.changes:
            raise ValueError(
                f'The specifications list "{analyte}" twice. Give each analyte one row, with all '
                "its decision levels in one cell."
            )
        try:
            changes = {name: _checked(name, value) for name, value in fields.items()}
        except ValueError as error:
            raise ValueError(f'In the specification of "{analyte}": {error}') from None
        self.changes[key] = {name: value for name, value in changes.items() if value is not None}
        self.names[key] = one_line(analyte)

    def _read(self, table: Any) -> None:
        try:
            records = read_records(table)
        except ValueError as error:
            raise ValueError(f"The specifications cannot be read. {error}") from None
        roles = _roles(list(records[0][1]) if records else [])
        if ignored := [name for name, role in roles.items() if not role]:
            self.notes.append(
                f"These columns of the specifications were not used: {_listed(ignored)}. The "
                f"ones that are read are {_EXPECTED}."
            )
        numeric = [name for name, role in roles.items() if role in _FIELDS[1:]]
        commas = any(
            _shows_decimal_comma(cells[name], roles[name])
            for _, cells in records
            for name in numeric
        )
        for row, cells in records:
            try:
                fields = _fields(cells, roles, commas)
            except ValueError as error:
                raise ValueError(f"In row {row} of the specifications, {error}") from None
            if fields:
                self._add(fields.pop("analyte"), fields)


def _checked(name: str, value: Any) -> Any:
    if name not in _FIELDS:
        raise ValueError(f"{name!r} is not one of {', '.join(_FIELDS)}.")
    if value is None:
        return None
    if name == "unit":
        return text_of(value) or None
    if name == "decision_levels":
        levels = as_levels(value, name)
        return levels.copy() if levels.size else None
    return AllowableBias.of(value, name.replace("_", " "))


def _roles(columns: list[str]) -> dict[str, str | None]:
    """What each column holds. Those that share a role must be parts of one thing."""
    stems = {name: re.sub(r"percent(age)?|absolute|[^a-z]", "", name.lower()) for name in columns}
    roles: dict[str, str | None] = dict.fromkeys(columns)
    for role, pattern in _COLUMNS.items():
        names = [name for name in columns if re.fullmatch(pattern, stems[name])]
        if len({name if role in _TEXTS else stems[name] for name in names}) > 1:
            raise ValueError(
                f"In the specifications, {_listed(names)} could each be the "
                f"{role.replace('_', ' ')}. Rename those that are not."
            )
        roles |= dict.fromkeys(names, role)
    if "analyte" not in roles.values() or not set(_FIELDS) & set(roles.values()):
        has = _listed(columns) or "no rows"
        raise ValueError(f"The specifications need the columns {_EXPECTED}; they have {has}.")
    return roles


def _listed(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _fields(cells: Mapping[str, str], roles: Mapping[str, str | None], commas: bool) -> Any:
    """One row's values. Several columns may hold its levels, or the parts of one limit."""
    filled = {name: role for name, role in roles.items() if role and cells[name].strip()}
    fields: dict[str, Any] = {
        role: cells[name].strip() for name, role in filled.items() if role in _TEXTS
    }
    if filled and "analyte" not in fields:
        raise ValueError("no analyte is named. Fill the cell in.")
    for name, role in filled.items():
        if role not in _TEXTS:
            values = _values(name, cells[name], role, fields.get("unit", ""), commas)
            fields.setdefault(role, []).extend(values)
    return fields


def _values(column: str, cell: str, role: str, unit: str, commas: bool) -> list[Any]:
    """The levels, or the parts of a limit, in a cell."""
    levels = role == "decision_levels"
    in_percent = not levels and bool(re.search("%|percent", column.lower()))
    if unit == "%" and "%" in cell and not levels and not in_percent:
        raise ValueError(
            f'"{cell}" may mean percentage points or a percentage of the level, since the unit is '
            f'%. Write points as a plain number, and put a percentage under "{column} (%)".'
        )
    text = cell if in_percent or not unit else cell.replace(unit, " ")
    values = []
    for word in _words(text):
        digits = word if levels else word.removesuffix("%")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) or (levels and "," in digits and not commas):
            raise ValueError(
                f'the comma in "{word}" under {column} is ambiguous. Write decimals with a point, '
                "thousands without a separator, and spaces between numbers."
            )
        if (number := parse_number(digits)) is None:
            example = "3 7 11" if levels else "0.3, or 5%, or both"
            raise ValueError(f'{column} is "{cell}", which is not like {example}.')
        values.append(f"{number!r}%" if in_percent or digits != word else number)
    return values


def _words(text: str) -> list[str]:
    """Brackets and quotation marks come from a data frame's cell that holds a list."""
    bare = re.sub(r"[±\[\]()']|\s+(?=%)", "", text)
    return [word for word in _BETWEEN.split(bare.strip()) if word]


def _shows_decimal_comma(cell: str, role: str | None) -> bool:
    """A limit is never a list with commas, and nor is "3,5 7" or "0,5"."""
    words = _words(cell)
    single = role == "decision_levels" and len(words) == 1
    return any(re.fullmatch(r"0,\d+" if single else r"\d+,\d{1,2}%?", word) for word in words)
