"""
A line and a curve
==================

A new immunoassay saturates at high levels. This example fits a line and a spline to the same
simulated specimens, and converts results with both.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

from skmethcomp import CurveRegressor, DemingRegressor, WildBootstrapTransformer
from skmethcomp.plotting import RegressionDisplay, ResidualDisplay


def new_assay(level):
    return 1.3 * level / (1 + level / 300)


rng = np.random.default_rng(0)
level = np.geomspace(5, 200, 80)
X = rng.normal(level, 0.03 * level)[:, None]
y = new_assay(level) * rng.normal(1, 0.03, len(level))

regressors = {"Line": DemingRegressor("proportional"), "Spline": CurveRegressor()}
models = {
    name: WildBootstrapTransformer(regressor, random_state=0).fit(X, y)
    for name, regressor in regressors.items()
}

# %%
# The line's residuals form an arch, and its narrow band misses the high specimens.
_, axes = plt.subplots(2, 2, figsize=(10, 8), sharey="row", layout="constrained")
for (name, model), (top, bottom) in zip(models.items(), axes.T, strict=True):
    RegressionDisplay.from_estimator(model, X, y, ax=top)
    ResidualDisplay.from_estimator(model, X, y, ax=bottom)
    top.set_title(name)

# %%
# Convert what the new assay reads at three known levels back to the old scale.
truth = np.array([10.0, 40.0, 150.0])
for name, model in models.items():
    converted = model.inverse_predict(new_assay(truth))
    limits = model.inverse_predict_interval(new_assay(truth))
    for true, value, (low, high) in zip(truth, converted, limits, strict=True):
        print(f"{name}: {true:.0f} comes back as {value:.1f} ({low:.1f} to {high:.1f})")
plt.show()
