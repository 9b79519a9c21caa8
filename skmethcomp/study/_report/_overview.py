"""A panel's conclusion and its table, as text that both the terminal and the page show."""

from collections import Counter

from ..._core.estimate import Estimate
from ..._core.words import count, number, percent, series
from .._evidence import Decision, Evidence
from .._panel import FAILED, OUTCOMES, UNJUDGED, Entry, Panel, worst_level
from ._format import in_unit, margin_of, scaled, written

# The table's columns, each with its alignment.
COLUMNS = {
    "Analyte": "l",
    "Instrument": "l",
    "n": "r",
    "Level": "r",
    "Bias": "r",
    "Plausible": "r",
    "Allowed": "r",
    "Verdict": "l",
    "Within": "r",
    "Single results": "l",
    "Warnings": "r",
}
_MOST_IN_A_TITLE = 4  # instruments


def heading(panel: Panel) -> str:
    """The report's title."""
    if panel.title:
        return panel.title
    instruments = distinct(panel, "instrument")
    references = distinct(panel, "reference")
    if len(instruments) > _MOST_IN_A_TITLE or len(references) > 1:
        return "Panel comparison"
    return f"{series(instruments)} compared with {references[0]}"


def design(panel: Panel) -> str:
    """What was compared with what."""
    analytes = count(len(distinct(panel, "analyte")), "analyte")
    instruments = distinct(panel, "instrument")
    role = "Test method"
    if len(instruments) > 1:
        role = "Test methods"
    references = series(distinct(panel, "reference"))
    return f"{analytes}. {role} (y): {series(instruments)}. Comparison method (x): {references}."


def tally(panel: Panel) -> str:
    """How many comparisons have each outcome."""
    counts = Counter(entry.outcome for entry in panel.entries)
    parts = [f"{counts[outcome]:,} {outcome}" for outcome in OUTCOMES if counts[outcome]]
    return f"{count(len(panel.entries), 'comparison')}: {series(parts)}"


def headline(panel: Panel) -> list[str]:
    """The outcomes, and what they leave unjudged."""
    computed = _computed(panel)
    on_bias = [found.verdict for found in computed]
    on_error = [found.error_verdict for found in computed]
    return [
        f"{tally(panel)}.",
        *_unjudged(on_bias, "The bias is", "allowable bias"),
        *_unjudged(on_error, "Single results are", "allowable error"),
    ]


def _unjudged(verdicts: list[str | None], subject: str, limit: str) -> list[str]:
    unjudged = verdicts.count(None)
    if unjudged == 0:
        return []
    extent = ""
    if unjudged < len(verdicts):
        extent = f" in {count(unjudged, 'comparison')}"
    return [f"{subject} not judged{extent}: no {limit} was given."]


def exceptions(panel: Panel) -> dict[str, str]:
    """For each outcome that needs attention, its analytes with their instruments."""
    failing: dict[str, dict[str, list[str]]] = {}  # by outcome, then by analyte
    for entry in panel.worst_first():
        if entry.outcome not in ("acceptable", UNJUDGED):
            analytes = failing.setdefault(entry.outcome, {})
            analytes.setdefault(entry.analyte, []).append(entry.instrument)
    n_instruments = len(distinct(panel, "instrument"))
    texts = {}
    for outcome, analytes in failing.items():
        names = [_on_instruments(analyte, on, n_instruments) for analyte, on in analytes.items()]
        texts[outcome] = "; ".join(names)
    return texts


def _on_instruments(analyte: str, instruments: list[str], n_instruments: int) -> str:
    if n_instruments == 1:
        return analyte
    if len(instruments) == n_instruments:
        return f"{analyte} (all)"
    return f"{analyte} ({series(sorted(instruments))})"


def cells(entry: Entry) -> dict[str, str]:
    """One comparison's row of the table. A cell that does not apply is empty."""
    row = dict.fromkeys(COLUMNS, "") | {"Analyte": entry.analyte, "Instrument": entry.instrument}
    if (found := entry.found) is None:
        return row | {"Verdict": FAILED}
    decision = worst_level(found)
    row["n"] = f"{found.study.n:,}"
    row["Level"] = in_unit(found, number(decision.level))
    row |= _bias_cells(found, decision)
    row["Verdict"] = found.verdict or ""
    if (share := share_within(found)) is not None:
        # Rounded down, so that it never reaches a target that it misses.
        row["Within"] = f"{int(100 * share + 1e-9)}%"
    row["Single results"] = found.error_verdict or ""
    if found.warnings:
        row["Warnings"] = str(len(found.warnings))
    return row


def _bias_cells(found: Evidence, decision: Decision) -> dict[str, str]:
    """The bias in percent, unless the limit that applies at this level is an absolute one."""
    limit = found.settings.allowable_bias
    absolute_applies = limit is not None and limit.absolute == decision.allowable
    factor = 1.0
    sign = ""
    if decision.level > 0 and not absolute_applies:
        factor = 100 / decision.level
        sign = "%"
    row = {}
    allowed = None
    if decision.allowable is not None:
        allowed = factor * decision.allowable
        row["Allowed"] = f"±{allowed:.6g}{sign}"
    margin = factor * margin_of(decision.bias)
    bias = written(scaled(judged_bias(decision), factor), margin, beside=allowed)
    row["Bias"] = bias.value + sign
    if decision.extrapolated and decision.verdict in (None, "inconclusive"):
        row["Plausible"] = "extrapolated"
    elif bias.interval:
        row["Plausible"] = bias.interval + sign
    return row


def judged_bias(decision: Decision) -> Estimate:
    """The bias, with the range that the verdict rests on."""
    return decision.plausible or decision.bias


def share_within(found: Evidence) -> float | None:
    """The share of single results within the allowable error, if there is one."""
    if found.single.total_error is None:
        return None
    return found.single.total_error.share.value


def legend(panel: Panel) -> list[str]:
    """What the table's columns mean."""
    computed = _computed(panel)
    confidence = percent(computed[0].settings.confidence_level)
    notes = [
        "Each line shows the decision level with the worst verdict, and of those the largest "
        f"bias. The plausible bias is the {confidence} confidence interval, widened by what the "
        "data cannot rule out. It is not adjusted for the number of comparisons."
    ]
    totals = [found.single.total_error for found in computed]
    claims = dict.fromkeys(total.claim for total in totals if total is not None)
    if claims:
        within = '"Within" is the share of single results within the allowable error.'
        notes.append(" ".join([within, *claims]))
    return notes


def distinct(panel: Panel, role: str) -> list[str]:
    """The names of the panel's analytes, instruments or references, each once."""
    return list(dict.fromkeys(getattr(entry, role) for entry in panel.entries))


def _computed(panel: Panel) -> list[Evidence]:
    return [entry.found for entry in panel.entries if entry.found is not None]
