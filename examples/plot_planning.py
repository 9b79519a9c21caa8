"""
Planning a study
================

Linnet (1990) planned an albumin study to detect a slope that is off by 0.1, with duplicates, a
CV of 5 % and a test at level 0.025. Simulation gives the power at each number of specimens.
"""

import matplotlib.pyplot as plt

from skmethcomp import DemingRegressor
from skmethcomp.planning import power, sample_size

model = DemingRegressor(error_model="proportional")
plan = {"slope": 1.1, "alpha": 0.025, "n_runs": 500, "random_state": 0}
print("Specimens for a power of 0.9:", sample_size(model, "albumin", power=0.9, **plan))

# %%
# Single measurements need about twice as many specimens as duplicates.
sizes = [10, 20, 30, 40, 50, 70]
_, ax = plt.subplots(layout="constrained")
for n_replicates, label, style in ((2, "duplicates", "o-"), (1, "single measurements", "s--")):
    found = [power(model, "albumin", n_samples=n, n_replicates=n_replicates, **plan) for n in sizes]
    ax.plot(sizes, found, style, label=label)
ax.set(xlabel="Number of specimens", ylabel="Power to detect a slope of 1.1", ylim=(0, 1.02))
ax.legend()
plt.show()
