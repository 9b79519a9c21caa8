"""A fitted Harmonizer as JSON. docs/harmonization.rst describes the format."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from .._core.curve import Calibration, curve_from_data, steps_as_data
from .._core.findings import Finding
from .._core.labels import spelling_of
from .._core.line import CalibrationLine
from .._core.parameters import check_flag, check_integer, check_number, check_probability
from .._numerics.error_profile import ErrorProfile
from .._version import __version__
from ..intervals._limits import StandardErrorLimits
from ._band import Band
from ._conversion import UNCODED, Conversion, Link
from ._scatter import LinkScatter

_FORMAT = "skmethcomp.Harmonizer"
_LINES_VERSION = 1  # a file without curves, which every release can read
_CURVES_VERSION = 2
# Release 0.2.0 needs variances for every line. For one that has none, these make its limits
# unbounded, where variances of 0 would claim that the line is exact.
_UNKNOWN_ERRORS = StandardErrorLimits(0.0, 1e200, 0.0, 0.95, 1.0)


def dump(model: Any) -> str:
    """Write all of a fitted Harmonizer that converts, gives intervals and warns."""
    lines = [
        {"analyte": analyte, "instrument": _label(instrument), **_dump_line(found)}
        for analyte, instrument, found in model._conversions_.fitted()
    ]
    has_curves = any("curve" in line for line in lines)
    names = getattr(model, "feature_names_in_", None)
    margin = model.max_extrapolation
    record = {
        "format": _FORMAT,
        "format_version": _CURVES_VERSION if has_curves else _LINES_VERSION,
        "skmethcomp_version": __version__,
        "columns": model.n_features_in_ if names is None else names.tolist(),
        "specimen": model._specimen_,
        "instrument": model._instrument_,
        "analytes": model.analytes_,
        "reference": _label(model.reference_),
        "confidence_level": float(model.confidence_level_),
        "intervals": bool(model.intervals),
        "min_specimens": int(model.min_specimens),
        "handle_unknown": model.handle_unknown,
        "max_extrapolation": None if margin is None else float(margin),
        "lines": lines,
    }
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def load(text: str | bytes) -> dict[str, Any]:
    """Read the arguments of ``Harmonizer._from_conversions``."""
    try:
        record = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"from_json takes the JSON text that to_json gave; this is not JSON ({error}). For a "
            "file, pass Path(name).read_text()."
        ) from None
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise ValueError(f'This JSON is not a Harmonizer: it lacks "format": "{_FORMAT}".')
    if record.get("format_version") not in (_LINES_VERSION, _CURVES_VERSION):
        raise ValueError(
            f"This Harmonizer has format version {record.get('format_version')!r}, and this "
            f"skmethcomp reads up to version {_CURVES_VERSION}. Upgrade skmethcomp."
        )
    try:
        return _arguments(record)
    except (KeyError, TypeError, ValueError) as error:
        cause = f"It lacks {error}." if isinstance(error, KeyError) else error
        raise ValueError(f"This Harmonizer's JSON is damaged. {cause}") from None


def _label(label: Any) -> Any:
    """A label that JSON has no type for, such as a date, is stored as the text that matches it."""
    return label if isinstance(label, str | int | float) else spelling_of(label)


def _dump_line(found: Conversion | str) -> dict[str, Any]:
    if isinstance(found, str):
        return {"error": found}
    return {
        **_dump_calibration(found),
        "links": list(map(_dump_link, found.links)),
        "constant_cv": [link.constant_cv for link in found.links],
        "scatter": list(map(_dump_scatter, found.scatter)),
        "fallback": found.fallback,
        "negative_results": found.signed,
        "correlation": _known(found.correlation),
        "residual_sd": _known(found.residual_sd),
        "warnings": list(map(str, found.notes)),
        "warning_codes": [note.code for note in found.notes],
    }


def _dump_link(link: Link) -> dict[str, Any]:
    stored = asdict(link) | {"instrument": _label(link.instrument)}
    del stored["constant_cv"]  # release 0.2.0 refuses a link with any further key
    return stored


def _dump_calibration(found: Conversion) -> dict[str, Any]:
    """A line with its variances, or a curve with its table of limits."""
    errors = found.errors
    if found.line is None:
        stored = {"curve": steps_as_data(found.calibration), "intervals": errors is not None}
        if isinstance(errors, Band):
            stored["limits"] = {
                "scale": steps_as_data(errors.scale),
                "places": errors.places.tolist(),
                "below": list(map(_known, errors.distances[:, 0].tolist())),
                "above": list(map(_known, errors.distances[:, 1].tolist())),
            }
            stored["degrees_of_freedom"] = float(errors.dof)
        return stored
    if not isinstance(errors, StandardErrorLimits):
        errors = _UNKNOWN_ERRORS
    return {
        "intercept": found.line.intercept,
        "slope": found.line.slope,
        "intervals": found.errors is not None,
        "center": float(errors.waist),
        "center_variance": float(errors.waist_variance),
        "slope_variance": float(errors.slope_variance),
        "degrees_of_freedom": float(errors.dof),
    }


def _dump_scatter(link: LinkScatter) -> dict[str, Any]:
    profile = {name: float(value) for name, value in link.profile._asdict().items()}
    source: dict[str, Any]
    if isinstance(link.source, CalibrationLine):
        source = asdict(link.source)
    else:
        source = {"curve": steps_as_data(link.source)}
    return {**profile, "x_share": link.x_share, "source": source}


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _arguments(record: dict[str, Any]) -> dict[str, Any]:
    check_probability("confidence_level", record["confidence_level"])
    columns = record["columns"]
    columns = range(columns) if isinstance(columns, int) else columns
    if any(name not in columns for name in [record["instrument"], *record["analytes"]]):
        raise ValueError("The instrument and the analytes are not all among its columns.")
    if not spelling_of(record["reference"]):
        raise ValueError("It names no reference.")
    conversions = {}
    seen = {(analyte, spelling_of(record["reference"])) for analyte in record["analytes"]}
    for line in record["lines"]:
        analyte, instrument = line["analyte"], line["instrument"]
        if analyte not in record["analytes"] or not spelling_of(instrument):
            raise ValueError(f"The line of {analyte!r} on {instrument!r} belongs to no column.")
        if (analyte, spelling_of(instrument)) in seen:
            raise ValueError(f"It has a second line for {analyte!r} on {instrument!r}.")
        seen.add((analyte, spelling_of(instrument)))
        conversions[analyte, instrument] = _load_line(line, record["confidence_level"])
    kept = ["columns", "specimen", "instrument", "analytes", "reference", "confidence_level"]
    kept += ["min_specimens", "handle_unknown", "max_extrapolation"]
    arguments = {name: record[name] for name in kept}
    return arguments | {"conversions": conversions, "intervals": record.get("intervals", True)}


def _load_line(line: dict[str, Any], confidence_level: float) -> Conversion | str:
    if "error" in line:
        return str(line["error"])
    check_integer("The number of links", len(line["links"]), at_least=1)
    constant_cv = line.get("constant_cv", [False] * len(line["links"]))
    stored = zip(line["links"], constant_cv, strict=True)
    links = tuple(Link(**link, constant_cv=flag) for link, flag in stored)
    for link in links:
        check_flag("constant_cv", link.constant_cv)
        check_number("low", link.low)
        check_number("high", link.high, at_least=link.low)
    codes = line.get("warning_codes", [UNCODED] * len(line["warnings"]))
    notes = zip(codes, line["warnings"], strict=True)
    return Conversion(
        _load_calibration(line),
        _load_errors(line, confidence_level) if _flag(line, "intervals", True) else None,
        links,
        tuple(Finding(str(code), str(text)) for code, text in notes),
        fallback=_flag(line, "fallback", False),
        signed=_flag(line, "negative_results", any(link.low < 0 for link in links)),
        correlation=_number(line, "correlation"),
        residual_sd=_number(line, "residual_sd"),
        scatter=tuple(map(_load_scatter, line.get("scatter", []))),
    )


def _load_calibration(line: dict[str, Any]) -> Calibration:
    if "curve" not in line:
        return CalibrationLine(line["intercept"], line["slope"])
    curve = curve_from_data(line["curve"])
    curve.inverse()  # which refuses a slope of 0
    return curve


def _load_scatter(stored: dict[str, Any]) -> LinkScatter:
    for name in (*ErrorProfile._fields, "x_share"):
        check_number(name, stored[name], at_least=0)
    if stored["x_share"] > 1:
        raise ValueError(f"x_share must be at most 1; got {stored['x_share']!r}.")
    profile = ErrorProfile(*(stored[name] for name in ErrorProfile._fields))
    return LinkScatter(profile, stored["x_share"], _load_calibration(stored["source"]))


def _load_band(stored: dict[str, Any], confidence_level: float, dof: float) -> Band:
    table = np.array([stored["places"], stored["below"], stored["above"]], dtype=np.float64)
    table[np.isnan(table)] = np.inf  # null stands for no limit
    whole = table.ndim == 2 and table.shape[1] >= 2 and np.isfinite(table[0]).all()
    if not (whole and (np.diff(table[0]) > 0).all() and (table[1:] >= 0).all()):
        raise ValueError("A curve's limits need rising places, and distances of at least 0.")
    return Band(curve_from_data(stored["scale"]), table[0], table[1:].T, confidence_level, dof)


def _load_errors(line: dict[str, Any], confidence_level: float) -> StandardErrorLimits | Band:
    check_number("degrees_of_freedom", line["degrees_of_freedom"], above=0)
    if "curve" in line:
        return _load_band(line["limits"], confidence_level, line["degrees_of_freedom"])
    check_number("center", line["center"])
    for name in ("center_variance", "slope_variance"):
        check_number(name, line[name], at_least=0)
    variances = line["center"], line["center_variance"], line["slope_variance"]
    return StandardErrorLimits(*variances, confidence_level, line["degrees_of_freedom"])


def _flag(line: dict[str, Any], name: str, default: bool) -> bool:
    """A flag that earlier releases did not write."""
    value = line.get(name, default)
    check_flag(name, value)
    return bool(value)


def _number(line: dict[str, Any], name: str) -> float:
    """A number that may be unknown."""
    if line.get(name) is None:
        return math.nan
    check_number(name, line[name])
    return float(line[name])
