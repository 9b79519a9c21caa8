"""How often a verdict on a curve is false, and how often it accepts a good method, in percent.

Run: python benchmarks/curve_verdicts.py [runs]. It takes about 8 seconds for each run.
"""

import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
from curve_shapes import CURVED, STRAIGHT
from harness import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))  # the faults are those of the tests

from skmethcomp.intervals._choice import with_intervals
from skmethcomp.study._analysis import judge_bias
from skmethcomp.study._log import Log
from skmethcomp.study._methods import as_estimator
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Study
from skmethcomp.study._verdicts import judge
from tests.study.scenarios import COMMON, FURTHER
from tests.study.simulation import EachLevel, false_verdicts

SIZES = (40, 100)
METHODS = ("passing-bablok", "log-passing-bablok", "curve")
SHARP = (
    "Kink",
    "Step between two calibrations",
    "Sag at low levels",
    "Curve with gross errors",
    "Sodium, x noisier",
)
FAULTS = COMMON | {name: FURTHER[name] for name in SHARP}
ROOM = 12  # a good method's bias lies this many SDs of a residual, over √n, within the limit


def quick(method):
    """The method as a study runs it, but with 199 resamples."""
    return with_intervals(as_estimator(method), 0.95).set_params(n_resamples=199)


def generator(name, n):
    return np.random.default_rng([zlib.crc32(name.encode()), n])


def rates(name, shape, method, n, runs):
    """At each of five levels: false acceptances, false rejections, and a good method accepted."""
    levels = shape.levels()
    heights = shape.relation(levels)
    slopes = (shape.relation(1.001 * levels) - heights) / (0.001 * levels)
    sd = np.hypot(shape.error_sd(heights), slopes * shape.error_sd(levels))
    bias = np.abs(heights - levels)
    allowed = EachLevel(dict(zip(levels, bias + ROOM * sd / n**0.5, strict=True)))
    settings = Settings.of({"decision_levels": levels, "allowable_bias": None})
    settings = replace(settings, allowable_bias=allowed)
    rng = generator(name, n)
    counts = []
    for _ in range(runs):
        log = Log(Study.of(*shape.study(n, rng), ("x", "y"), None, None))
        decisions = judge_bias(quick(method), settings, log, lambda step: None).decisions
        accepted = np.array([at.verdict == "acceptable" for at in decisions])
        # With the limit exactly at the true bias, either verdict is false.
        strict = np.array(
            [judge(at.plausible, b, 0) for at, b in zip(decisions, bias, strict=True)]
        )
        counts.append([accepted & (strict == "acceptable"), strict == "unacceptable", accepted])
    return np.mean(counts, axis=0)


def by_size(values, decimals=1):
    return " / ".join(f"{100 * value:.{decimals}f}" for value in values)


def shape_row(method, runs):
    """Each relation's figures go to standard error."""
    found = []
    for name, shape in (CURVED | STRAIGHT).items():
        found.append([rates(name, shape, method, n, runs).mean(axis=1) for n in SIZES])
        print(name, method, *map(by_size, np.transpose(found[-1])), sep=" | ", file=sys.stderr)
    falsely_accepted, falsely_rejected, accepted = np.transpose(found)  # by size, then relation
    return [
        method,
        by_size(falsely_accepted.mean(axis=1)),
        by_size(falsely_rejected.mean(axis=1)),
        by_size(accepted[:, : len(CURVED)].mean(axis=1), 0),
        by_size(accepted[:, len(CURVED) :].mean(axis=1), 0),
    ]


def fault_row(method, runs):
    """The faults on which the verdicts of lines were measured, with both signs of the bias."""
    found = []
    for name, scenario in FAULTS.items():
        # The rare result of zero or below is censored, since it has no logarithm.
        limit = scenario.detection_limit or 1e-9
        fitted = replace(scenario, estimator=quick(method), detection_limit=limit)
        by_n = []
        for n in SIZES:
            rng = generator(name, n)
            signs = [false_verdicts(s, n, runs // 2, rng) for s in (fitted, fitted.mirrored())]
            by_n.append(np.mean(signs, axis=0))
        found.append(by_n)
        print(name, method, *map(by_size, np.transpose(by_n)), sep=" | ", file=sys.stderr)
    return [method, *map(by_size, np.mean(found, axis=0).T)]


def main(runs):
    print_table(
        f"Verdicts at five levels of eight relations, at n = {list(SIZES)}",
        ["Method", "False acceptable", "False unacceptable", "Accepted, curved", "And straight"],
        [shape_row(method, runs) for method in METHODS],
    )
    print_table(
        f"False verdicts under twelve faults, at n = {list(SIZES)}",
        ["Method", "Acceptable, by the CI alone", "Acceptable", "Unacceptable"],
        [fault_row(method, runs) for method in METHODS[1:]],
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
