"""The warning that X is on another scale than y."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler

import skmethcomp as mc
from skmethcomp import DemingRegressor, ScaleWarning
from skmethcomp._core.findings import COMMAND, finding_of
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.datasets import make_method_comparison

X, Y = make_method_comparison("sodium", n_samples=100, n_replicates=1, random_state=0)


def warnings_of(model, X, y):
    with collect_warnings(ScaleWarning) as caught:
        model.fit(X, y)
    return caught


@pytest.mark.parametrize("scaler", [StandardScaler(), MinMaxScaler(), RobustScaler()], ids=repr)
@pytest.mark.parametrize(
    "regressor",
    [DemingRegressor(), mc.GeneralizedDemingRegressor(), mc.TotalLeastSquaresRegressor()],
    ids=repr,
)
def test_a_scaler_draws_the_warning(scaler, regressor):
    with pytest.warns(ScaleWarning, match="Remove any scaler.*error_ratio.*replicates"):
        make_pipeline(scaler, regressor).fit(X, Y)


@pytest.mark.parametrize("regressor", [DemingRegressor(), mc.PassingBablokRegressor()], ids=repr)
def test_standard_scores_are_noticed_even_if_the_spreads_are_close(regressor):
    potassium = 0.7 / Y.std()
    assert warnings_of(make_pipeline(StandardScaler(), regressor), potassium * X, potassium * Y)
    assert not warnings_of(regressor, potassium * X / 0.7, potassium * Y)


@pytest.mark.parametrize("factor", [1 / 18, 3, 88.4])
def test_another_unit_draws_it_once_also_among_refits(factor):
    (warning,) = warnings_of(mc.JackknifeTransformer(DemingRegressor()), X, factor * Y)
    assert finding_of(warning).facts["ratio"] == pytest.approx(factor * Y.std() / X.std())
    assert "--error-ratio" in finding_of(warning).worded(COMMAND)


@pytest.mark.parametrize(
    "regressor",
    [
        DemingRegressor(error_ratio=1),
        mc.GeneralizedDemingRegressor((0.3, 0), (1, 0)),
        mc.LeastSquaresRegressor(),
        mc.PassingBablokRegressor("equivariant"),
        mc.StructuralRegressor(),
        mc.TheilSenRegressor(),
    ],
    ids=repr,
)
def test_a_stated_ratio_and_regressors_free_of_scale_stay_quiet(regressor):
    assert not warnings_of(make_pipeline(StandardScaler(), regressor), X, Y)


def test_replicates_stay_quiet_only_if_both_methods_have_them():
    X, y = make_method_comparison("sodium", n_replicates=2, random_state=0)
    assert not warnings_of(DemingRegressor(), X / 10, y)
    assert warnings_of(DemingRegressor(), X / 10, y[:, 0])


def test_a_slipped_decimal_point_is_no_other_scale():
    assert not warnings_of(DemingRegressor(), X, np.r_[10 * Y[0], Y[1:]])


@pytest.mark.parametrize("n", [5, 20, 100])
def test_ordinary_data_seldom_draw_it(n):
    studies = [
        make_method_comparison(preset, n_samples=n, n_replicates=1, slope=slope, random_state=seed)
        for preset in ("sodium", "albumin", "glucose", "lognormal")
        for slope in (0.7, 1.0, 1.4)
        for seed in range(25)
    ]
    assert np.mean([bool(warnings_of(DemingRegressor(), *study)) for study in studies]) <= 0.01


@pytest.mark.parametrize("scaler", [StandardScaler(), RobustScaler()], ids=repr)
def test_an_offset_cannot_undo_a_scaler(scaler):
    with pytest.warns(ScaleWarning, match="An offset cannot convert them. Remove any scaler"):
        make_pipeline(scaler, mc.OffsetRegressor()).fit(X, Y)
    assert not warnings_of(mc.OffsetRegressor(), X, Y + 50)


def test_logarithms_have_no_unit_to_differ_in():
    assert not warnings_of(mc.LogScaleRegressor(DemingRegressor()), X, Y**0.3)
