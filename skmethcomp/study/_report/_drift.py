"""What a report says of a chain of lots."""

from ..._core.words import count, number, percent, series
from .._evidence import VERDICTS, Decision, Evidence
from .._panel import Entry, Panel, worst
from ._format import Written, ci_name, in_unit, margin_of, scaled, slope_text, written
from ._table import ReportTable


def chains_of(panel: Panel) -> dict[str, list[Entry]]:
    """Each analyte's periods, in order."""
    chains: dict[str, list[Entry]] = {}
    for entry in panel.entries:
        chains.setdefault(entry.analyte, []).append(entry)
    return chains


def heading(panel: Panel) -> str:
    """The report's title."""
    return panel.title or "Drift across a chain of lots"


def design(panel: Panel) -> str:
    """What was compared with what."""
    periods = list(dict.fromkeys(entry.instrument for entry in panel.entries))
    return (
        f'{count(len(periods), "change")} of lot, in this order of "{panel.chain_column}": '
        f"{series(periods)}. The new lot of each period is the old lot of the next, and each is "
        f"judged against {panel.entries[0].reference}."
    )


def drift_verdict(periods: list[Entry]) -> str | None:
    """The worst verdict on any lot's drift. A chain that breaks off is not acceptable."""
    verdict = worst(entry.drift.verdict for entry in periods if entry.drift is not None)
    if verdict == "acceptable" and any(entry.drift is None for entry in periods):
        return "inconclusive"
    return verdict


def conclusion(panel: Panel, periods: list[Entry]) -> list[str]:
    """One analyte's verdict on the drift, followed by what qualifies it."""
    sentences = [_headline(periods)]
    if len(chains_of(panel)) > 1:
        sentences = [f"{periods[0].analyte}: {sentences[0]}"]
    followed = [entry for entry in periods if entry.drift is not None]
    if followed:
        sentences.append(_last_lot(followed[-1]))
    if len(followed) < len(periods):
        sentences.append(
            f"The chain breaks at period {periods[len(followed)].instrument}, which could not be "
            "computed. The drift from there on is unknown."
        )
    sentences += _about_steps(periods)
    decisions = [at for entry in followed if entry.drift for at in entry.drift.decisions]
    return sentences + list(dict.fromkeys(at.advice for at in decisions if at.advice))


def _headline(periods: list[Entry]) -> str:
    lots = _periods_by_verdict([(entry, entry.drift and entry.drift.verdict) for entry in periods])
    if lots:
        return f"The drift is {lots}."
    if periods[0].drift is None:
        return "The drift could not be computed."
    return "The drift is not judged, because no allowable bias was given."


def _periods_by_verdict(verdicts: list[tuple[Entry, object]]) -> str:
    parts = []
    for verdict in VERDICTS:
        names = [entry.instrument for entry, own in verdicts if own == verdict]
        if names:
            noun = "period" if len(names) == 1 else "periods"
            parts.append(f"{verdict} in {noun} {series(names)}")
    return "; ".join(parts)


def _last_lot(entry: Entry) -> str:
    assert entry.found is not None
    assert entry.drift is not None
    drifts = [
        f"{_written(at).value} at {in_unit(entry.found, number(at.level))}"
        for at in entry.drift.decisions
    ]
    text = f"By period {entry.instrument} it has reached {series(drifts)}."
    if entry.drift.slope is not None:
        slope = slope_text(entry.drift.slope)
        text += f" The slopes multiply to {slope.value}"
        text += f" ({ci_name(entry.found)} {slope.interval})." if slope.interval else "."
    return text


def _about_steps(periods: list[Entry]) -> list[str]:
    computed = [(entry, entry.found) for entry in periods if entry.found is not None]
    sentences = []
    if on_bias := _periods_by_verdict([(entry, found.verdict) for entry, found in computed]):
        sentences.append(f"Taken alone, the step is {on_bias}.")
    if on_error := _periods_by_verdict([(entry, found.error_verdict) for entry, found in computed]):
        sentences.append(f"Single results against the lot before are {on_error}.")
    return sentences


def in_percent(decision: Decision) -> tuple[float, str]:
    """The factor that turns a bias into a percentage, and its sign. A level of 0 has neither."""
    if decision.level > 0:
        return 100 / decision.level, "%"
    return 1.0, ""


def _written(decision: Decision, plausible: bool = False) -> Written:
    factor, sign = in_percent(decision)
    estimate = decision.bias
    if plausible and decision.plausible is not None:
        estimate = decision.plausible
    allowed = None
    if decision.allowable is not None:
        allowed = factor * decision.allowable
    text = written(scaled(estimate, factor), factor * margin_of(decision.bias), beside=allowed)
    return Written(text.value + sign, text.interval and text.interval + sign)


def drift_table(panel: Panel, periods: list[Entry]) -> ReportTable:
    """For each level, every lot's own step and its drift."""
    title = "Drift from the first lot"
    if len(chains_of(panel)) > 1:
        title = f"{periods[0].analyte}: drift from the first lot"
    first = periods[0].found
    if first is None:
        return ReportTable(title, [], "")
    header = ["Level", "Period", "n", "Step", "Drift", ci_name(first), "Plausible"]
    table = ReportTable(title, [*header, "Allowed", "Verdict"], "rlrrrrrrl")
    for index in range(len(first.decisions)):
        for entry in periods:
            if entry.found is not None and entry.drift is not None:
                step = entry.found.decisions[index]
                table.rows.append(_row(entry, entry.found, step, entry.drift.decisions[index]))
    if any(row[0].startswith("*") for row in table.rows):
        table.notes.append("* Outside the range of the specimens, in this or an earlier period.")
    table.notes.append(_legend(first))
    return table.without_empty_columns()


def _row(entry: Entry, found: Evidence, step: Decision, drift: Decision) -> list[str]:
    level = in_unit(found, number(drift.level))
    if drift.extrapolated:
        level = f"* {level}"
    allowed = ""
    if drift.allowable is not None:
        factor, sign = in_percent(drift)
        allowed = f"±{factor * drift.allowable:.4g}{sign}"
    return [
        level,
        entry.instrument,
        f"{found.study.n:,}",
        _written(step).value,
        *_written(drift),
        _written(drift, plausible=True).interval,
        allowed,
        drift.verdict or "",
    ]


def _legend(found: Evidence) -> str:
    return (
        "The step is the new lot's bias against the lot before, and the drift its bias against the "
        "first. The verdict rests on the plausible drift: its "
        f"{percent(found.settings.confidence_level)} confidence interval, widened by all that the "
        "steps cannot rule out."
    )
