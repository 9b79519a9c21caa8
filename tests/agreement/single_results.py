"""Simulated studies of single results with known truths, shared with benchmarks/agreement.py.

A scenario draws `(x, y, groups)` for a number of specimens or subjects. Its truths come from one
very large draw.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import stats

from skmethcomp._core.warnings import IntervalWarning, collect_warnings
from skmethcomp.agreement import bland_altman, cutoff_agreement, total_error
from skmethcomp.agreement._bland_altman import suitable_limits, unchecked_limits
from skmethcomp.metrics import concordance_correlation, concordance_interval
from skmethcomp.planning import agreement_sample_size

Z = stats.norm.ppf(0.975)


@dataclass(frozen=True)
class Scenario:
    """Differences of bias + slope × level + SD(level) × error, about a level that is their mean."""

    low: float = 20
    high: float = 100
    logarithmic: bool = False
    bias: float = 1
    slope: float = 0
    sd: float = 3
    cv: float = 0
    linear: bool = False  # the SD is sd + cv × level, not √(sd² + (cv × level)²)
    errors: str = "normal"
    correlation: float | None = None  # of errors within a subject; None for no subjects
    pairs: tuple = (2, 8)  # the fewest and the most of a subject
    steady: bool = False  # a subject's level hardly changes
    replicates: int = 1
    step: float = 0  # what results are rounded to

    def sd_at(self, level):
        return self.sd + self.cv * level if self.linear else np.hypot(self.sd, self.cv * level)

    def draw(self, rng, n):
        grouped = self.correlation is not None
        sizes = rng.integers(*self.pairs, n, endpoint=True) if grouped else 1
        group = np.repeat(np.arange(n), sizes)
        place = rng.random(len(group))
        if self.steady:
            place = 0.9 * rng.random(n)[group] + 0.1 * place
        level = self.low + (self.high - self.low) * place
        if self.logarithmic:
            level = self.low * (self.high / self.low) ** place
        noise = {
            "normal": rng.standard_normal,
            "t3": lambda size: rng.standard_t(3, size) / 3**0.5,
            "skewed": lambda size: rng.exponential(size=size) - 1,
        }[self.errors]
        shared = self.correlation or 0
        own = shared**0.5 * noise(n)[group] + (1 - shared) ** 0.5 * noise(len(group))
        sd, mean = self.sd_at(level)[:, None], (self.bias + self.slope * level)[:, None]
        repeat = np.zeros((2, 1, 1))
        if self.replicates > 1:  # half of the variance differs between replicates
            own, repeat = own / 2**0.5, rng.normal(0, 0.5, (2, len(group), self.replicates))
        half = (mean + sd * own[:, None]) / 2
        x, y = level[:, None] - half + sd * repeat[0], level[:, None] + half + sd * repeat[1]
        if self.step:
            x, y = np.round(np.array([x, y]) / self.step) * self.step
        return x, y, group if grouped else None

    def levels(self):
        """The middle of the range, and of its lowest and highest tenths."""
        space = np.geomspace if self.logarithmic else np.linspace
        return space(self.low, self.high, 21)[[1, 10, 19]]

    @cache  # noqa: B019 - scenarios are few and live for ever
    def population(self):
        x, y, _ = replace(self, pairs=(1, 1)).draw(np.random.default_rng(99), 1_000_000)
        return x[:, 0].copy(), y[:, 0].copy()


PLAIN = Scenario()
CV = Scenario(2, 25, True, 0, 0.05, 0, 0.04)
GROWING = Scenario(slope=0.05, sd=1, cv=0.03, linear=True)
FLOOR = Scenario(1, 5000, True, 0, 0.14, 1.7, 0.07)
HEAVY = Scenario(errors="t3")


def subjects(scenario, correlation=0.5, **changes):
    return replace(scenario, correlation=correlation, **changes)


def covers(estimate, truth):
    return (estimate.low <= truth) & (truth <= estimate.high)


def rate(scenario, n, runs, measure, seed=0):
    """The mean over simulated studies of `measure(x, y, groups)`."""
    rng = np.random.default_rng(seed)
    with collect_warnings():
        return np.mean([measure(*scenario.draw(rng, n)) for _ in range(runs)], axis=0)


def limits_cover(scenario, n, limits, runs, coverage=0.95):
    """Coverage for the bias, the lower and the upper limit at three levels, and for the slope."""
    levels = scenario.levels()
    bias, margin = scenario.bias + scenario.slope * levels, Z * scenario.sd_at(levels)
    truths = bias, bias - margin, bias + margin
    if limits == "percentile":
        x, y = scenario.population()
        truths = np.quantile(y - x, [0.5, (1 - coverage) / 2, (1 + coverage) / 2])

    def measure(x, y, groups):
        result = unchecked_limits(x, y, limits=limits, groups=groups, coverage=coverage)
        at = result.at(levels)
        slope = covers(result.slope, scenario.slope) if result.slope else np.nan
        return [*map(covers, (at.bias, at.lower_limit, at.upper_limit), truths), [slope] * 3]

    return rate(scenario, n, runs, measure)


def others_cover(scenario, n, runs, place=0.5):
    """Coverage for a share of 90 %, the four figures at a cut-off, and the concordance.

    The cut-off is the quantile `place` of x.
    """
    x, y = scenario.population()
    allowable, cutoff = np.quantile(np.abs(y - x), 0.9), np.quantile(x, place)
    by_x, by_y = x >= cutoff, y >= cutoff
    same = np.mean(by_x == by_y)
    chance = by_x.mean() * by_y.mean() + (~by_x).mean() * (~by_y).mean()
    truths = [0.9, by_y[by_x].mean(), 1 - by_y[~by_x].mean(), same, (same - chance) / (1 - chance)]
    truths.append(concordance_correlation(x, y))

    def measure(x, y, groups):
        sides = cutoff_agreement(x, y, cutoff, groups=groups)
        found = [total_error(x, y, allowable, groups=groups).share]
        found += [sides.positive, sides.negative, sides.overall, sides.kappa]
        found.append(concordance_interval(x[:, 0], y[:, 0], groups=groups))
        return list(map(covers, found, truths))

    return rate(scenario, n, runs, measure)


def accepted(scenario, n, runs, share=0.949):
    """How often a method with this true share is accepted, when 95 % are required."""
    x, y = scenario.population()
    allowable = np.quantile(np.abs(y - x), share)

    def measure(x, y, groups):
        return total_error(x, y, allowable, groups=groups).verdict == "acceptable"

    return rate(scenario, n, runs, measure)


def troponin(rng, n):
    """Levels from 1 to 5,000, a slope of 1.15, and an SD of √(1.2² + (0.05 level)²) in each."""
    true = 5000 ** rng.random(n)
    return (rng.normal(level, np.hypot(1.2, 0.05 * level)) for level in (true, 1.15 * true))


def held_in_the_ends(runs, n=100, **options):
    """The share of new troponin differences within the limits, in the lowest and highest tenth."""
    rng, held = np.random.default_rng(0), []
    for _ in range(runs):
        result = unchecked_limits(*troponin(rng, n), **options)
        x, y = troponin(rng, 2000)
        level = x if result.against == "x" else (x + y) / 2
        at, order = result.at(level), np.argsort(level)
        within = (at.lower_limit.value <= y - x) & (y - x <= at.upper_limit.value)
        held.append([within[order[:200]].mean(), within[order[-200:]].mean()])
    return np.mean(held, axis=0)


def warned(scenario, n, runs, scale="absolute", limits="constant"):
    """How often a direct call says that its limits do not suit the data."""

    def measure(x, y, groups):
        with collect_warnings() as found:
            bland_altman(x, y, scale, limits=limits, groups=groups)
        return any(isinstance(warning, IntervalWarning) for warning in found)

    return rate(scenario, n, runs, measure)


KINDS = [
    ("absolute", "constant"),
    ("percent", "constant"),
    ("absolute", "mixed"),
    ("absolute", "linear"),
    ("absolute", "percentile"),
    ("percent", "percentile"),
]


def chosen(scenario, n, runs):
    """How often the report leads with each of KINDS."""

    def measure(x, y, groups):
        result, _ = suitable_limits(x, y, groups=groups)
        return [(result.scale, result.limits) == kind for kind in KINDS]

    return rate(scenario, n, runs, measure)


def power(bias, sd, allowable, wanted, runs):
    """The planned number of specimens, and how often so many succeed."""
    n = agreement_sample_size(bias, sd, allowable, wanted)

    def measure(x, y, groups):
        result = unchecked_limits(x, y)
        return -allowable <= result.lower_limit.low and result.upper_limit.high <= allowable

    return n, rate(Scenario(bias=bias, sd=sd), n, runs, measure)


LIMITS = {
    "constant, subjects, ρ = 0": (subjects(PLAIN, 0.0), 15, "constant"),
    "constant, subjects, ρ = 0.5": (subjects(PLAIN), 15, "constant"),
    "constant, subjects, ρ = 0.9": (subjects(PLAIN, 0.9), 15, "constant"),
    "constant, subjects with 1 to 20 pairs": (subjects(PLAIN, pairs=(1, 20)), 15, "constant"),
    "constant, subjects, duplicates": (subjects(PLAIN, replicates=2), 15, "constant"),
    "linear": (GROWING, 50, "linear"),
    "linear, subjects": (subjects(GROWING), 15, "linear"),
    "linear, steady subjects": (subjects(GROWING, steady=True), 15, "linear"),
    "mixed": (FLOOR, 50, "mixed"),
    "mixed, duplicates": (replace(FLOOR, replicates=2), 50, "mixed"),
    "mixed, constant SD": (PLAIN, 50, "mixed"),
    "mixed, constant CV": (CV, 50, "mixed"),
    "mixed, subjects": (subjects(FLOOR), 15, "mixed"),
    "mixed, steady subjects": (subjects(FLOOR, steady=True), 15, "mixed"),
    "percentile, t₃": (HEAVY, 50, "percentile"),
    "percentile, t₃, 200 specimens": (HEAVY, 200, "percentile"),
    "percentile, t₃, subjects": (subjects(HEAVY), 15, "percentile"),
    "percentile, t₃, 200 subjects": (subjects(HEAVY), 200, "percentile"),
}
NOISY = Scenario(sd=15)
OTHERS = {
    "noisy": (NOISY, 50, 0.5),
    "noisy, 20 % positive": (NOISY, 50, 0.8),
    "precise": (Scenario(sd=5), 50, 0.5),
    "wide range": (Scenario(2, 200, True, 0, 0.05, 0, 0.3), 50, 0.5),
    "t₃ errors": (Scenario(sd=10, errors="t3"), 50, 0.3),
    "noisy, subjects": (subjects(NOISY), 15, 0.5),
    "noisy, subjects, ρ = 0": (subjects(NOISY, 0.0), 15, 0.5),
    "noisy, subjects, ρ = 0.9": (subjects(NOISY, 0.9), 15, 0.5),
    "noisy, steady subjects": (subjects(NOISY, steady=True), 15, 0.5),
    "noisy, subjects with 1 to 20 pairs": (subjects(NOISY, 0.7, pairs=(1, 20)), 15, 0.4),
    "noisy, steady subjects, ρ = 0.9": (subjects(NOISY, 0.9, steady=True), 15, 0.5),
    "precise, subjects": (subjects(Scenario(sd=5)), 15, 0.5),
}
BARELY_SHORT = {
    "59 specimens": (PLAIN, 59),
    "93 specimens": (PLAIN, 93),
    "300 specimens": (PLAIN, 300),
    "100 specimens in duplicate": (replace(PLAIN, replicates=2), 100),
    "15 subjects": (subjects(PLAIN), 15),
    "100 subjects, ρ = 0": (subjects(PLAIN, 0.0), 100),
    "100 subjects, ρ = 0.9": (subjects(PLAIN, 0.9), 100),
    "60 subjects, ρ = 1": (subjects(PLAIN, 1.0), 60),
    "100 subjects, ρ = 1": (subjects(PLAIN, 1.0), 100),
    "150 subjects with 1 to 20 pairs, ρ = 1": (subjects(PLAIN, 1.0, pairs=(1, 20)), 150),
}
SUITED = {
    "constant SD": (PLAIN, "absolute", "constant"),
    "constant SD, coarsely rounded": (replace(PLAIN, step=4), "absolute", "constant"),
    "constant SD, steady subjects": (subjects(PLAIN, 0.8, steady=True), "absolute", "constant"),
    "constant CV, percent": (CV, "percent", "constant"),
    "SD with a floor, mixed": (FLOOR, "absolute", "mixed"),
    "growing SD, linear": (GROWING, "absolute", "linear"),
    "t₃ errors, percentile": (HEAVY, "absolute", "percentile"),
}
UNSUITED = {
    "constant CV, absolute": (CV, "absolute", "constant"),
    "constant CV, subjects, absolute": (subjects(CV), "absolute", "constant"),
    "constant SD, percent": (Scenario(2, 20, bias=0, sd=0.3), "percent", "constant"),
    "SD with a floor, percent": (replace(FLOOR, low=4), "percent", "constant"),
    "proportional bias, constant": (Scenario(slope=0.15), "absolute", "constant"),
    "t₃ errors, constant": (HEAVY, "absolute", "constant"),
    "skewed errors, constant": (Scenario(errors="skewed"), "absolute", "constant"),
}


# Kinds of error, in any unit. The last has a good core, and 5.5 % of gross errors.
ERRORS = {
    "Normal": lambda rng, n: rng.normal(size=n),
    "t on 4 degrees of freedom": lambda rng, n: rng.standard_t(4, n),
    "10 % with three times the SD": lambda rng, n: rng.normal(0, 1 + 2 * (rng.random(n) < 0.1)),
    "Skewed": lambda rng, n: rng.gamma(3, size=n) - 3,
    "Rare gross errors": lambda rng, n: rng.normal(size=n) + 20 * (rng.random(n) < 0.055),
}
GOOD_SD = 2**0.5 / 5  # of differences, if each method's SD is a fifth of the allowable error


def accepted_by_rule(rule, errors, n, runs, good):
    """How often good methods are accepted, or else those with a true share of 94.5 %."""
    rng = np.random.default_rng([n, good, list(ERRORS).index(errors)])
    draw = ERRORS[errors]
    population = draw(rng, 400_000)
    if errors == "Rare gross errors":
        scale = GOOD_SD
    elif good:
        scale = GOOD_SD / population.std()
    else:
        scale = 1 / np.quantile(np.abs(population), 0.945)
    verdicts = []
    for _ in range(runs):
        x = rng.uniform(20, 100, n)
        bias = rng.uniform(0, 1 / 6) if good else 0
        verdicts.append(total_error(x, x + bias + scale * draw(rng, n), 1, rule=rule).verdict)
    return np.mean(np.array(verdicts) == "acceptable")
