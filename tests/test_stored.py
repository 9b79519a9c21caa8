"""Models that a release pickled, and reports that it saved, open whole in this one.

For a new release, run ``python -m tests.test_stored`` with the libraries of .ci/oldest.txt. It adds
that release's file, and never replaces one.
"""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skmethcomp as mc

FOLDER = Path(__file__).parent / "stored"
RELEASES = sorted(FOLDER.glob("*.pickle.gz"))


def outputs(model, X, y):
    """What a user can ask of a fitted model."""
    if isinstance(model, mc.MixedEffectsBias):
        return [
            model.total_bias_.low,
            model.tolerance_limits(),
            model.compare_subjects(0, 1).p_value,
        ]
    if isinstance(model, mc.RobustOutlierDetector):
        return [model.standardized_residuals(X, y)]
    found = [model.predict(X), model.inverse_predict(y), model.line_.predict(1.0)]
    found.append(mc.metrics.log_likelihood_scorer(model, X, y))
    if hasattr(model, "bias_at"):
        assert "slope" in model.summary()
        found += [model.transform(X), model.bias_at(y).low, model.confidence_ellipse(5)]
        found += [model.predict_interval(X, include_error=True), model.inverse_predict_interval(y)]
    return found


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.name)
def test_a_release_opens_whole(path):
    stored = pickle.loads(gzip.decompress(path.read_bytes()))
    for model, expected in stored["models"]:
        for found, value in zip(outputs(model, *stored["new"]), expected, strict=True):
            assert_allclose(found, value, rtol=1e-9, err_msg=repr(model))
    assert stored["comparison"].to_json() == stored["json"]


def test_this_release_is_stored():
    assert FOLDER / f"{mc.__version__}.pickle.gz" in RELEASES


def store():
    X, y = mc.datasets.make_method_comparison("glucose", n_samples=30, random_state=0)
    seeded = {"n_resamples": 99, "random_state": 0}
    models = [
        mc.DemingRegressor("mixed"),
        mc.GeneralizedDemingRegressor((0.1, 0.04), (0, 0.04)),
        mc.LeastSquaresRegressor("proportional"),
        mc.TotalLeastSquaresRegressor(),
        mc.TheilSenRegressor(symmetric=True),
        mc.StructuralRegressor("least_median", reweight=True),
        mc.LeastMedianSquaresRegressor(),
        mc.OutlierTrimmedRegressor(mc.DemingRegressor("proportional")),
        mc.RobustOutlierDetector(error_model="proportional"),
        mc.JackknifeTransformer(mc.DemingRegressor("proportional")),
        mc.WildBootstrapTransformer(mc.PassingBablokRegressor(), **seeded),
        mc.BootstrapTransformer(mc.PassingBablokRegressor(), method="bca", **seeded),
    ]
    fitted = [model.fit(X, y) for model in models]
    counts = mc.datasets.make_haematology("leukocytes", random_state=0)
    fitted.append(mc.MixedEffectsBias("poisson").fit(counts.data, counts.target))
    new = np.array([[4.0], [15.0]]), np.array([4.2, 14.1])
    comparison = mc.compare_methods(X, y, "weighted-deming", [5, 10], "5%")
    stored = {
        "new": new,
        "models": [(model, outputs(model, *new)) for model in fitted],
        "comparison": comparison,
        "json": comparison.to_json(),
    }
    with (FOLDER / f"{mc.__version__}.pickle.gz").open("xb") as file:
        file.write(gzip.compress(pickle.dumps(stored, protocol=4), mtime=0))


if __name__ == "__main__":
    store()
