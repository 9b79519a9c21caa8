"""
Finding outliers
================

Feldmann's haematocrit data hold a few gross errors, which pull the least-squares line far from
the other points. A robust line ignores them, and so shows them.
"""

import matplotlib.pyplot as plt
import numpy as np

from skmethcomp import LeastSquaresRegressor, RobustOutlierDetector, StructuralRegressor
from skmethcomp.datasets import load_haematocrit


def draw(ax, x, y, labels):
    """Plot the specimens, marking those that are flagged."""
    flagged = labels == -1
    ax.scatter(x[~flagged], y[~flagged], s=14, color="tab:blue", alpha=0.7)
    ax.scatter(
        x[flagged], y[flagged], color="tab:red", marker="x", label=f"{flagged.sum()} flagged"
    )


X, y = load_haematocrit(return_X_y=True)
detector = RobustOutlierDetector(threshold=3)
labels = detector.fit_predict(X, y)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
draw(left, X[:, 0], y, labels)
ends = np.array([[0.2], [0.7]])
left.plot(ends, detector.estimator_.predict(ends), "k", label="absolute median")
left.plot(ends, LeastSquaresRegressor().fit(X, y).predict(ends), "k:", label="least squares")
left.set(xlabel="Haematocrit by TOA", ylabel="Haematocrit by BGE")
left.legend(loc="upper center")

location = detector.estimator_.decompose(X, y)[:, 1]
right.axhspan(-3, 3, color="0.92", zorder=0, label="within 3 robust SDs")
draw(right, location, detector.standardized_residuals(X, y), labels)
right.set(xlabel="Location along the line, v", ylabel="Standardized residual")
right.legend(loc="upper left")

# %%
# A cluster of errors
# -------------------
# The default line resists scattered errors, but a large cluster captures it. The reweighted
# least-median line holds.

rng = np.random.default_rng(0)
data = rng.uniform(50, 150, (100, 1)) + rng.normal(0, 3, (100, 2))
data[:30] = rng.normal([300, 40], 5, (30, 2))
lines = {
    "Absolute median": StructuralRegressor("absolute_median"),
    "Least median, reweighted": StructuralRegressor("least_median", reweight=True),
}

figure, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, (name, line) in zip(axes, lines.items(), strict=True):
    detector = RobustOutlierDetector(line)
    draw(ax, *data.T, detector.fit_predict(data))
    ax.plot([30, 330], detector.estimator_.line_.predict([30, 330]), "k")
    ax.set(title=name, xlabel="Comparison method", ylabel="Test method", ylim=(0, 180))
    ax.legend(loc="upper right")

# %%
# Proportional error
# ------------------
# When the SD grows with the level, a constant SD flags good high results and misses the one real
# error here, at a low level.

level = np.geomspace(2, 200, 150)
data = level[:, None] * rng.normal(1, 0.04, (150, 2))
data[25, 1] *= 1.5

figure, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, error_model in zip(axes, ("constant", "proportional"), strict=True):
    labels = RobustOutlierDetector(threshold=3, error_model=error_model).fit_predict(data)
    draw(ax, data.mean(axis=1), 100 * (data[:, 1] - data[:, 0]) / data.mean(axis=1), labels)
    ax.set(title=f'error_model="{error_model}"', xscale="log")
    ax.set(xlabel="Mean of the methods", ylabel="Difference, %")
    ax.legend(loc="upper right")

plt.show()
