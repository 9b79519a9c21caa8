"""A report's tables, as text that both the terminal and the page show."""

import math
from dataclasses import dataclass, field, replace

from ..._core.estimate import Estimate
from ...plotting._canvas import percent, with_unit
from .._evidence import Decision, Evidence, Regression
from .._lines import RANK_FORMULA
from .._verdicts import rounding_at
from ._conclusion import intercept_margin
from ._format import aligned, digits, margin_of, p_value, slope_text, written

_PARTS = {
    "agreement": "Differences",
    "percent_agreement": "Differences in percent",
    "suitable_agreement": "The limits that suit the data",
    "total_error": "Total error",
    "cutoff_agreement": "Agreement at the decision levels",
    "concordance": "Concordance",
    "linearity": "Linearity",
    "spread": "Spread",
    "outliers": "Outliers",
    "x_imprecision": "Imprecision of x",
    "y_imprecision": "Imprecision of y",
}


@dataclass
class Table:
    """A table. `align` has a letter for each column: "l" for text, and "r" for numbers.

    The conclusion rests on the first `lead` rows, which a page stresses.
    """

    title: str
    header: list[str]
    align: str
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lead: int = 0

    def trimmed(self, most: int | None = None, rest: str = "") -> "Table":
        """Drop empty columns, and any rows beyond `most`; `rest` says where those are."""
        keep = [c for c in range(len(self.header)) if any(row[c] for row in self.rows)]
        hidden = 0 if most is None else len(self.rows) - most
        more = [f"{hidden:,} more {rest}"] if hidden > 0 else []
        return Table(
            self.title,
            [self.header[c] for c in keep],
            "".join(self.align[c] for c in keep),
            [[row[c] for c in keep] for row in self.rows[:most]],
            [*more, *self.notes],
            self.lead,
        )


def bias_table(found: Evidence) -> Table:
    """The bias and the verdict at each level."""
    settings, ci = found.settings, ci_header(found)
    quartiles = settings.decision_levels is None
    widened = found.decisions[0].plausible is not None
    level_name, relative = with_unit("Level", settings.unit), "Plausible" if widened else ci
    table = Table(
        "Bias at the quartiles of x" if quartiles else "Bias at the decision levels",
        [
            level_name,
            "Bias",
            ci,
            "Plausible",
            "Bias (%)",
            f"{relative} (%)",
            "Allowable",
            "Verdict",
        ],
        "rrrrrrrl",
    )
    finest = min(margin_of(d.bias, rounding_at(found.study)) for d in found.decisions)
    for d, level in zip(found.decisions, aligned([d.level for d in found.decisions]), strict=True):
        margin = max(finest, margin_of(d.bias) / 10)
        table.rows.append(
            [
                "* " * d.extrapolated + level,
                *written(d.bias, margin, beside=d.allowable),
                written(d.plausible, margin, beside=d.allowable)[1] if d.plausible else "",
                *_in_percent(d),
                "" if d.allowable is None else f"±{d.allowable:.6g}",
                d.verdict or "",
            ]
        )
    if any(d.extrapolated for d in found.decisions):
        table.notes.append("* Outside the range of the specimens.")
    if widened and found.model is not None:
        table.notes.append(
            "The plausible bias is the CI, widened by what the data cannot rule out, such as a "
            "curve or unequal errors in the two methods."
        )
    if settings.allowable_bias is not None:
        table.notes.append(
            f"Allowable bias: {settings.allowable_bias.describe(settings.unit)}. To be acceptable, "
            f"the whole {'plausible range' if widened else 'CI'} must be within that; to be "
            "unacceptable, beyond it."
        )
    if found.main.intervals:
        table.notes.append(f"Intervals of the line and the bias: {_how(found, found.main)}.")
    return table.trimmed()


def _in_percent(d: Decision) -> tuple[str, str]:
    """The bias, and the range on which its verdict rests, in percent of the level."""
    if d.percent is None:
        return "", ""
    shown = d.percent
    if d.plausible is not None:
        low, high = sorted(100 * end / d.level for end in (d.plausible.low, d.plausible.high))
        shown = replace(shown, low=low, high=high)
    allowed = d.allowable and 100 * d.allowable / abs(d.level)
    return written(shown, margin_of(d.percent, 1e-11), beside=allowed or None)


def regression_table(found: Evidence) -> Table:
    """The report's line, and the others beside it."""
    ci = ci_header(found)
    table = Table(
        "Regressions side by side",
        ["Regression", "Slope", ci, "Intercept", ci, "Intervals"],
        "lrrrrl",
        lead=1,
    )
    lines = [found.main, *filter(None, [found.without_outliers]), *found.others]
    margin = intercept_margin(found)
    noted: dict[str, list[str]] = {}
    for line in lines:
        name = "The same, without flagged" if line is found.without_outliers else line.name
        if line.note:
            noted.setdefault(line.note, []).append(name)
        if line.slope is None or line.intercept is None:
            table.rows.append([name, "", "not computed", "", "", ""])
            continue
        method = (line.intervals or "").partition(",")[0]
        table.rows.append([name, *slope_text(line.slope), *written(line.intercept, margin), method])
    table.notes.append("The conclusion rests on the first row alone.")
    if any(line.intervals == RANK_FORMULA for line in lines):
        table.notes[0] += " The rank formulas are Passing and Bablok's (1983) and Sen's (1968)."
    if ratios := _error_ratios(found, lines):
        table.notes.append(ratios)
    table.notes += [f"{', '.join(names)}: {note}" for note, names in noted.items()]
    return table.trimmed()


def check_table(found: Evidence) -> Table:
    """The tests of the line's assumptions, and the coefficients of association."""
    table = Table("Checks", ["Check", "Result", "Meaning"], "lll")
    if (test := found.linearity) is not None:
        meaning = "not a straight line" if found.curved else "no curvature is shown"
        if not found.curved and any(caution.code == "not_linear" for caution in found.cautions):
            meaning = "this test finds no curve, but the fit of a curve does"
        table.rows.append(["Linearity (cusum test)", p_value(test.pvalue), meaning])
    if (test := found.spread) is not None:
        meaning = "grows with the level" if found.spread_grows else "no growth with level is shown"
        table.rows.append(["Scatter about the line", p_value(test.pvalue), meaning])
    if found.outliers is not None:
        flagged = f"{found.outliers.flagged.sum():,} of {found.study.n:,}"
        rule = f"more than {found.settings.outlier_threshold:g} robust SDs from a robust line"
        table.rows.append(
            ["Flagged specimens", flagged, rule + ", or trimmed" * (not found.fitted.all())]
        )
    meaning = "shows if the range is wide enough, not agreement"
    table.rows.append(
        ["Correlation (Pearson)", f"r = {digits([found.correlation], 0.001)[0]}", meaning]
    )
    if found.concordance is not None:
        meaning = "1 is perfect agreement"
        if found.single is not None and not math.isnan((lin := found.single.concordance).low):
            meaning += f"; {ci_header(found)} {' to '.join(digits([lin.low, lin.high], 0.001))}"
        table.rows.append(["Concordance (Lin)", *digits([found.concordance], 0.001), meaning])
    if found.study.groups is not None:
        table.notes.append("The tests take the specimens for independent, and ignore the groups.")
    table.notes += reasons(found, "linearity", "spread", "outliers", "concordance")
    return table


def imprecision_table(found: Evidence) -> Table:
    """Each method's repeatability, if it has replicates."""
    ci, study = ci_header(found), found.study
    table = Table(
        "Imprecision, from the replicates",
        ["Method", "Replicates", with_unit("SD", found.settings.unit), ci, "CV (%)", f"{ci} (%)"],
        "lrrrrr",
        notes=reasons(found, "x_imprecision", "y_imprecision"),
    )
    for method, result in found.imprecision.items():
        cv = result.cv and Estimate(*(100 * value for value in vars(result.cv).values()))
        name, replicates = getattr(study, f"{method}_name"), getattr(study, method).shape[1]
        table.rows.append(
            [name, str(replicates), *written(result.sd), *(written(cv) if cv else ("", ""))]
        )
    return table.trimmed()


def ci_header(found: Evidence) -> str:
    """Write "95% CI"."""
    return f"{percent(found.settings.confidence_level)} CI"


def _how(found: Evidence, line: Regression) -> str:
    text = line.intervals or ""
    return (
        text[0].lower() + text[1:] + (", resampling whole groups" if found.study.n_groups else "")
    )


def reasons(found: Evidence, *parts: str) -> list[str]:
    """Why any of these parts is missing."""
    missing = (part for part in parts if part in found.unavailable)
    return [f"{_PARTS[part]}: not computed. {found.why_unavailable()[part]}" for part in missing]


def _error_ratios(found: Evidence, lines: list[Regression]) -> str:
    ratios = [
        f"{line.error_ratio:.3g} ({line.name})"
        for line in lines
        if line.error_ratio and line is not found.without_outliers
    ]
    if not ratios:
        return ""
    given = getattr(found.untrimmed, "error_ratio", "auto") != "auto"
    if len(found.imprecision) == 2 and not given:
        value = f"{', '.join(ratios)}, from the replicates"
    else:
        source = "as given" if given and not found.choice else "assumed"
        value = f"{ratios[0].partition(' ')[0]}, {source}"
    return f"Deming's error ratio, the error variance of x over that of y: {value}."
