"""
A weighted Deming line, a Pipeline and a grid search
====================================================

Feldmann's 112 haematocrit specimens were measured by two methods, TOA and BGE. This script fits
a line between them with jackknife intervals, uses it in a Pipeline, and lets a grid search choose
the error model.
"""

from skmethcomp import DemingRegressor, JackknifeTransformer
from skmethcomp.datasets import load_haematocrit

X, y = load_haematocrit(return_X_y=True)
model = JackknifeTransformer(DemingRegressor(error_model="proportional")).fit(X, y)
print(model.summary())

# %%
# The line converts in both directions, and gives the bias at decision levels.
print("TOA 0.40 on the BGE scale:", model.transform([[0.40]]).round(3))
print("BGE 0.40 on the TOA scale:", model.inverse_predict([0.40]).round(3))
bias = model.bias_at([0.30, 0.45], relative=True)
print("bias, %:", bias.value.round(1), "from", bias.low.round(1), "to", bias.high.round(1))

# %%
# In a Pipeline, ``transform`` gives the prediction and its limits. Here the new results arrive
# in percent, and an earlier step converts them.
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skmethcomp import inverse_predict

from_percent = FunctionTransformer(lambda x: x / 100, inverse_func=lambda x: x * 100)
pipeline = make_pipeline(from_percent, model).fit(100 * X, y)
print(pipeline.transform(100 * X[:2]).round(3))
print(inverse_predict(pipeline, [0.40]).round(1))

# %%
# A grid search scores each error model by the likelihood of held-out specimens. A few of these
# pairs are gross errors, which would dominate the score, so they are set aside first.
from sklearn.model_selection import GridSearchCV

from skmethcomp import RobustOutlierDetector
from skmethcomp.metrics import log_likelihood_scorer

keep = RobustOutlierDetector(threshold=4).fit_predict(X, y) == 1
grid = {"error_model": ["constant", "square_root", "proportional", "mixed"]}
search = GridSearchCV(DemingRegressor(), grid, scoring=log_likelihood_scorer).fit(X[keep], y[keep])
for name, score in zip(grid["error_model"], search.cv_results_["mean_test_score"], strict=True):
    print(f"{name:<13}{score:.3f}")
print("chosen:", search.best_estimator_.error_model, search.best_estimator_.line_)
