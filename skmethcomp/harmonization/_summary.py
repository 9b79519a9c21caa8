"""Lines and their limits as printed tables and as columns of a frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.labels import spelling_of
from .._core.summary import Summary, to_precision
from ._conversion import Conversion
from ._store import Conversions

_MOST_NAMED = 12  # lines for one method

COLUMNS = {
    "analyte": str,
    "instrument": str,
    "reference": str,
    "path": str,
    "method": str,
    "fallback": bool,
    "calibration": str,
    "slope": float,
    "slope_low": float,
    "slope_high": float,
    "intercept": float,
    "intercept_low": float,
    "intercept_high": float,
    "n_specimens": int,
    "compared_low": float,
    "compared_high": float,
    "correlation": float,
    "residual_sd": float,
    "warning_codes": str,
    "warnings": str,
    "error": str,
}


def with_limits(value: float, limits: Sequence[float]) -> str:
    """Write a value and its interval, with the digits that the interval's width calls for."""
    if limits[0] == limits[1] == value or np.isnan(limits[0]):
        return f"{value:.6g}"
    return "{} ({} to {})".format(*to_precision([value, *limits], 3 * (limits[1] - limits[0])))


def summarize(conversions: Conversions, level: float) -> Summary:
    """A row for each line, and notes on methods, warnings and absent lines."""
    reference = conversions.instruments[0]
    rows = []
    notes = []
    methods: dict[str, list[str]] = {}
    has_limits = False
    for analyte, instrument, found in conversions.fitted():
        name = f"{analyte} on {instrument}"
        if isinstance(found, str):
            notes.append(f"{name} has no line. {found}")
            continue
        rows.append(
            [
                str(analyte),
                str(instrument),
                *_coefficients(found),
                ", ".join(str(link.n_specimens) for link in found.links),
                found.describe_range(),
                _path(found, reference),
            ]
        )
        notes += [f"{name}: {note}" for note in found.notes]
        methods.setdefault(found.links[-1].method, []).append(name)
        has_limits |= found.errors is not None
    title = f"Each instrument (y) against the reference {reference} (x)"
    if has_limits:
        title += f", with {100 * level:g}% limits"
    header = ["analyte", "instrument", "slope", "intercept", "specimens", "compared", "path"]
    return Summary.of(title, header, rows, _methods(methods) + notes)


def frame_rows(conversions: Conversions) -> list[dict[str, Any]]:
    """The `COLUMNS` that each analyte and instrument has a value for."""
    reference = conversions.instruments[0]
    rows = []
    for analyte, instrument, found in conversions.fitted():
        row = {
            "analyte": str(analyte),
            "instrument": spelling_of(instrument),
            "reference": spelling_of(reference),
        }
        if isinstance(found, str):
            rows.append(row | {"fallback": False, "error": found})
        else:
            rows.append(row | _cells(found, reference))
    return rows


def _cells(found: Conversion, reference: Any) -> dict[str, Any]:
    cells = {
        "path": _path(found, reference),
        "method": found.links[-1].method,
        "fallback": found.fallback,
        "calibration": str(found.calibration),
        "n_specimens": min(link.n_specimens for link in found.links),
        "correlation": found.correlation,
        "residual_sd": found.residual_sd,
        "warning_codes": " ".join(dict.fromkeys(note.code for note in found.notes)) or None,
        "warnings": " ".join(map(str, found.notes)) or None,
    }
    cells["compared_low"], cells["compared_high"] = found.compared()
    if found.line is not None:
        cells["slope"] = found.line.slope
        cells["intercept"] = found.line.intercept
        cells["slope_low"], cells["slope_high"] = found.slope_limits()
        cells["intercept_low"], cells["intercept_high"] = found.intercept_limits()
    return cells


def _coefficients(found: Conversion) -> list[str]:
    if found.line is None:
        return [str(found.calibration), ""]
    return [
        with_limits(found.line.slope, found.slope_limits()),
        with_limits(found.line.intercept, found.intercept_limits()),
    ]


def _path(found: Conversion, reference: Any) -> str:
    return " > ".join(map(spelling_of, [reference, *(link.instrument for link in found.links)]))


def _methods(methods: dict[str, list[str]]) -> list[str]:
    """Name each method and, if there are several, the first of its lines."""
    if len(methods) == 1:
        return [f"{method}." for method in methods]
    notes = []
    for method, lines in methods.items():
        names = ", ".join(lines[:_MOST_NAMED])
        if len(lines) > _MOST_NAMED:
            names += f" and {len(lines) - _MOST_NAMED:,} more"
        notes.append(f"{names}: {method}.")
    return notes
