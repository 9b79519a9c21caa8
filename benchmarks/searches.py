"""What searches choose, and how often limits cover: ``python benchmarks/searches.py [part]``."""

import sys
import warnings
from pathlib import Path

import numpy as np
from harness import print_table, run
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import skmethcomp as mc
from skmethcomp import DemingRegressor, JackknifeTransformer
from skmethcomp.datasets import make_method_comparison
from skmethcomp.metrics import log_likelihood_scorer

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.intervals.new_results import converted, out_of_fold
from tests.regression.error_models import SDS, automatic_coverage, simulate


def percent(share):
    return f"{100 * np.mean(share):.1f}"


def pick(candidates, X, y):
    """The place of the candidate that a five-fold search chooses."""
    model = Pipeline([("line", candidates[0])])
    search = GridSearchCV(model, {"line": candidates}, scoring=log_likelihood_scorer, refit=False)
    return search.fit(X, y).best_index_


def slopes(runs=200):
    rows = []
    for preset, error_model, errors in [
        ("sodium", "constant", {}),
        ("sodium", "constant", {"x_error": 2.8, "y_error": 0.7}),
        ("sodium", "constant", {"x_error": 1.4, "y_error": 2.8}),
        ("albumin", "proportional", {"x_error": 0.09, "y_error": 0.03}),
        ("albumin", "proportional", {"x_error": 0.08, "y_error": 0.08}),
    ]:
        candidates = [mc.LeastSquaresRegressor(error_model), DemingRegressor(error_model)]
        design = {"n_samples": 100, "n_replicates": 2, **errors}
        studies = (make_method_comparison(preset, **design, random_state=s) for s in range(runs))
        picks = [pick(candidates, *study) for study in studies]
        rows.append([preset, ", ".join(map(str, errors.values())) or "preset", percent(picks)])
    print_table("Deming preferred to least squares", ["Levels", "Errors of x, y", "Percent"], rows)


def error_models(runs=100):
    names = list(SDS)[:3]
    candidates = [DemingRegressor(name) for name in names]
    rng = np.random.default_rng(0)
    right = []
    for name in names:
        studies = (simulate(name, 40, rng, replicates=2, low=20, high=80) for _ in range(runs))
        right.append(percent([pick(candidates, *study) == names.index(name) for study in studies]))
    print_table("The true error model chosen, on 40 duplicates", names, [right])


def automatic(runs=1000):
    rows = []
    for n in (20, 40, 100):
        for name in SDS:
            rows.append(
                [n, name, *map(percent, automatic_coverage(JackknifeTransformer, name, n, runs))]
            )
    header = ["n", "True model", "Chosen", "Slope", "Low bias", "High bias"]
    print_table('The jackknife around error_model="auto"', header, rows)


def new_results(runs=100):
    seeded = {"n_resamples": 199, "random_state": 0}
    models = {
        'Deming, "auto"': JackknifeTransformer(DemingRegressor("auto")),
        "Passing-Bablok": mc.BootstrapTransformer(mc.PassingBablokRegressor(), **seeded),
        "Scaler, least squares": make_pipeline(
            StandardScaler(), JackknifeTransformer(mc.LeastSquaresRegressor())
        ),
        "Curve": JackknifeTransformer(mc.CurveRegressor(degree=2)),
    }
    rows = []
    for name, model in models.items():
        for truth in ("constant", "proportional"):
            shares = (measure(model, truth, 60, runs) for measure in (out_of_fold, converted))
            rows.append([name, truth, *(" / ".join(map(percent, held)) for held in shares)])
    header = ["Model", "Error", "Out of fold", "Converted"]
    print_table("New results held: all / lowest fifth / highest fifth", header, rows)


def warns(model, X, y):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mc.ScaleWarning)
        model.fit(X, y)
    return any(found.category is mc.ScaleWarning for found in caught)


def scaler(runs=100):
    rows = []
    for n in (5, 10, 40, 400):
        studies = [
            make_method_comparison(preset, n_samples=n, n_replicates=1, slope=slope, random_state=s)
            for preset in ("sodium", "albumin", "glucose", "lognormal")
            for slope in (0.7, 1.0, 1.4)
            for s in range(runs)
        ]
        models = DemingRegressor(), make_pipeline(StandardScaler(), DemingRegressor())
        rows.append([n, *(percent([warns(m, *study) for study in studies]) for m in models)])
    print_table("Fits that draw a ScaleWarning", ["n", "One unit", "StandardScaler"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mc.MethodComparisonWarning)
    run(slopes, error_models, automatic, new_results, scaler)
