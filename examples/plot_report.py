"""
A whole comparison, and its report
==================================

Two haematocrit methods, 112 specimens and a few gross errors (Feldmann 1992).
"""

# %%
# One call fits the line, judges the bias and the single results, and checks the assumptions.
import matplotlib.pyplot as plt

from skmethcomp import compare_methods
from skmethcomp.datasets import load_haematocrit

X, y = load_haematocrit(return_X_y=True)
result = compare_methods(
    X,
    y,
    decision_levels=[0.30, 0.45],
    allowable_bias="15%",
    allowable_error="20%",
    x_name="TOA",
    y_name="BGE",
    unit="L/L",
)
print(result.summary())

# %%
# At 0.30 the whole plausible bias is within the allowable limits. At 0.45 it crosses one. Both
# ranges are wide, because the bias drifts along the rows. The rings mark the results that are
# outside the allowable error.
result.plot()
plt.show()

# %%
# ``result.to_html("report.html")`` writes the page for a validation file. Without a path, it
# returns the page.
print(f"The report is one file of {len(result.to_html()) / 1000:.0f} kB.")
