"""
Linnet's simulation tables
==========================

Linnet (1990, 1998) judged least squares and Deming regression on simulated albumin, sodium and
glucose studies. This script repeats his three tables with 5,000 studies a cell, and prints each
figure beside the published one, which is in brackets.

The sodium table shows why the error ratio matters over a narrow range: taking it for 1 when the
SDs differ twofold biases the Deming slope by about 20 %.
"""

from skmethcomp import DemingRegressor, LeastSquaresRegressor
from skmethcomp.planning import simulate_performance

ANALYSES = {
    "least squares": (LeastSquaresRegressor(), "analytic"),
    "Deming": (DemingRegressor(), "resampling"),
    "weighted Deming": (DemingRegressor(error_model="proportional"), "resampling"),
}

# (errors of x and y, analysis): mean slope, its SD, and the percentage of tests that reject
PUBLISHED = {
    ("1990, Table II", "albumin"): {
        (0.05, 0.05, "Deming"): (1.000, 0.025, None),
        (0.05, 0.05, "weighted Deming"): (1.001, 0.021, None),
        (0.05, 0.15, "Deming"): (1.001, 0.057, None),
        (0.05, 0.15, "weighted Deming"): (1.000, 0.048, None),
        (0.15, 0.05, "Deming"): (1.001, 0.058, None),
        (0.15, 0.05, "weighted Deming"): (1.001, 0.048, None),
    },
    ("1998, Table 1", "sodium"): {
        (1.405, 1.405, "least squares"): (0.880, 0.068, 41),
        (1.405, 1.405, "Deming"): (1.001, 0.080, 5.9),
        (1.405, 2.81, "least squares"): (0.879, 0.110, 19),
        (1.405, 2.81, "Deming"): (1.236, 0.161, 24),
        (2.81, 1.405, "least squares"): (0.647, 0.081, 98),
        (2.81, 1.405, "Deming"): (0.820, 0.105, 44),
    },
    ("1998, Table 2", "glucose"): {
        (0.04, 0.04, "least squares"): (0.993, 0.025, 19),
        (0.04, 0.04, "weighted Deming"): (1.000, 0.018, 5.3),
        (0.04, 0.08, "least squares"): (0.994, 0.040, 19),
        (0.04, 0.08, "weighted Deming"): (1.007, 0.028, 5.5),
        (0.08, 0.04, "least squares"): (0.973, 0.039, 29),
        (0.08, 0.04, "weighted Deming"): (0.994, 0.027, 5.3),
    },
}

results = {}
for (source, preset), cells in PUBLISHED.items():
    print(f"\nLinnet {source}: {preset}")
    print(f"{'errors of x, y':<15}{'analysis':<17}{'mean slope':<16}{'SD':<16}rejections, %")
    for (x_error, y_error, analysis), (slope, sd, rejections) in cells.items():
        model, intervals = ANALYSES[analysis]
        found = simulate_performance(
            model,
            preset,
            x_error=x_error,
            y_error=y_error,
            intervals=intervals,
            n_runs=5000,
            random_state=0,
            n_jobs=-1,
        )
        results[preset, x_error, y_error, analysis] = found
        print(
            f"{f'{x_error}, {y_error}':<15}{analysis:<17}"
            f"{found.mean_slope:.3f} ({slope:.3f})   {found.real_se:.3f} ({sd:.3f})   "
            f"{100 * found.rejection_rate:4.1f}" + (f" ({rejections})" if rejections else "")
        )
