"""Ordinary flaws of small studies: a gap, an interference, a reporting limit, one gross error.

In each flawed study the true bias is 1.02 times the allowable one. Those marked † played no part
in developing the rules.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skmethcomp.study._analysis import judge_bias
from skmethcomp.study._log import Log
from skmethcomp.study._methods import as_estimator
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Study
from skmethcomp.study._verdicts import judge

from .scenarios import ANALYTES, log_normal, log_uniform, uniform
from .simulation import MARGIN, EachLevel

ROUNDING_SCATTER_CURVATURE_OUTLIERS = {
    "degenerate_data",
    "error_model",
    "interference",
    "interval",
    "not_linear",
    "outliers",
    "piled",
    "spread_grows",
}


class Flaw(NamedTuple):
    """`bias` is relative, at a true level. A share of specimens have `effect` on top of it."""

    true: Callable
    bias: Callable
    cv: float
    level: float
    share: float = 0.0
    effect: float = 0.0
    limits: tuple = (-np.inf, np.inf)

    def draw(self, rng, n):
        true = self.true(rng, n)
        factor = 1 + self.bias(true) + self.effect * (rng.random(n) < self.share)
        x, y = true * rng.normal(1, self.cv, (2, n))
        return x.round(2), (y * factor).clip(*self.limits).round(2)

    @property
    def allowable(self):
        return self.level * abs(self.bias(self.level) + self.share * self.effect) / MARGIN


def clusters(low, high, share_high):
    def true(rng, n):
        many = round(share_high * n)
        return np.r_[rng.uniform(*low, n - many), rng.uniform(*high, many)]

    return true


def bump(at, width, height):
    return lambda t: height * np.exp(-((np.log(t / at) / width) ** 2))


def constant(bias):
    return lambda t: bias + 0 * t


GLUCOSE = log_uniform(45, 400)
TWO_CLUSTERS = clusters((70, 130), (420, 480), 0.075)
FLAWS = {
    "A bump in a gap": Flaw(TWO_CLUSTERS, bump(250, 0.35, 0.04), 0.015, 250),
    "The same, nearer to one cluster †": Flaw(TWO_CLUSTERS, bump(190, 0.25, 0.04), 0.015, 190),
    "A dip between equal clusters †": Flaw(
        clusters((2, 5), (12, 20), 0.5), bump(8, 0.3, -0.06), 0.025, 8
    ),
    "A bump in a narrower gap": Flaw(
        clusters((60, 110), (190, 400), 0.25), bump(140, 0.25, 0.05), 0.02, 140
    ),
    "A rise below the last specimen": Flaw(uniform(54, 300), bump(45, 0.12, 0.12), 0.02, 50),
    "10 % read 20 % high": Flaw(GLUCOSE, constant(0.02), 0.02, 126, 0.1, 0.2),
    "The same, and no other bias": Flaw(GLUCOSE, constant(0), 0.015, 126, 0.1, 0.2),
    "15 % read 30 % low †": Flaw(log_normal(30, 0.8), constant(0), 0.03, 30, 0.15, -0.3),
    "5 % read 60 % high †": Flaw(uniform(2, 20), constant(0.02), 0.02, 10, 0.05, 0.6),
    "A ceiling": Flaw(uniform(1, 14), constant(0.1), 0.03, 7, limits=(-np.inf, 10)),
    "A floor †": Flaw(log_normal(8, 0.8), constant(-0.1), 0.04, 7, limits=(5, np.inf)),
}


def judged(x, y, levels, limits, estimator=None):
    settings = Settings.of({"decision_levels": levels})
    settings = replace(settings, allowable_bias=EachLevel(dict(zip(levels, limits, strict=True))))
    log = Log(Study.of(x, y, ("x", "y"), None, None))
    return judge_bias(as_estimator(estimator), settings, log, lambda step: None)


def falsely_accepted(flaw, n, runs, rng, estimator=None):
    studies = (flaw.draw(rng, n) for _ in range(runs))
    found = [judged(*study, [flaw.level], [flaw.allowable], estimator) for study in studies]
    return np.mean([one.verdict == "acceptable" for one in found])


def good_studies(n, runs, rng):
    """The analytes in turn, each with one good method's results."""
    analytes = list(ANALYTES.values())
    for run in range(runs):
        analyte = analytes[run % len(analytes)]
        yield analyte, *analyte.good(rng).draw(rng, n)


def judged_as(analyte, x, y, estimator):
    return judged(x, y, analyte.levels, analyte.allowable_bias(analyte.levels), estimator)


def on_good_methods(n, runs, rng, estimator):
    """How many are accepted; lost to these checks; warned of the data's shape; and of those that
    are accepted, how many still are with one result wrong by 5 to 15 SDs of a difference, and how
    many with a decimal slip in either method.
    """
    accepted, lost, warned, despite, slipped = [], [], [], [], []
    for analyte, x, y in good_studies(n, runs, rng):
        found = judged_as(analyte, x, y, estimator)
        accepted.append(found.verdict == "acceptable")
        by_range = {judge(d.plausible, d.allowable, 0) for d in found.decisions} == {"acceptable"}
        reasons = {decision.reason for decision in found.decisions}
        lost.append("interference" in reasons or (by_range and not accepted[-1]))
        warned.append(any(w.code in ROUNDING_SCATTER_CURVATURE_OUTLIERS for w in found.warnings))
        if accepted[-1]:
            results = [x.copy(), y.copy()]
            results[len(slipped) % 2][0] *= (10, 10, 0.1, 0.1)[len(slipped) % 4]
            slipped.append(judged_as(analyte, *results, estimator).verdict == "acceptable")
            sd = 2**0.5 * analyte.allowable_error(x[0]) / 5
            y[0] = (y[0] + rng.choice([-1, 1]) * rng.uniform(5, 15) * sd).round(analyte.decimals)
            despite.append(judged_as(analyte, x, y, estimator).verdict == "acceptable")
    return [np.mean(rates) for rates in (accepted, lost, warned, despite, slipped)]
