"""Running a scenario through the part of a comparison that gives the verdicts."""

from dataclasses import dataclass, replace

import numpy as np

from skmethcomp import BootstrapTransformer, PassingBablokRegressor
from skmethcomp.study._analysis import judge_bias
from skmethcomp.study._log import Log
from skmethcomp.study._methods import as_estimator
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Censored, Source, Study
from skmethcomp.study._verdicts import judge

MARGIN = 1.02  # the true bias over the allowable one, or the reverse


@dataclass
class EachLevel:
    """An allowable bias that is given level by level."""

    limits: dict

    def at(self, level):
        return self.limits[level]


def as_study(scenario, x, y):
    if scenario.detection_limit is None:
        return Study.of(x, y, ("x", "y"), None, None)
    limit = scenario.detection_limit
    censored = [
        Censored(int(row), method, True, limit)
        for method, values in (("x", x), ("y", y))
        for row in np.flatnonzero(values < limit)
    ]
    source = Source("", "", None, [], [], None, "", range(len(x)), {}, censored=censored)
    x, y = (np.where(values < limit, np.nan, values) for values in (x, y))
    return Study.of(x, y, ("x", "y"), None, None, source)


def findings(scenario, n, runs, rng, limits):
    """The bootstrap takes 199 resamples, to save time."""
    settings = Settings.of({"decision_levels": scenario.levels, "allowable_bias": None})
    allowed = EachLevel(dict(zip(scenario.levels, limits, strict=True)))
    settings = replace(settings, allowable_bias=allowed)
    estimator = as_estimator(scenario.estimator)
    if scenario.estimator == "passing-bablok":
        estimator = BootstrapTransformer(estimator, n_resamples=199)
    for _ in range(runs):
        log = Log(as_study(scenario, *scenario.draw(rng, n)))
        yield judge_bias(estimator, settings, log, lambda step: None)


def false_verdicts(scenario, n, runs, rng):
    """How often these are false: "acceptable" by the line's interval, and the two verdicts."""
    bias = abs(scenario.bias(scenario.levels[0]))
    counts = []
    for found in findings(scenario, n, runs, rng, [bias / MARGIN]):
        (d,) = found.decisions
        # What is unacceptable under the wider limit is so under the narrower one.
        beyond = d.verdict == "unacceptable" == judge(d.plausible, bias * MARGIN, 0)
        by_line = judge(d.bias, bias / MARGIN, 1e-12) == "acceptable"
        counts.append((by_line, d.verdict == "acceptable", beyond))
    return np.mean(counts, axis=0)


def on_clean_studies(scenario, n, runs, rng):
    """The line's acceptances that remain at each level; studies warned; specimens flagged.

    The allowable bias is 3 SDs of the estimate beyond the true bias.
    """
    levels = np.array(scenario.levels, dtype=float)
    draws = (scenario.draw(rng, n) for _ in range(runs))
    lines = [PassingBablokRegressor().fit(x, y[:, 0]).predict(levels[:, None]) for x, y in draws]
    limits = np.abs(scenario.bias(levels)) + 3 * np.std(lines, axis=0)
    by_line, kept, warned, flagged = [], [], [], []
    for found in findings(scenario, n, runs, rng, limits):
        by_line.append([judge(d.bias, d.allowable, 0) == "acceptable" for d in found.decisions])
        kept.append([d.verdict == "acceptable" for d in found.decisions])
        warned.append(any(caution.severity == "warning" for caution in found.cautions))
        flagged.append(found.outliers.flagged.mean())
    return np.sum(kept, axis=0) / np.sum(by_line, axis=0), np.mean(warned), np.mean(flagged)
