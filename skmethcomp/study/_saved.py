"""A study's calibrations in a file: a Harmonizer's JSON, with what `convert_table` needs beside it.

docs/command_line.rst describes the key "study".
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .._core.findings import Finding
from .._core.labels import key_of, text_of
from .._core.saving import FileName, deliver
from .._core.vocabulary import is_analyte, role_of
from .._core.warnings import warn
from .._reading import Aliases, Layout
from .._reading._layout import Condition
from ..harmonization import Harmonizer
from ._evidence import Evidence
from ._harmonizing import repeat_warnings
from ._panel import Entry


class Naming(NamedTuple):
    """How the study's table named one analyte's results by one instrument."""

    analyte: str
    instrument: str
    label: str  # the instrument's name in the table, if the report had another
    columns: Sequence[str]
    unit: str | None
    spellings: Sequence[str] = ()  # its headings and codes, before any alias


@dataclass(frozen=True)
class SavedStudy:
    """What a saved calibration knows of its study. `reading` holds some fields of its Layout."""

    results: Sequence[Naming]
    reading: Mapping[str, Any] = field(default_factory=dict)
    about: Mapping[str, str] = field(default_factory=dict)
    sources: Sequence[Mapping[str, str]] = ()  # the name and the sha256 of what was read

    @classmethod
    def of(cls, entries: Sequence[Entry], is_chain: bool) -> SavedStudy:
        """From comparisons of which at least one was computed."""
        namings: dict[tuple[str, str], Naming] = {}
        for entry in entries:
            if entry.found is None:
                continue
            x, y = _namings(entry, entry.found)
            if not is_chain:  # where x is another lot in each period
                namings.setdefault((entry.analyte, entry.reference), x)
            namings[entry.analyte, entry.instrument] = y
        results = list(namings.values())
        first = next(entry.found for entry in entries if entry.found is not None)
        if (source := first.study.source) is None:
            return cls(results, about=first.settings.about)
        sources = [entry.found.study.source for entry in entries if entry.found is not None]
        checksums = {each.name: each.sha256 for each in sources if each is not None and each.name}
        files = [{"name": name, "sha256": checksum} for name, checksum in checksums.items()]
        return cls(results, source.reading, first.settings.about, files)

    @classmethod
    def of_harmonizer(cls, harmonizer: Harmonizer) -> SavedStudy:
        """A Harmonizer's own table has a column of instruments, and one for each analyte."""
        results = []
        for analyte, instrument in harmonizer._conversions_:
            name = text_of(instrument)
            results.append(Naming(text_of(analyte), name, name, [text_of(analyte)], None))
        return cls(results, {"instrument": text_of(harmonizer._instrument_)})


def _namings(entry: Entry, found: Evidence) -> tuple[Naming, Naming]:
    """Those of a comparison's x and y. Without a table, the methods' names head the columns."""
    unit = found.settings.unit
    x = Naming(entry.analyte, entry.reference, entry.reference, [entry.reference], unit)
    y = Naming(entry.analyte, entry.instrument, entry.instrument, [entry.instrument], unit)
    if (source := found.study.source) is None:
        return x, y
    x = x._replace(label=source.labels.get("x", x.label), columns=list(source.x_columns))
    y = y._replace(label=source.labels.get("y", y.label), columns=list(source.y_columns))
    x = x._replace(spellings=source.spellings.get("x", ()))
    y = y._replace(spellings=source.spellings.get("y", ()))
    return x, y


def save(
    harmonizer: Harmonizer,
    entries: Sequence[Entry],
    is_chain: bool,
    path: FileName,
    inputs: Sequence[str],
) -> None:
    """Write the Harmonizer of some comparisons, and warn of whatever is wrong with them."""
    lacking = [
        Finding("not_saved", f"No calibration was saved for {analyte} on {instrument}. {reason}")
        for analyte, instrument, reason in harmonizer._conversions_.fitted()
        if isinstance(reason, str)
    ]
    if len(lacking) == len(entries):
        raise lacking[0].error()
    study = SavedStudy.of(entries, is_chain)
    record = json.loads(str(harmonizer.to_json()))
    record["study"] = asdict(study) | {"results": [naming._asdict() for naming in study.results]}
    deliver(json.dumps(record, indent=2, allow_nan=False) + "\n", path, inputs)
    repeat_warnings(harmonizer)
    for finding in lacking:
        warn(finding)


def for_reading_again(
    layout: Layout, aliases: Aliases, headings: Mapping[str, str]
) -> dict[str, Any]:
    """The part of a study's layout that holds for later tables too, as plain data."""
    choices = [each for each in layout.where if each.sign == "=" and _chooses_an_analyte(each)]
    return {
        "analyte": headings.get("analyte"),
        "instrument": headings.get("instrument") or headings.get("chain"),
        "old_lot": list(layout.x) if layout.chain else [],
        "all_sheets": layout.all_sheets,
        "where": [[choice.column, text_of(choice.value)] for choice in choices],
        "missing": list(map(text_of, layout.missing)),
        "percent": layout.percent,
        "aliases": aliases.as_columns() if aliases.rows else None,
    }


def _chooses_an_analyte(condition: Condition) -> bool:
    return role_of(key_of(condition.column)) == "analyte" or is_analyte(key_of(condition.value))


def load(path: FileName) -> tuple[Harmonizer, SavedStudy]:
    """Read what `save` or ``Harmonizer.to_json`` wrote."""
    content = Path(path).expanduser().read_bytes()
    try:
        record = json.loads(content)
    except ValueError:
        record = None
    if not isinstance(record, dict) or record.get("format") != "skmethcomp.Harmonizer":
        raise ValueError(
            f"{path} is no saved calibration. Give first the file that a study saved, and then "
            "the table to convert."
        )
    harmonizer = Harmonizer.from_json(content)
    if "study" not in record:
        return harmonizer, SavedStudy.of_harmonizer(harmonizer)
    try:
        study = record["study"]
        results = [Naming(*(entry[name] for name in Naming._fields)) for entry in study["results"]]
        return harmonizer, SavedStudy(results, dict(study["reading"]))
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'In {path}, "study" is damaged. Save the calibration again.') from None
