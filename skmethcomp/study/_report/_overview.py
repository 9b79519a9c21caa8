"""A panel's conclusion and its table, as text that both the terminal and the page show."""

from collections import Counter
from itertools import starmap

from ..._core.estimate import Estimate
from ...plotting._canvas import percent, short
from .._evidence import Decision, Evidence
from .._panel import FAILED, OUTCOMES, UNJUDGED, Entry, Panel, worst_level
from ._format import count, in_unit, margin_of, number, series, written
from ._single import total_error_of
from ._tables import Table
from ._text import _lay_out, _list, _wrap

_LONGEST_NAME = 40


def heading(panel: Panel) -> str:
    """The report's title."""
    instruments, references = _distinct(panel, "instrument"), _distinct(panel, "reference")
    if len(instruments) > 4 or len(references) > 1:
        return panel.title or "Panel comparison"
    return panel.title or f"{series(instruments)} compared with {references[0]}"


def design(panel: Panel) -> str:
    """What was compared with what."""
    instruments = _distinct(panel, "instrument")
    return (
        f"{count(len(_distinct(panel, 'analyte')), 'analyte')}. "
        f"Test method{'s' * (len(instruments) > 1)} (y): {series(instruments)}. "
        f"Comparison method (x): {series(_distinct(panel, 'reference'))}."
    )


def tally(panel: Panel) -> str:
    """How many comparisons have each outcome."""
    counts = Counter(entry.outcome for entry in panel.entries)
    parts = [f"{counts[outcome]:,} {outcome}" for outcome in OUTCOMES if counts[outcome]]
    return f"{count(len(panel.entries), 'comparison')}: {series(parts)}"


def headline(panel: Panel) -> list[str]:
    """The outcomes, and what they leave unjudged."""
    made = [entry.found for entry in panel.entries if entry.found]
    sentences = [f"{tally(panel)}."]
    for subject, limit, unjudged in (
        ("The bias is", "bias", sum(found.verdict is None for found in made)),
        ("Single results are", "error", sum(found.error_verdict is None for found in made)),
    ):
        if unjudged:
            extent = "" if unjudged == len(made) else f" in {count(unjudged, 'comparison')}"
            sentences.append(f"{subject} not judged{extent}: no allowable {limit} was given.")
    return sentences


def exceptions(panel: Panel) -> dict[str, str]:
    """For each outcome that needs attention, its analytes with their instruments."""
    named: dict[str, dict[str, list[str]]] = {}
    for entry in panel.worst_first():
        if entry.outcome not in ("acceptable", UNJUDGED):
            analytes = named.setdefault(entry.outcome, {})
            analytes.setdefault(entry.analyte, []).append(entry.instrument)
    every = _distinct(panel, "instrument")

    def name(analyte: str, instruments: list[str]) -> str:
        which = "all" if len(instruments) == len(every) else series(sorted(instruments))
        return f"{analyte} ({which})" if len(every) > 1 else analyte

    return {outcome: "; ".join(starmap(name, found.items())) for outcome, found in named.items()}


def cells(entry: Entry) -> dict[str, str]:
    """One comparison's line of the table. A cell that does not apply is empty."""
    names = {"Analyte": entry.analyte, "Instrument": entry.instrument}
    rest = ("n", "Level", "Bias", "Plausible", "Allowed", "Verdict", "Within", "Single results")
    line = names | dict.fromkeys((*rest, "Warnings"), "")
    if (found := entry.found) is None:
        return line | {"Verdict": FAILED}
    decision = worst_level(found)
    return line | {
        "n": f"{found.study.n:,}",
        "Level": in_unit(found, number(decision.level)),
        **_bias_cells(found, decision),
        "Verdict": found.verdict or "",
        "Within": _share(share_within(found)),
        "Single results": found.error_verdict or "",
        "Warnings": str(len(entry.warnings) or ""),
    }


def plausible(decision: Decision, scale: float = 1.0) -> Estimate:
    """The range that the verdict rests on, in multiples of a positive `scale`."""
    estimate = decision.plausible or decision.bias
    return Estimate(*(value / scale for value in vars(estimate).values()))


def share_within(found: Evidence) -> float | None:
    """The share of single results within the allowable error, if there is one."""
    result = total_error_of(found)
    return None if result is None else result.share.value


def legend(panel: Panel) -> list[str]:
    """What the table's columns mean."""
    made = [entry.found for entry in panel.entries if entry.found]
    notes = [
        "Each line shows the decision level with the worst verdict, and of those the largest "
        f"bias. The plausible bias is the {percent(made[0].settings.confidence_level)} confidence "
        "interval, widened by what the data cannot rule out. It is not adjusted for the number of "
        "comparisons."
    ]
    if any(map(total_error_of, made)):
        notes.append('"Within" is the share of single results within the allowable error.')
    return notes


def panel_text(panel: Panel) -> str:
    """The conclusion, the table and the reasons for what could not be compared."""
    entries = panel.worst_first()
    lines = list(map(cells, entries))
    rows = [[short(cell, _LONGEST_NAME) for cell in line.values()] for line in lines]
    table = Table("Every comparison, worst first", list(lines[0]), "llrrrrrlrlr", rows)
    table.notes = legend(panel)
    named = (f"{outcome.capitalize()}: {names}." for outcome, names in exceptions(panel).items())
    blocks = [
        [_wrap(heading(panel)), _wrap(design(panel))],
        [_wrap(" ".join(headline(panel))), *(_wrap(text, "  ", "    ") for text in named)],
        _list("Notes", panel.notes),
        _lay_out(table.trimmed()),
        _list(
            "Not computed", [f"{e.analyte}, {e.instrument}: {e.error}" for e in entries if e.error]
        ),
        _list("Warnings", _warnings(entries)),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _warnings(entries: list[Entry]) -> list[str]:
    """Each warning once, with the comparisons that drew it."""
    drawn: dict[str, list[str]] = {}
    for entry in entries:
        for message in entry.warnings:
            drawn.setdefault(message, []).append(f"{entry.analyte}, {entry.instrument}")
    return [f"{'; '.join(names)}: {message}" for message, names in drawn.items()]


def _bias_cells(found: Evidence, decision: Decision) -> dict[str, str]:
    """The bias in percent, unless the limit that applies at this level is an absolute one."""
    limit = found.settings.allowable_bias
    relative = decision.level > 0 and not (limit and limit.absolute == decision.allowable)
    scale, mark = (decision.level / 100, "%") if relative else (1.0, "")
    allowed = None if decision.allowable is None else decision.allowable / scale
    margin = margin_of(decision.bias) / scale
    value, limits = written(plausible(decision, scale), margin, beside=allowed)
    unfounded = decision.extrapolated and decision.verdict in (None, "inconclusive")
    return {
        "Bias": value + mark,
        "Plausible": "extrapolated" if unfounded else limits and limits + mark,
        "Allowed": "" if allowed is None else f"±{allowed:.6g}{mark}",
    }


def _share(share: float | None) -> str:
    """In whole percent, rounded down, so that it never reaches a target that it misses."""
    return "" if share is None else f"{int(100 * share + 1e-9)}%"


def _distinct(panel: Panel, name: str) -> list[str]:
    return list(dict.fromkeys(getattr(entry, name) for entry in panel.entries))
