"""
Bias for each subject
=====================

Magari (2004) splits each subject's bias into a constant part and a part of the subject's own.
This example does so for simulated counts, proportions and measurements like those of the paper.
"""

# %%
# Each study names its family. Binomial counts come with the totals they were counted among.
import matplotlib.pyplot as plt
import numpy as np

from skmethcomp import MixedEffectsBias
from skmethcomp.datasets import make_haematology
from skmethcomp.plotting import SubjectBiasDisplay

studies, models = {}, {}
_, axes = plt.subplots(2, 2, figsize=(11, 8), layout="constrained")
presets = ["leukocytes", "monocytes", "neutrophils", "haemoglobin"]
for ax, preset in zip(axes.flat, presets, strict=True):
    study = studies[preset] = make_haematology(preset, random_state=0)
    model = models[preset] = MixedEffectsBias(family=study.family).fit(
        study.data, study.target, x_trials=study.x_trials, y_trials=study.y_trials
    )
    SubjectBiasDisplay.from_estimator(
        model, x_name="reference", y_name="test", unit=study.unit, ax=ax
    )
    ax.set_title(f"{preset.capitalize()} ({study.family})")
plt.show()

# %%
# The monocytes' bias falls along the range. Compare the subjects below and above 9 %.
regions = models["monocytes"].region_bias([0, 0.09, 1])
for name, bias, n in zip(["Below", "Above"], regions.bias.value, regions.n_subjects, strict=True):
    print(f"{name} 9 %: {100 * bias:+.2f} percentage points, {n} subjects")
print(f"Equal biases: p = {regions.p_value_equal:.2g}")

# %%
# Suppose that haemoglobin may be off by 1 g/dL.
tests = models["haemoglobin"].compare_with_allowable(1.0)
print(f"Shown to be within it: {np.sum(tests.p_within < 0.05)} of {len(tests.p_within)} subjects")
print(f"Shown to exceed it: {np.sum(tests.p_exceeds < 0.05)}")

# %%
# The true biases are known here, so the default intervals can be set against the paper's.
study = studies["leukocytes"]
for standard_errors in ("calibrated", "magari"):
    model = MixedEffectsBias("poisson", standard_errors).fit(study.data, study.target)
    bias = model.total_bias_
    held = (bias.low <= study.total_bias) & (study.total_bias <= bias.high)
    print(f"{standard_errors}: {held.sum()} of {held.size} intervals hold the true bias")
