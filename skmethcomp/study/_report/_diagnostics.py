"""A report's tables of the line's assumptions and of the methods' imprecision."""

import math

from ..._core.words import p_value
from ...plotting._canvas import with_unit
from .._evidence import Evidence
from ._format import NOT_WRITTEN, ci_name, digits, scaled, written
from ._table import ReportTable, why_missing

_FOUR_DECIMALS = 0.001  # the uncertainty that gives a coefficient of association its digits


def check_table(found: Evidence) -> ReportTable:
    """The tests of the line's assumptions, and the coefficients of association."""
    table = ReportTable("Checks", ["Check", "Result", "Meaning"], "lll")
    for row_of in (_linearity, _scatter, _flags, _correlation, _concordance):
        if row := row_of(found):
            table.rows.append(row)
    if found.study.groups is not None:
        table.notes.append("The tests take the specimens for independent, and ignore the groups.")
    table.notes += why_missing(found, "linearity", "spread", "outliers", "concordance")
    return table


def _linearity(found: Evidence) -> list[str]:
    if found.linearity is None:
        return []
    if found.curved:
        meaning = "not a straight line"
    elif found.straight and any(caution.code == "not_linear" for caution in found.cautions):
        meaning = "this test finds no curve, but the fit of a curve does"
    else:
        meaning = "no curvature is shown"
    return ["Linearity (cusum test)", p_value(found.linearity.pvalue), meaning]


def _scatter(found: Evidence) -> list[str]:
    if found.spread is None:
        return []
    meaning = "no growth with level is shown"
    if found.spread_grows:
        meaning = "grows with the level"
    return [f"Scatter about the {found.noun}", p_value(found.spread.pvalue), meaning]


def _flags(found: Evidence) -> list[str]:
    if found.outliers is None:
        return []
    rule = f"more than {found.settings.outlier_threshold:g} robust SDs from a robust {found.noun}"
    if not found.fitted.all():
        rule += ", or trimmed"
    return ["Flagged specimens", f"{found.outliers.flagged.sum():,} of {found.study.n:,}", rule]


def _correlation(found: Evidence) -> list[str]:
    (r,) = digits([found.correlation], _FOUR_DECIMALS)
    return ["Correlation (Pearson)", f"r = {r}", "shows if the range is wide enough, not agreement"]


def _concordance(found: Evidence) -> list[str]:
    if (concordance := found.single.concordance) is None:
        return []
    (value,) = digits([concordance.value], _FOUR_DECIMALS)
    meaning = "1 is perfect agreement"
    if not math.isnan(concordance.low):
        low, high = digits([concordance.low, concordance.high], _FOUR_DECIMALS)
        meaning += f"; {ci_name(found)} {low} to {high}"
    return ["Concordance (Lin)", value, meaning]


def imprecision_table(found: Evidence) -> ReportTable:
    """Each method's repeatability, if it has replicates."""
    ci = ci_name(found)
    sd = with_unit("SD", found.settings.unit)
    header = ["Method", "Replicates", sd, ci, "CV (%)", f"{ci} (%)"]
    table = ReportTable("Imprecision, from the replicates", header, "lrrrrr")
    for method, imprecision in found.imprecision.items():
        name = getattr(found.study, f"{method}_name")
        replicates = getattr(found.study, method).shape[1]
        cv = NOT_WRITTEN
        if imprecision.cv is not None:
            cv = written(scaled(imprecision.cv, 100))
        table.rows.append([name, str(replicates), *written(imprecision.sd), *cv])
    table.notes = why_missing(found, "x_imprecision", "y_imprecision")
    return table.without_empty_columns()
