"""Models around Pipelines, searches and other libraries' estimators, as release 0.1.0 pickled them.

`store` made the file, with that release and the libraries of .ci/oldest.txt.
"""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skmethcomp as mc

from .test_stored import outputs

PATH = Path(__file__).parent / "stored" / "wrapped" / "0.1.0.pickle.gz"
NEW = np.array([[300.0], [600.0]]), np.array([310.0, 590.0])
WEIGHTED = mc.DemingRegressor("proportional")

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture
def stored():
    return pickle.loads(gzip.decompress(PATH.read_bytes()))


@pytest.mark.filterwarnings("ignore::skmethcomp.ScaleWarning")  # some have a scaler
def test_models_give_what_they_gave_and_can_be_refitted(stored):
    for model, expected in stored["models"]:
        for found, value in zip(outputs(model, *NEW), expected, strict=True):
            assert_allclose(found, value, rtol=1e-9, err_msg=repr(model))
        assert outputs(clone(model).fit(*stored["data"]), *NEW)


def test_a_trimmed_pipeline_is_scored_by_its_error_model(stored):
    model, predicted = stored["trimmed"]
    assert_allclose(model.predict(NEW[0]), predicted)
    X, y = (values[model.inlier_mask_] for values in stored["data"])
    score = mc.metrics.log_likelihood_scorer
    assert_allclose(score(model, *NEW), score(clone(WEIGHTED).fit(X, y), *NEW))


def test_comparisons_keep_their_results_and_have_a_page(stored):
    for comparison, slope in stored["comparisons"]:
        assert comparison.to_dict()["line"]["slope"] == slope
        assert "</html>" in comparison.to_html()


def store():
    X, y = mc.datasets.make_method_comparison(
        "albumin", n_samples=15, n_replicates=1, random_state=0
    )
    seeded = {"n_resamples": 19, "method": "t", "random_state": 0}
    grid = {"error_model": ["constant", "proportional"]}
    search = GridSearchCV(
        mc.DemingRegressor(), grid, scoring=mc.metrics.log_likelihood_scorer, cv=2
    )
    models = [
        mc.JackknifeTransformer(make_pipeline(WEIGHTED)),
        mc.JackknifeTransformer(search),
        mc.WildBootstrapTransformer(
            make_pipeline(StandardScaler(), mc.DemingRegressor()), **seeded
        ),
        mc.BootstrapTransformer(Ridge(), **seeded),
        mc.BootstrapTransformer(mc.OutlierTrimmedRegressor(Ridge()), **seeded),
        mc.OutlierTrimmedRegressor(make_pipeline(StandardScaler(), Ridge())),
        mc.RobustOutlierDetector(make_pipeline(mc.PassingBablokRegressor())),
    ]
    trimmed = mc.OutlierTrimmedRegressor(make_pipeline(WEIGHTED)).fit(X, y)
    comparisons = [mc.compare_methods(X, y, e) for e in (make_pipeline(WEIGHTED), Ridge())]
    stored = {
        "data": (X, y),
        "models": [(model.fit(X, y), outputs(model, *NEW)) for model in models],
        "trimmed": (trimmed, trimmed.predict(NEW[0])),
        "comparisons": [(found, found.to_dict()["line"]["slope"]) for found in comparisons],
    }
    with PATH.open("xb") as file:
        file.write(gzip.compress(pickle.dumps(stored, protocol=4), mtime=0))
