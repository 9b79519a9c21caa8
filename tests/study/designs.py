"""Simulated studies as laboratories run them: small, over a few days, with other columns."""

import re
from dataclasses import replace
from itertools import cycle, islice

import numpy as np
from scipy import optimize, signal, stats

from skmethcomp import BootstrapTransformer, PassingBablokRegressor
from skmethcomp._checks.columns import Column
from skmethcomp._core.allowable import AllowableBias
from skmethcomp.study._agreement import _judge_total_error
from skmethcomp.study._analysis import judge_bias
from skmethcomp.study._log import Log
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Study

from .scenarios import ANALYTES
from .simulation import MARGIN, EachLevel

# Fewer resamples than a report takes, to save time.
RANKS = BootstrapTransformer(PassingBablokRegressor(), n_resamples=199, random_state=0)


def judged(x, y, limits, estimator=RANKS, **design):
    """`limits` gives the allowable bias at each decision level."""
    study = Study.of(x, y, ("x", "y"), None, None, **design)
    settings = Settings(np.array(list(limits), dtype=float), EachLevel(limits))
    return judge_bias(estimator, settings, Log(study), lambda step: None)


def column(heading, codes):
    names = [str(code) for code in range(codes.max() + 1)]
    return Column(heading, names, codes[:, None], codes[:, None])


def analytes(runs):
    return islice(cycle(ANALYTES.values()), runs)


def limits_of(analyte):
    return {level: float(analyte.allowable_bias(level)) for level in analyte.levels}


def good_methods(n, runs, rng, n_columns=0):
    """The shares accepted and warned, and for each piece of advice whether it settled the study."""
    accepted, warned, settled = [], [], []
    for analyte in analytes(runs):
        scenario = analyte.good(rng)
        x, y = scenario.draw(rng, n)
        # Other draws come from a stream of their own, so that every table has the same studies.
        own = np.random.default_rng(rng.integers(2**32))
        columns = [column(str(k), own.integers(2 + k, size=n)) for k in range(n_columns)]
        found = judged(x, y, limits_of(analyte), columns=columns)
        accepted.append(found.verdict == "acceptable")
        warned.append(bool(found.warnings))
        if found.verdict == "inconclusive" and (more := asked_for(found)):
            more_x, more_y = scenario.draw(own, more)
            again = judged(np.r_[x, more_x], np.r_[y, more_y], limits_of(analyte))
            settled.append(again.verdict == "acceptable")
    return np.mean(accepted), np.mean(warned), settled


def asked_for(found):
    """The most specimens that the advice at any level asks for, or 0 if one asks for no number."""
    advice = [decision.advice for decision in found.decisions if decision.advice]
    numbers = [re.search(r"About ([\d,]+) more", text) for text in advice]
    return max(int(number[1].replace(",", "")) for number in numbers) if all(numbers) else 0


def over_days(scenario, n, days, effect, rng):
    """Each day shifts the test method by `effect` times the SD of a difference within a day."""
    x, y = replace(scenario, decimals=None).draw(rng, n)
    day = np.arange(n) * days // n
    y += effect * rng.normal(size=days)[day, None] * 2**0.5 * scenario.y_error(x)
    return x.round(scenario.decimals), y.round(scenario.decimals), day


def told(how, x, y, day, rng):
    """The results and the design, with the days "declared", in a "column", or only "in order"."""
    if how == "column":
        rows = rng.permutation(len(day))
        return x[rows], y[rows], {"columns": [column("Day", day[rows])]}
    return x, y, {"runs": day} if how == "declared" else {}


def accepted_over_days(n, days, effect, how, runs, rng, good=False):
    """A method is good, or else just beyond the limit at the level nearest to its median."""
    accepted = []
    for analyte in analytes(runs):
        scenario = analyte.good(rng) if good else analyte.with_bias(rng.choice([-1, 1]))
        x, y, design = told(how, *over_days(scenario, n, days, effect, rng), rng)
        limits = limits_of(analyte)
        if not good:
            level = float(np.median(x))
            limits = {level: abs(scenario.bias(level)) / MARGIN}
        accepted.append(judged(x, y, limits, **design).verdict == "acceptable")
    return np.mean(accepted)


def total_error_over_days(n, days, effect, how, share, rule, runs, rng):
    """The share accepted, when `share` of all days' results are within the allowable error."""
    sd = np.hypot(1, effect)
    accepted = []
    for _ in range(runs):
        bias = rng.uniform(-1, 1)

        def outside(limit, bias=bias):
            return stats.norm.sf([limit - bias, limit + bias], scale=sd).sum() - (1 - share)

        allowed = AllowableBias.of(optimize.brentq(outside, 0, 20), "limit")
        true = rng.uniform(50, 150, (n, 1))
        day = np.arange(n) * days // n
        x, y = true + rng.normal(0, 0.5**0.5, (2, n, 1))
        y += bias + effect * rng.normal(size=days)[day, None]
        x, y, design = told(how, x, y, day, rng)
        found = judged(x, y, {100.0: 1e6}, **design)
        found.settings = replace(found.settings, allowable_error=allowed, error_rule=rule)
        _judge_total_error(found, allowed, Log(found.study))
        accepted.append(found.error_verdict == "acceptable")
    return np.mean(accepted)


def wandering(rng, n, correlation):
    """A series with an SD of 1, whose neighbours have this correlation."""
    shocks = rng.normal(size=n)
    shocks[1:] *= (1 - correlation**2) ** 0.5
    return signal.lfilter([1], [1, -correlation], shocks)


def accepted_from_logger(n, correlation, runs, rng):
    """Consecutive readings of one subject, by a device whose bias is 1.1 times the limit."""
    accepted = []
    for _ in range(runs):
        true = 85 + 10 * np.sin(np.arange(n) / rng.uniform(5, 30) + rng.uniform(0, 7))
        x = true + rng.normal(0, 0.3, n)
        y = true + 2.2 + rng.normal(0, 0.3, n) + wandering(rng, n, correlation)
        accepted.append(judged(x.round(1), y.round(1), {85.0: 2.0}).verdict == "acceptable")
    return np.mean(accepted)
