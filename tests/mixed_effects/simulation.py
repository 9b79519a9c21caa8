"""Simulated studies with known biases, shared with benchmarks/bias_coverage.py."""

import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from skmethcomp import MethodComparisonWarning, MixedEffectsBias


class Scenario(NamedTuple):
    """The test method's true value is the comparison method's, plus a bias and an interaction."""

    family: str
    mean: float
    subject_sd: float
    interaction_sd: float
    bias: float = 0.0
    n: int = 40
    precision: tuple = (1, 1)  # of x and y: the error SD, or the trials; unused for Poisson counts
    replicates: tuple = (2, 2)
    missing: float = 0.0  # the chance that a replicate after the first is absent
    skewed: bool = False
    trend: float = 0.0  # of the true bias, per unit of the comparison method

    def with_equal_biases(self):
        return self._replace(interaction_sd=0, trend=0)

    def draw(self, rng):
        """Return the arguments of `fit`, and each subject's true bias."""
        if self.skewed:
            shape = (self.mean / self.subject_sd) ** 2
            true_x = rng.gamma(shape, self.mean / shape, self.n)
        else:
            true_x = rng.normal(self.mean, self.subject_sd, self.n)
        bias = self.bias + self.trend * (true_x - self.mean)
        true = [true_x, true_x + rng.normal(bias, self.interaction_sd)]
        if self.family != "normal":
            true = np.clip(true, 0, 1 if self.family == "binomial" else np.inf)
        results = []
        for level, precision, k in zip(true, self.precision, self.replicates, strict=True):
            level = np.repeat(level[:, None], k, axis=1)
            if self.family == "normal":
                values = rng.normal(level, precision)
            elif self.family == "poisson":
                values = rng.poisson(level) * 1.0
            else:
                values = rng.binomial(precision, level) * 1.0
            values[:, 1:][rng.random((self.n, k - 1)) < self.missing] = np.nan
            results.append(values if k > 1 or not results else values[:, 0])
        trials = self.precision if self.family == "binomial" else ()
        return (*results, *trials), true[1] - true[0]


def rates(scenario, runs, standard_errors="calibrated", seed=0):
    """Return how often the 95 % intervals cover, and how often the 5 % tests reject."""
    rng, found = np.random.default_rng(seed), defaultdict(list)
    model = MixedEffectsBias(scenario.family, standard_errors, nan_policy="omit")
    # Holding true values within their range moves the population's bias a little.
    constant = scenario._replace(n=200_000).draw(rng)[1].mean()

    def covers(estimate, truth):
        return (estimate.low <= truth) & (truth <= estimate.high)

    for _ in range(runs):
        arguments, truth = scenario.draw(rng)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MethodComparisonWarning)
            model.fit(*arguments)
        order = np.argsort(model.levels_ + 1e-9 * scenario.mean * rng.random(scenario.n))
        total = covers(model.total_bias_, truth)
        found["constant"].append(covers(model.constant_bias_, constant))
        found["total"].append(total.mean())
        found["ends"].append(total[order[[0, 1, -2, -1]]].mean())
        found["proportional"].append(covers(model.proportional_bias_, truth - constant).mean())
        found["subjects"].extend(
            model.compare_subjects(i, i + 1).p_value < 0.05 for i in range(0, 10, 2)
        )
        found["extremes"].append(model.compare_subjects(order[0], order[-1]).p_value < 0.05)
        try:
            regions = model.region_bias([-np.inf, scenario.mean, np.inf])
        except ValueError:  # a region is almost empty
            continue
        found["regions"].append(regions.p_value_equal < 0.05)
    return {name: float(np.mean(values)) for name, values in found.items()}


# Each is run as it stands, and again with equal biases.
ORDINARY = {
    "normal, like haemoglobin": Scenario("normal", 14, 1.6, 0.6, 0.7, 20, (0.15, 0.15)),
    "normal, error SDs 1 and 4": Scenario("normal", 100, 10, 2, 3, precision=(1, 4)),
    "normal, error SDs 1 and 10": Scenario("normal", 100, 10, 4, 3, precision=(1, 10)),
    "normal, 1 to 4 replicates": Scenario(
        "normal", 100, 10, 2, 3, precision=(3, 2), replicates=(2, 4), missing=0.4
    ),
    "normal, skewed subjects": Scenario("normal", 100, 70, 5, 3, precision=(3, 9), skewed=True),
    "normal, slope 1.3": Scenario("normal", 100, 10, 1, 3, precision=(6, 3), trend=0.3),
    "Poisson, like leukocytes": Scenario("poisson", 6000, 1250, 150, 142, 35),
    "Poisson, mean 20, 1 and 3 replicates": Scenario("poisson", 20, 6, 2, replicates=(1, 3)),
    "Poisson, mean 10, skewed": Scenario("poisson", 10, 8, 1, skewed=True),
    "Poisson, mean 5": Scenario("poisson", 5, 2, 1),
    "binomial, like monocytes": Scenario("binomial", 0.085, 0.02, 0.004, -0.005, 60, (6500, 6500)),
    "binomial, 100 and 10,000 trials": Scenario(
        "binomial", 0.58, 0.09, 0.02, 0.01, precision=(100, 10_000)
    ),
    "binomial, 0.999 of 10,000": Scenario(
        "binomial", 0.999, 4e-4, 1e-4, precision=(10_000, 10_000)
    ),
}
# Here the error of a subject's mean is as large as the spread between subjects, or larger.
NOISY = {
    "normal, error SD twice the subjects'": Scenario("normal", 100, 2, 1, precision=(4, 4)),
    "normal, no spread": Scenario("normal", 100, 0, 1, 3, precision=(2, 2)),
    "Poisson, mean 2": Scenario("poisson", 2, 0.8, 0.4),
    "Poisson, no spread": Scenario("poisson", 100, 0, 4, 5),
    "binomial, 0.001 of 1,000": Scenario("binomial", 1e-3, 5e-4, 2e-4, precision=(1000, 1000)),
    "binomial, no spread": Scenario("binomial", 0.3, 0, 0.02, 0.02, precision=(200, 200)),
}
