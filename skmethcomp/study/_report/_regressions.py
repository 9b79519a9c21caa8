"""The table of a report's calibration, and of other regressions beside it."""

from dataclasses import replace

import numpy as np

from ..._core.estimate import Estimate
from ..._core.words import number
from ...intervals._summary import round_levels
from ...plotting._canvas import with_unit
from .._evidence import Evidence, Regression
from .._lines import RANK_FORMULA
from .._verdicts import estimate_bias
from ._conclusion import intercept_margin
from ._format import ci_name, slope_text, written
from ._table import ReportTable

_LEVELS_OF_A_CURVE = 9


def regression_table(found: Evidence) -> ReportTable:
    """The report's line, and the others beside it."""
    header = ["Regression", "Slope", ci_name(found), "Intercept", ci_name(found), "Intervals"]
    table = ReportTable("Regressions side by side", header, "lrrrrl", lead=1)
    margin = intercept_margin(found)
    named = [(found.main.name, found.main)]
    if found.without_outliers is not None:
        named.append(("The same, without flagged", found.without_outliers))
    named += [(line.name, line) for line in found.others]
    guide = "The conclusion rests on the first row alone."
    if not found.straight:
        named = named[1:]
        table = replace(table, title="Straight lines, for comparison", lead=0)
        guide = "The conclusion rests on the curve, and on none of these lines."
    table.rows = [[name, *_cells(line, margin)] for name, line in named]
    if any(line.intervals == RANK_FORMULA for _, line in named):
        guide += " The rank formulas are Passing and Bablok's (1983) and Sen's (1968)."
    table.notes = [guide, *_about_error_ratio(found), *_notes_of_lines(named)]
    return table.without_empty_columns()


def curve_table(found: Evidence) -> ReportTable:
    """A curve's values across the specimens, since no two numbers tell its course."""
    study = found.study
    header = [study.x_name, study.y_name, ci_name(found)]
    table = ReportTable(with_unit("The fitted curve", found.settings.unit), header, "rrr")
    if found.straight:
        return table
    span = np.array([study.x_mean.min(), study.x_mean.max()])
    levels = round_levels(span, found.regressor._scales()[0], _LEVELS_OF_A_CURVE)
    settings = replace(found.settings, decision_levels=levels)
    for at in estimate_bias(study, settings, found.regressor.calibration_, found.model):
        value, low, high = at.level + np.array([at.bias.value, at.bias.low, at.bias.high])
        height = Estimate(value, at.bias.standard_error, low, high)
        table.rows.append([number(at.level), *written(height)])
    return table.without_empty_columns()


def _cells(line: Regression, intercept_margin: float) -> list[str]:
    if line.slope is None or line.intercept is None:
        return ["", "not computed", "", "", ""]
    kind_of_interval = (line.intervals or "").partition(",")[0]
    return [*slope_text(line.slope), *written(line.intercept, intercept_margin), kind_of_interval]


def _notes_of_lines(named: list[tuple[str, Regression]]) -> list[str]:
    """Each note once, after the lines that have it."""
    names_of: dict[str, list[str]] = {}
    for name, line in named:
        if line.note:
            names_of.setdefault(line.note, []).append(name)
    return [f"{', '.join(names)}: {note}" for note, names in names_of.items()]


def _about_error_ratio(found: Evidence) -> list[str]:
    lines = [line for line in [found.main, *found.others] if line.error_ratio]
    if not lines:
        return []
    stated = found.straight and found.regressor._assumptions().stated_ratio is not None
    both_replicated = len(found.imprecision) == 2
    if both_replicated and not stated:
        each = ", ".join(f"{line.error_ratio:.3g} ({line.name})" for line in lines)
        ratio = f"{each}, from the replicates"
    elif stated and not found.choice:
        ratio = f"{lines[0].error_ratio:.3g}, as given"
    else:
        ratio = f"{lines[0].error_ratio:.3g}, assumed"
    return [f"Deming's error ratio, the error variance of x over that of y: {ratio}."]
