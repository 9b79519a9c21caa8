"""What the verdicts allow for beyond the rivals of the line: runs, and what acts like them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from .._checks import Fits
from .._checks.dependence import check_dependence
from .._checks.replicates import check_offsets
from .._checks.runs import margin_of_mean, margin_of_runs
from .._core.allowable import AllowableBias
from .._core.findings import Finding
from .._core.types import Floats, Ints
from ._evidence import Allowance, Evidence


def find_allowances(found: Evidence, fits: Fits, levels: Floats) -> Iterator[Allowance]:
    """One for the declared runs, and one for each sign of structure that was not declared."""
    study = found.study
    nothing = np.zeros(len(levels))

    def margin(runs: Ints) -> Floats:
        return margin_of_runs(fits, runs, levels, found.settings.confidence_level)

    runs = study.runs
    if study.n_runs == 1:
        runs = None
    if runs is not None:
        yield Allowance(_declared(runs.max() + 1), margin(runs), nothing, nothing, runs)

    rows = study.positions
    if study.source is not None:
        if study.source.doubts:  # they bar every verdict, and name their own columns
            return
        rows = np.asarray(study.source.rows)[rows]
    if runs is not None and 2 * runs.max() >= study.n:
        runs = None  # most specimens are alone in theirs, so such runs explain nothing away
    for finding, sets, like_runs in check_dependence(fits, study.columns, rows, runs):
        yield Allowance(finding, margin(sets), nothing, nothing, sets if like_runs else None)
    names = (study.x_name, study.y_name)
    for finding, down, up in check_offsets(fits, levels, names, study.columns):
        yield Allowance(finding, nothing, down, up, None)


def about_allowances(found: Evidence) -> Iterator[Finding]:
    """Their findings. One about runs is only a note if there are verdicts, and they all stand."""
    reasons = {decision.reason for decision in found.decisions}
    verdicts_stand = found.settings.has_limits and reasons == {None}
    for allowance in found.allowances:
        if allowance.finding.code in reasons:
            yield _having_decided(allowance.finding)
        elif verdicts_stand and allowance.runs is not None:
            yield replace(allowance.finding, severity="note")
        else:
            yield allowance.finding


def overturning_error(
    found: Evidence, allowed: AllowableBias, verdict_with: Callable[[Floats], str]
) -> Finding | None:
    """The finding of an allowance under which the total error would not keep its verdict.

    The runs leave the mean difference uncertain, so the verdict must hold with all results moved
    either way by the runs' part of its margin. `verdict_with` judges other results of y.
    """
    if not found.allowances:
        return None
    study = found.study
    verdict = verdict_with(study.y)
    limit = allowed.at(study.x_mean)
    used = limit > 0
    in_limits = (study.y_mean - study.x_mean)[used] / limit[used]
    for allowance in found.allowances:
        if allowance.runs is None:
            # Kinds of specimen or instruments were pooled. One may fail although the pool passes.
            if verdict == "acceptable":
                return allowance.finding
            continue
        if found.settings.error_rule == "observed":  # it claims nothing of other runs
            continue
        margin = margin_of_mean(in_limits, allowance.runs[used], found.settings.confidence_level)
        shift = margin * limit[:, None]
        if not verdict == verdict_with(study.y - shift) == verdict_with(study.y + shift):
            return _having_decided(allowance.finding)
    return None


def _having_decided(finding: Finding) -> Finding:
    """It is then a warning, unless it only says that the user's own runs were allowed for."""
    if finding.code == "runs":
        return finding
    return replace(finding, severity="warning")


def _declared(n_runs: int) -> Finding:
    return Finding(
        "runs",
        "The verdicts allow for the effects of the {n} runs. The line's own intervals and the "
        "limits of agreement do not.",
        facts={"n": int(n_runs)},
        severity="note",
    )
