"""
Passing-Bablok regression
=========================

A rank line is not pulled away by a few gross errors. This example fits one with its confidence
limits, and checks with the cusum test that a straight line suits the data.
"""

# %%
# The haematocrit data hold a few results that are plainly wrong. Least squares follows them.
import matplotlib.pyplot as plt
import numpy as np

from skmethcomp import LeastSquaresRegressor, PassingBablokRegressor, analytic_intervals
from skmethcomp.datasets import load_haematocrit
from skmethcomp.diagnostics import cusum_test

X, y = load_haematocrit(return_X_y=True)
ends = np.array([X.min(), X.max()])

_, ax = plt.subplots(figsize=(6, 5), layout="constrained")
ax.scatter(X, y, s=14, color="0.45")
for name, model in (
    ("Passing-Bablok", PassingBablokRegressor()),
    ("Least squares", LeastSquaresRegressor()),
):
    line = model.fit(X, y).line_
    ax.plot(ends, line.predict(ends), label=f"{name}: {line.intercept:.3f} + {line.slope:.3f} x")
ax.set(xlabel="Haematocrit, comparison method", ylabel="Haematocrit, test method")
ax.legend()

# %%
# The limits of the slope exclude 1, so the methods differ by a proportional bias.
limits = analytic_intervals(PassingBablokRegressor(), X, y)
for name, estimate in (("slope", limits.slope), ("intercept", limits.intercept)):
    print(f"{name}: {estimate.value:.3f} ({estimate.low:.3f} to {estimate.high:.3f})")

# %%
# Walk along the line, and step up for each point above it and down for each point below. Under a
# straight relation the walk stays near zero. A test method that flattens at high levels sends it
# far down and then far up.
rng = np.random.default_rng(0)
level = rng.uniform(0.2, 0.55, len(y))
comparison = level + rng.normal(0, 0.008, len(y))
flattening = level - 3 * (level - 0.2) ** 3 + rng.normal(0, 0.008, len(y))

_, ax = plt.subplots(figsize=(7, 4), layout="constrained")
for name, result in (
    ("Haematocrit", cusum_test(X, y)),
    ("A method that flattens", cusum_test(comparison, flattening)),
):
    ax.plot(result.cusum, drawstyle="steps-mid", label=f"{name}: p = {result.pvalue:.2g}")
ax.axhline(0, color="0.45", linewidth=0.8)
ax.set(xlabel="Specimens, from low to high", ylabel="Cumulative sum")
ax.legend()
plt.show()
