"""How often a verdict on a curve is false, and how often it accepts a good method, in percent.

Run: python benchmarks/curve_verdicts.py [runs]. It takes about half an hour on one core.
"""

import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
from curve_shapes import CURVED, STRAIGHT
from harness import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))  # the faults are those of the tests

from skmethcomp import BootstrapTransformer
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
    return BootstrapTransformer(as_estimator(method), n_resamples=199)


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


def shape_rows(runs):
    for name, shape in (CURVED | STRAIGHT).items():
        for method in METHODS:
            found = np.array([rates(name, shape, method, n, runs) for n in SIZES])
            falsely_accepted, falsely_rejected, accepted = found.transpose(1, 0, 2)
            yield [
                name,
                method,
                by_size(falsely_accepted.mean(axis=1)),
                by_size(falsely_accepted.max(axis=1), 0),
                by_size(falsely_rejected.mean(axis=1)),
                by_size(accepted.mean(axis=1), 0),
            ]


def fault_rows(runs):
    """The faults on which the verdicts of lines were measured, with both signs of the bias."""
    for name, scenario in FAULTS.items():
        cells = [name]
        for method in METHODS[1:]:
            fitted = replace(scenario, estimator=quick(method))
            accepted = []
            for n in SIZES:
                rng = generator(name, n)
                signs = [false_verdicts(s, n, runs, rng)[1] for s in (fitted, fitted.mirrored())]
                accepted.append(np.mean(signs))
            cells.append(by_size(accepted))
        yield cells


def shown(rows):
    for cells in rows:
        print(*cells, sep=" | ", file=sys.stderr)
        yield cells


def main(runs):
    print_table(
        f"Verdicts at five levels, at n = {list(SIZES)}",
        ["Relation", "Method", "False acceptable", "Worst level", "False unacceptable", "Accepted"],
        shown(shape_rows(runs)),
    )
    print_table(
        f"False acceptances under faults, at n = {list(SIZES)}",
        ["Scenario", *METHODS[1:]],
        shown(fault_rows(runs)),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
