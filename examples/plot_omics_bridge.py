"""
Bridging two batches of an omics panel
======================================

Two batches of 1,000 proteins share only 16 specimens. Many proteins barely vary among those, so
their slopes cannot be found. A :class:`~skmethcomp.Harmonizer` fits a line where it can, and an
offset where it cannot. The data are simulated.
"""

# %%
# Simulate results on a log2 scale, with an error SD of 0.2. In batch B each protein has an offset
# and a slope of its own. Of 116 specimens, the first 16 are the bridge, and the others will show
# how well it works.
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmethcomp import Harmonizer, OffsetRegressor

rng = np.random.default_rng(0)
proteins = [f"P{number}" for number in range(1000)]
spread = np.exp(rng.uniform(np.log(0.05), np.log(3), 1000))
true = rng.normal(0, spread, (116, 1000))
in_b = rng.normal(0, 0.7, 1000) + rng.normal(1, 0.15, 1000) * true


def measure(batch, levels):
    results = pd.DataFrame(rng.normal(20 + levels, 0.2), columns=proteins)
    return results.assign(id=range(116), batch=batch)


a = measure("A", true)
b = measure("B", in_b)
bridging = pd.concat([a[:16], b[:16]])

# %%
# Without intervals the fit takes under a second. One warning counts the proteins that fell back.
harmonizer = Harmonizer("id", "batch", "A", fallback=OffsetRegressor(), intervals=False)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    lines = harmonizer.fit(bridging).to_frame()
print(*(warning.message for warning in caught), sep="\n")
print(lines[["analyte", "fallback", "slope", "intercept", "correlation", "residual_sd"]].head())

# %%
# Convert the other specimens of batch B. Sixteen specimens do not span every protein's range, so a
# warning counts the results that lie well outside it.
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    converted = harmonizer.transform(b[16:])
print(*(warning.message for warning in caught), sep="\n")

# %%
# What is left of the difference between the batches is little more than measurement error.
fig, ax = plt.subplots(layout="constrained")
before, after = (
    np.sqrt(((t[proteins] - a[proteins][16:]) ** 2).mean()) for t in (b[16:], converted)
)
fallback = lines["fallback"].to_numpy()
ax.scatter(spread, before, s=6, color="0.75", label="Not converted")
ax.scatter(spread[fallback], after[fallback], s=6, color="#D55E00", label="By an offset")
ax.scatter(spread[~fallback], after[~fallback], s=6, color="#0072B2", label="By a line")
ax.axhline(0.2 * np.sqrt(2), color="black", linestyle="--", linewidth=1, label="Error alone")
ax.set(xscale="log", ylim=(0, None), title="1,000 simulated proteins, in 100 new specimens")
ax.set(xlabel="SD among specimens (log2)", ylabel="Root mean square of B - A (log2)")
fig.legend(loc="outside lower center", ncols=4, markerscale=2, frameon=False)
plt.show()
