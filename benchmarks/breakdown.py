"""Where the robust lines break down, what the detector flags, and how the intervals cover.

Run with ``python benchmarks/breakdown.py``.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from harness import print_table

from skmethcomp import (
    DemingRegressor,
    LeastMedianSquaresRegressor,
    MethodComparisonWarning,
    PassingBablokRegressor,
    RobustOutlierDetector,
    StructuralRegressor,
    analytic_intervals,
)
from skmethcomp._core.measurements import Measurements
from skmethcomp.diagnostics import trend_test

sys.path.insert(0, str(Path(__file__).parents[1]))  # the simulation is that of the tests

from tests.outliers.simulation import SDS, dropped, unmoved_by_a_rerun

STRUCTURAL = {
    "maximum likelihood": StructuralRegressor(),
    "absolute median": StructuralRegressor("absolute_median"),
    "absolute median, reweighted": StructuralRegressor("absolute_median", reweight=True),
    "least median": StructuralRegressor("least_median"),
    "least median, reweighted": StructuralRegressor("least_median", reweight=True),
}
LINES = {**STRUCTURAL, "least median of squares": LeastMedianSquaresRegressor()}
PATTERNS = ("scattered in y", "scattered in x", "one-sided in y", "far cluster", "near cluster")


def contaminated(rng, pattern, percent, n=100):
    """Levels of 50 to 150 with errors of SD 2. The first `percent` rows are gross errors."""
    x, y = rng.uniform(50, 150, n) + rng.normal(0, 2, (2, n))
    k = n * percent // 100
    gross = rng.uniform(20, 100, k)
    if "cluster" in pattern:
        center = [[400], [30]] if pattern == "far cluster" else [[200], [100]]
        x[:k], y[:k] = rng.normal(center, 2, (2, k))
    elif pattern == "one-sided in y":
        y[:k] += gross
    else:
        (x if pattern == "scattered in x" else y)[:k] += gross * rng.choice([-1, 1], k)
    return x[:, None], y


def clean(rng, case, n):
    """Two methods that agree, with normal errors."""
    if case == "constant SD":  # Linnet's sodium
        level, sd = rng.normal(140.5, 3.8, n), 1.405
    elif case == "CV 4 %, 8-fold range":  # Linnet's glucose
        level = 2.5 + 8.75 * (rng.random(n) + (rng.random(n) < 0.25))
        sd = 0.04 * level
    else:
        level = 10 ** rng.uniform(0, 3, n)
        sd = 0.05 * level
    x, y = level + sd * rng.normal(size=(2, n))
    return x[:, None], y


def breakdown(runs=50):
    def holds(model, pattern, percent):
        rng = np.random.default_rng(percent)
        slopes = [model.fit(*contaminated(rng, pattern, percent)).slope_ for _ in range(runs)]
        return np.mean((np.array(slopes) > 0.8) & (np.array(slopes) < 1.25)) >= 0.9

    def limit(model, pattern):
        return next((p - 5 for p in range(5, 50, 5) if not holds(model, pattern, p)), 45)

    rows = [[name, *(f"{limit(m, p)} %" for p in PATTERNS)] for name, m in LINES.items()]
    title = "Most gross errors with the slope within 0.8 to 1.25 in 9 runs of 10"
    print_table(title, ["Line", *PATTERNS], rows)


def thirty_percent(runs=100):
    rows = []
    for name, model in STRUCTURAL.items():
        cells = []
        for pattern in PATTERNS:
            rng, slopes, found = np.random.default_rng(0), [], []
            for _ in range(runs):
                detector = RobustOutlierDetector(model)
                found.append(detector.fit_predict(*contaminated(rng, pattern, 30))[:30] == -1)
                slopes.append(detector.estimator_.slope_)
            cells.append(f"{np.median(slopes):.2f}, {100 * np.mean(found):.0f} %")
        rows.append([name, *cells])
    print_table("30 % gross errors: median slope, errors flagged", ["Line", *PATTERNS], rows)


def false_alarms(specimens=20_000):
    sizes, rows = (5, 10, 20, 50, 100, 1000), []
    for case in ("constant SD", "CV 4 %, 8-fold range", "CV 5 %, 1000-fold range"):
        rng = np.random.default_rng(0)
        detector = RobustOutlierDetector(error_model="proportional" if "CV" in case else "constant")
        rates = [
            np.mean([detector.fit_predict(*clean(rng, case, n)) < 0 for _ in range(specimens // n)])
            for n in sizes
        ]
        rows.append([case, *(f"{100 * rate:.1f}" for rate in rates)])
    print_table("Good specimens flagged, %", ["Data", *(f"n = {n}" for n in sizes)], rows)


def mixed_error(runs=500):
    """The lowest and highest level, the constant SD, the CV and the decimals that are kept."""
    cases = {
        "constant SD": (2, 20, 0.3, 0, 12),
        "CV 3 %, 12-fold range": (2, 25, 0, 0.03, 12),
        "troponin": (1, 5000, 1.2, 0.05, 12),
        "potassium, rounded": (3, 6, 0.05, 0, 1),
        "CV 5 %, 10,000-fold range": (1, 10_000, 0, 0.05, 12),
    }
    sizes, rows = (40, 100, 400), []
    detector = RobustOutlierDetector(threshold=3, error_model="mixed")
    for case, (low, high, sd, cv, decimals) in cases.items():
        rng, cells = np.random.default_rng(0), []
        for n in sizes:
            share = np.sort(rng.random((runs, n)))
            level = low * (high / low) ** share if cv else low + (high - low) * share
            error = np.hypot(sd, cv * level)
            x, y = rng.normal(level, error, (2, runs, n))
            gross = 8 * 2**0.5 * error * rng.choice([-1, 1], (runs, n))
            gross[:, 1:-1] = 0
            studies = (
                Measurements.of(x.round(decimals), v.round(decimals)) for v in (y, y + gross)
            )
            good, bad = (100 * ~detector._inliers(study)[0] for study in studies)
            cells.append(f"{good.mean():.2f}; {bad[:, 0].mean():.0f}, {bad[:, -1].mean():.0f}")
        rows.append([case, *cells])
    title = "Mixed error: good specimens flagged; gross errors found at each end, %"
    print_table(title, ["Data", *(f"n = {n}" for n in sizes)], rows)


def by_size(rates, decimals):
    return " / ".join(f"{100 * rate:.{decimals}f}" for rate in rates)


def trimming(runs=500):
    rows = []
    for name in SDS:
        cells = []
        for regressor in (DemingRegressor(name), PassingBablokRegressor()):
            rates = [dropped(regressor, name, n, 10 * runs) for n in (20, 40, 100)]
            cells.append(by_size(rates, 1))
        for threshold in (None, 3):
            unmoved = [unmoved_by_a_rerun(name, n, runs, 1, threshold) for n in (40, 100)]
            cells.append(by_size(unmoved, 0))
        rows.append([name, *cells])
    header = ["Errors", "Deming", "Passing-Bablok", "Unmoved, trimming", "Unmoved, report"]
    print_table("Dropped at n = 20 / 40 / 100, and unmoved at n = 40 / 100, %", header, rows)


def coverage(runs=1000):
    rows = []
    for name, model in STRUCTURAL.items():
        cells = []
        for n in (20, 50):
            rng, covered, slopes, trends = np.random.default_rng(n), [], [], []
            for _ in range(runs):
                X, y = clean(rng, "constant SD", n)
                found = analytic_intervals(model, X, y)
                a, b = found.intercept, found.slope
                covered.append([b.low <= 1 <= b.high, a.low <= 0 <= a.high])
                slopes.append(b.value)
                trends.append(n == 50 and trend_test(X, y, model).pvalue < 0.05)
            cells.append("{:.1f}, {:.1f}".format(*100 * np.mean(covered, axis=0)))
        rows.append([name, *cells, f"{np.std(slopes):.3f}", f"{100 * np.mean(trends):.1f}"])
    header = ["Line", "n = 20", "n = 50", "SD of slope", "Trend found, %"]
    print_table("Coverage of 95 % intervals for slope and intercept, %", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", MethodComparisonWarning)
    breakdown()
    thirty_percent()
    false_alarms()
    mixed_error()
    trimming()
    coverage()
