"""How often the drift of a chain of lots is covered, and how it is judged, in percent.

Each study has five changes of lot. The drift of the last lot is judged at a level of 100 against
an allowable bias of 6 %. Usage: chain.py [RUNS]
"""

import sys

import numpy as np

from skmethcomp._reading import Pairs
from skmethcomp.study._analysis import judge_bias
from skmethcomp.study._chain import follow_chain
from skmethcomp.study._log import Log
from skmethcomp.study._methods import as_estimator
from skmethcomp.study._panel import Entry
from skmethcomp.study._settings import Settings
from skmethcomp.study._study import Study

STEPS = 5
LEVEL = 100.0
OPTIONS = {"decision_levels": [LEVEL], "allowable_bias": "6%"}
# The specimens in each period, the CV, the last lot's true drift at the level, and the shape.
DESIGNS = [
    (20, 0.03, 0.0, "straight"),
    (40, 0.02, 0.0, "straight"),
    (40, 0.02, -0.06, "straight"),
    (40, 0.02, -0.06, "bent"),
    (40, 0.02, -0.12, "straight"),
]


def period(name, n, cv, factor, shape, rng):
    old = np.exp(rng.uniform(np.log(15), np.log(500), (n, 1)))
    x = old * rng.normal(1, cv, (n, 1))
    if shape == "bent":  # the lots differ most at the level, and agree at both ends of the range
        factor = 1 + (factor - 1) * (1 - (np.log(old / LEVEL) / np.log(6)) ** 2)
    y = factor * old * rng.normal(1, cv, (n, 1))
    return Pairs(None, name, "", x, y, ["Old"], ["New"], range(n), None, None, [], [], None, False)


def compare(pairs, **changes):
    """Only the part of a comparison that the drift rests on."""
    study = Study.of(pairs.x, pairs.y, ("Old", "New"), None, None)
    settings = Settings.of(OPTIONS | changes)
    found = judge_bias(as_estimator("weighted-deming"), settings, Log(study), lambda step: None)
    return Entry("", "", "", found)


def main(runs):
    rng = np.random.default_rng(0)
    print("n, CV, true drift, shape, CI covers, plausible covers, acceptable, unacceptable")
    for n, cv, drift, shape in DESIGNS:
        factor = (1 + drift) ** (1 / STEPS)
        counts = np.zeros(4)
        for _ in range(runs):
            periods = [period(str(step), n, cv, factor, shape, rng) for step in range(STEPS)]
            (last,) = follow_chain(compare, "Period", "first", periods)[-1].drift.decisions
            counts += [
                last.bias.low <= drift * LEVEL <= last.bias.high,
                last.plausible.low <= drift * LEVEL <= last.plausible.high,
                last.verdict == "acceptable",
                last.verdict == "unacceptable",
            ]
        shares = (100 * counts / runs).round(1)
        print(n, f"{cv:.0%}", f"{drift:.0%}", shape, *shares, sep=", ", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
