"""The detector and trimming under each error model, and with a rerun among single results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmethcomp import (
    DemingRegressor,
    OutlierTrimmedRegressor,
    PassingBablokRegressor,
    RobustOutlierDetector,
    compare_methods,
)
from skmethcomp._core.measurements import Measurements

from .simulation import SDS, clean, dropped, unmoved_by_a_rerun


@pytest.mark.parametrize("error_model", SDS)
@pytest.mark.parametrize("n", [20, 100])
def test_trimming_drops_few_clean_specimens(error_model, n):
    runs = 5000 // n
    assert 0.001 < dropped(PassingBablokRegressor(), error_model, n, runs) < 0.02
    if (error_model, n) == ("constant", 20):
        runs = 10_000  # the rate of 1.8 % then lies 4 SEs under the bound
    assert 0.001 < dropped(DemingRegressor(error_model), error_model, n, runs) < 0.02


@pytest.mark.parametrize("error_model", SDS)
def test_auto_finds_the_error_model_despite_gross_errors(error_model):
    x, y = clean(error_model, (600,), np.random.default_rng(0))
    y[:20] += 12 * SDS[error_model](y[:20])
    detector = RobustOutlierDetector(threshold=3, error_model="auto")
    flagged = detector.fit_predict(x, y) < 0
    assert detector.error_model_ == error_model
    assert flagged[:20].all()
    assert flagged[20:].mean() < 0.015


@pytest.mark.parametrize(
    ("n", "lowest", "chosen"), [(100, 2, "proportional"), (99, 2, "mixed"), (100, -2, "mixed")]
)
def test_auto_takes_a_constant_cv_only_from_100_positive_specimens(n, lowest, chosen):
    x, y = clean("proportional", (n,), np.random.default_rng(0))
    x[0] = y[0] = lowest
    assert RobustOutlierDetector(error_model="auto").fit(x, y).error_model_ == chosen


def test_auto_chooses_for_each_member_of_a_batch():
    rng = np.random.default_rng(0)
    x, y = np.stack([clean(name, (150,), rng) for name in SDS], axis=1)
    detector = RobustOutlierDetector(threshold=2, error_model="auto")
    inliers = detector._inliers(Measurements.of(x[..., 0], y[..., 0]))[0]
    assert_array_equal(inliers, [detector.fit_predict(*one) > 0 for one in zip(x, y, strict=True)])


def test_square_root_error_has_its_scale_and_floor_in_any_unit():
    rng = np.random.default_rng(0)
    true = 1000 ** rng.random(20_000)
    x, y = rng.normal(true, 0.1 * np.sqrt(5 + true), (2, len(true)))
    for unit in (1, 1e4):
        detector = RobustOutlierDetector(error_model="square_root").fit(unit * np.c_[x, y])
        assert detector.scale_ == pytest.approx(0.1 * (2 * unit) ** 0.5, rel=0.03)
        assert detector.kappa_ == pytest.approx(5 * unit, rel=0.2)


@pytest.mark.parametrize(
    ("regressor", "n", "error_model"),
    [
        (DemingRegressor(), 40, "constant"),
        (DemingRegressor(), 20, "constant"),
        (DemingRegressor("square_root"), 40, "square_root"),
        (DemingRegressor("proportional", lower_limit=3), 40, "auto"),
        (DemingRegressor("auto"), 40, "auto"),
    ],
)
def test_the_default_detector(regressor, n, error_model):
    x, y = clean("constant", (n,), np.random.default_rng(0))
    assert OutlierTrimmedRegressor(regressor).fit(x, y[:, 0]).detector_.error_model == error_model


@pytest.mark.parametrize(
    ("n", "detector", "threshold"),
    [(20, None, 2.878), (40, None, 2.58), (20, RobustOutlierDetector(), 2.58)],
)
def test_a_small_study_is_trimmed_at_students_t_by_default(n, detector, threshold):
    x, y = clean("constant", (n,), np.random.default_rng(0))
    model = OutlierTrimmedRegressor(DemingRegressor(), detector).fit(x, y[:, 0])
    assert model.detector_.threshold == pytest.approx(threshold, abs=0.01)  # t(0.995, 18) = 2.878


def test_one_triplicate_among_rounded_results_has_no_other_specimen_flagged():
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "cases" / "one_triplicate.csv")
    table["run"] = table.groupby(["Sample", "Instrument"]).cumcount()
    wide = table.pivot(index="Sample", columns=["Instrument", "run"], values="Result")
    assert wide["New"].count().tolist() == [40, 1, 1]
    assert compare_methods(wide["Old"], wide["New"], "auto").to_dict()["outliers"]["flagged"] == []


@pytest.mark.slow
def test_a_rerun_seldom_changes_another_specimens_flag():
    assert np.mean([unmoved_by_a_rerun(name, 40, 50, 1, 3) for name in SDS]) >= 0.95
