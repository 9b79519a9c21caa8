"""Models that a release pickled, and reports that it saved, open whole in this one.

For a new release, run ``python -m tests.test_stored`` with the libraries of .ci/oldest.txt. It adds
that release's files, and never replaces one.
"""

import gzip
import json
import pickle
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import skmethcomp as mc

FOLDER = Path(__file__).parent / "stored"
RELEASES = sorted(FOLDER.glob("*.pickle.gz"))
ROWS = np.array([[0, 0, 9.0], [1, 1, 9.0], [2, 2, 9.0]])  # specimen, instrument, result


def outputs(model, X, y):
    """What a user can ask of a fitted model."""
    if isinstance(model, mc.Harmonizer):
        assert "slope" in model.summary() or not model.lines_
        return [
            model.transform(ROWS),
            model.inverse_transform(ROWS),
            *model.transform_interval(ROWS),
        ]
    if isinstance(model, mc.ConsensusTransformer):
        assert "slope" in model.summary()
        return [model.transform([[4.0, 4.2, 3.9]]), model.slopes_, model.error_sd_]
    if isinstance(model, mc.agreement.BlandAltman):
        return [model.at(y).upper_limit.high]
    if isinstance(model, mc.agreement.TotalError):
        return [model.share.low, model.at_least, model.outside]
    if isinstance(model, mc.MixedEffectsBias):
        return [
            model.total_bias_.low,
            model.tolerance_limits(),
            model.compare_subjects(0, 1).p_value,
        ]
    if isinstance(model, mc.RobustOutlierDetector):
        return [model.standardized_residuals(X, y)]
    found = [model.predict(X), model.inverse_predict(y), model.calibration_.predict(1.0)]
    found.append(mc.metrics.log_likelihood_scorer(model, X, y))
    if hasattr(model, "bias_at"):
        found += [model.transform(X), model.bias_at(y).low]
        if isinstance(model.calibration_, mc.CalibrationLine):
            assert model.line_ == model.calibration_
            assert "slope" in model.summary()
            found.append(model.confidence_ellipse(5))
        found += [model.predict_interval(X, include_error=True), model.inverse_predict_interval(y)]
    return found


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.name)
def test_a_release_opens_whole(path):
    assert_opens_whole(path)


def test_what_this_version_would_store_opens_whole(tmp_path):
    store(tmp_path)
    assert_opens_whole(tmp_path / f"{mc.__version__}.pickle.gz")


def assert_opens_whole(path):
    stored = pickle.loads(gzip.decompress(path.read_bytes()))
    for model, expected in stored["models"]:
        for found, value in zip(outputs(model, *stored["new"]), expected, strict=True):
            assert_allclose(found, value, rtol=1e-9, err_msg=repr(model))
    assert_page_gives_verdicts(stored["comparison"], records(path, stored)["comparison"])
    if "json" in stored:
        assert stored["comparison"].to_json() == stored["json"]
    else:
        for kind in ("comparison", "panel"):
            # The limits of agreement at each level are computed afresh, by today's SciPy.
            expected = json.loads(text_of(path, kind), parse_float=nearly)
            assert json.loads(stored[kind].to_json()) == expected
        assert "Analyte 2" in stored["panel"].to_html()
        line = mc.CalibrationLine.from_json(text_of(path, "line"))
        assert line == stored["comparison"].line
        expected = next(values for m, values in stored["models"] if isinstance(m, mc.Harmonizer))
        restored = mc.Harmonizer.from_json(text_of(path, "harmonizer"))
        assert_allclose(outputs(restored, *stored["new"]), expected, rtol=1e-9)
    if "curve" in stored:
        assert_curves_and_chains_open_whole(path, stored)


def assert_curves_and_chains_open_whole(path, stored):
    """What releases store from 0.3.0 on."""
    for kind in ("curved_comparison", "chain"):
        expected = json.loads(text_of(path, kind), parse_float=nearly)
        assert json.loads(stored[kind].to_json()) == expected
        assert "<svg" in stored[kind].to_html()
    levels = np.geomspace(0.5, 100, 9)
    curve = mc.CalibrationCurve.from_json(text_of(path, "curve"))
    assert_allclose(curve.predict(levels), stored["curve"].predict(levels), rtol=1e-9)
    restored = mc.Harmonizer.from_json(text_of(path, "curved_harmonizer"))
    assert_allclose(
        restored.transform_interval(ROWS, include_error=True), stored["limits"], rtol=1e-9
    )
    with tempfile.TemporaryDirectory() as folder:
        calibration = path.with_name(path.name.replace("pickle.gz", "saved.json"))
        assert converted(calibration, Path(folder)) == stored["converted"]


def converted(calibration, folder):
    (folder / "in.csv").write_text("Analyte,Instrument,Result\nAnalyte 1,B,800\nAnalyte 1,B,<99\n")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mc.MethodComparisonWarning)
        mc.convert_table(calibration, folder / "in.csv", folder / "out.csv")
    return [row.split(",")[:4] for row in (folder / "out.csv").read_text().splitlines()]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.name)
def test_new_json_has_every_key_of_the_stored(path):
    def keys(record, path=()):
        if isinstance(record, dict):
            for key, value in record.items():
                yield from [(*path, key), *keys(value, (*path, key))]
        for item in record if isinstance(record, list) else ():
            yield from keys(item, path)

    stored = pickle.loads(gzip.decompress(path.read_bytes()))
    new = reports()
    for kind, record in records(path, stored).items():
        assert set(keys(record)) - set(keys(new[kind].to_dict())) == set()


def records(path, stored):
    """The JSON that a release wrote. 0.1.0 kept its one file inside the pickle."""
    if "json" in stored:
        return {"comparison": json.loads(stored["json"])}
    return {kind: json.loads(text_of(path, kind)) for kind in ("comparison", "panel")}


def assert_page_gives_verdicts(comparison, record):
    page = comparison.to_html()
    in_table = re.findall(r'<td class="l verdict (\w+)">\1</td>', page)
    assert in_table == [level["verdict"] for level in record["decision_levels"]]
    assert f"<p>The bias is {record['verdict']} at " in page


def nearly(number):
    return pytest.approx(float(number), rel=1e-9)


def text_of(release, kind):
    return release.with_name(release.name.replace("pickle.gz", f"{kind}.json")).read_text("utf-8")


def test_this_release_is_stored():
    is_release = ".dev" not in mc.__version__
    assert (FOLDER / f"{mc.__version__}.pickle.gz" in RELEASES) == is_release


def reports():
    X, y = mc.datasets.make_method_comparison("glucose", n_samples=30, random_state=0)
    table, limits = mc.datasets.make_panel(2, 2, 20, random_state=0)
    columns = {"specimen": "Sample", "instrument": "Instrument", "analyte": "Analyte"}
    return {
        "comparison": mc.compare_methods(
            X, y, "weighted-deming", [5, 10], "5%", allowable_error="12%", outlier_threshold=2
        ),
        "panel": mc.compare_panel(
            table,
            **columns,
            values="Result",
            reference="A",
            specifications=limits,
            estimator="deming",
        ),
    }


def curve_and_chain(X, y):
    comparison = mc.compare_methods(
        X,
        y,
        "curve",
        [5, 10],
        "5%",
        allowable_error="15%",
        error_rule="margin",
        runs=np.arange(len(y)) % 5,
        reference_interval=(4, 6),
    )
    lots = {"Period": np.repeat([1, 2], len(y) // 2), "Old": X[:, 0], "New": y}
    chain = mc.compare_panel(lots, x="Old", y="New", chain="Period", allowable_bias="5%")
    return {"curved_comparison": comparison, "curve": comparison.calibration, "chain": chain}


def store(folder=FOLDER):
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
        mc.RobustOutlierDetector(error_model="mixed"),
        mc.JackknifeTransformer(mc.DemingRegressor("proportional")),
        mc.JackknifeTransformer(make_pipeline(mc.DemingRegressor("proportional"))),
        mc.WildBootstrapTransformer(mc.PassingBablokRegressor(), **seeded),
        mc.BootstrapTransformer(mc.PassingBablokRegressor(), method="bca", **seeded),
        mc.DemingRegressor("auto"),
        mc.OffsetRegressor(),
        mc.LogScaleRegressor(),
        mc.CurveRegressor(degree=2),
        mc.RobustOutlierDetector(error_model="auto"),
        mc.JackknifeTransformer(mc.LogScaleRegressor(mc.DemingRegressor())),
        mc.WildBootstrapTransformer(mc.CurveRegressor(), **seeded),
    ]
    fitted = [model.fit(X, y) for model in models]
    counts = mc.datasets.make_haematology("leukocytes", random_state=0)
    fitted.append(mc.MixedEffectsBias("poisson").fit(counts.data, counts.target))
    rng = np.random.default_rng(0)
    three = rng.uniform(2, 20, (30, 1)) * [1, 1.1, 0.9] + rng.normal(0, 0.3, (30, 3))
    specimen, instrument = np.indices(three.shape).reshape(2, -1)
    bridging = np.column_stack([specimen, instrument, three.ravel()])
    harmonizer = mc.Harmonizer(0, 1, 0, mc.DemingRegressor()).fit(bridging)
    curved = mc.Harmonizer(0, 1, 0, mc.LogScaleRegressor(mc.DemingRegressor()))
    with warnings.catch_warnings():  # the SD is constant, and its findings are stored too
        warnings.simplefilter("ignore", mc.MethodComparisonWarning)
        curved.fit(bridging)
    fitted += [harmonizer, curved, mc.ConsensusTransformer().fit(three)]
    fitted += [
        mc.agreement.bland_altman(X, y, limits="mixed"),
        mc.agreement.total_error(X, y, "8%"),
    ]
    new, made = (np.array([[4.0], [15.0]]), np.array([4.2, 14.1])), reports()
    made |= curve_and_chain(X, y)
    stored = {
        "new": new,
        "limits": curved.transform_interval(ROWS, include_error=True),
        "models": [(model, outputs(model, *new)) for model in fitted],
        **made,
    }
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", mc.MethodComparisonWarning)
        saved = Path(name) / "saved.json"
        made["panel"].save(saved)
        stored["converted"] = converted(saved, Path(name))
        files = {"saved.json": saved.read_bytes()}
    files["pickle.gz"] = gzip.compress(pickle.dumps(stored, protocol=4), mtime=0)
    made |= {"line": made["comparison"].line, "harmonizer": harmonizer, "curved_harmonizer": curved}
    for kind, value in made.items():
        files[f"{kind}.json"] = value.to_json().encode()
    for suffix, content in files.items():
        with (folder / f"{mc.__version__}.{suffix}").open("xb") as file:
            file.write(content)


if __name__ == "__main__":
    store()
