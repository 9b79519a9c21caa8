"""The rules for input, which every regressor follows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import skmethcomp as mc
from skmethcomp._core.validation import check_measurements
from skmethcomp.datasets import make_method_comparison

REGRESSORS = [
    *(mc.DemingRegressor(m) for m in ("constant", "proportional", "square_root", "mixed")),
    mc.DemingRegressor("auto"),
    mc.GeneralizedDemingRegressor(),
    mc.GeneralizedDemingRegressor((0, 1), (0, 2)),
    mc.LeastSquaresRegressor(),
    mc.LeastSquaresRegressor("proportional"),
    mc.TotalLeastSquaresRegressor(),
    mc.TheilSenRegressor(),
    mc.TheilSenRegressor(symmetric=True),
    *(mc.PassingBablokRegressor(method=m) for m in ("classical", "adaptive", "equivariant")),
    mc.StructuralRegressor(),
    mc.StructuralRegressor(method="absolute_median", reweight=True),
    mc.StructuralRegressor(method="least_median"),
    mc.LeastMedianSquaresRegressor(),
    mc.OutlierTrimmedRegressor(mc.DemingRegressor()),
]
every_regressor = pytest.mark.parametrize("model", REGRESSORS, ids=repr)
X, Y = make_method_comparison("glucose", n_samples=31, slope=1.1, intercept=0.5, random_state=0)


def line(model, *args, **kwargs):
    fitted = clone(model).fit(*args, **kwargs)
    return np.array([fitted.intercept_, fitted.slope_])


def depends_on_level(model):
    return getattr(model, "error_model", "constant") != "constant" or (
        getattr(model, "x_profile", (1, 0)) != (1, 0)
    )


@every_regressor
def test_attributes_agree_with_the_predictions(model):
    fitted = clone(model).fit(X, Y)
    predicted = fitted.predict(X)
    assert_allclose(X @ fitted.coef_ + fitted.intercept_, predicted)
    assert_allclose(fitted.line_.predict(X[:, 0]), predicted)
    assert_allclose(fitted.inverse_predict(predicted), X[:, 0])
    assert fitted.score(X, Y) == pytest.approx(1 - np.mean((Y - predicted) ** 2) / Y.var())


@every_regressor
def test_containers_and_dtypes_give_the_float64_result(model):
    x, y = np.rint(X * 10), np.rint(Y * 10)
    x.flags.writeable = y.flags.writeable = False
    expected = line(model, x, y)
    for convert_x, convert_y in [
        (np.ndarray.tolist,) * 2,
        (np.uint8, np.uint8),
        (np.float32, np.int16),
        (lambda v: pd.DataFrame(v).astype("Int64"), lambda v: pd.Series(v, index=v)),
        (pl.DataFrame, pl.Series),
    ]:
        assert_allclose(line(model, convert_x(x), convert_y(y)), expected, rtol=1e-12)


@every_regressor
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(model, unit):
    assert_allclose(line(model, X * unit, Y * unit), line(model, X, Y) * [unit, 1], rtol=1e-8)


@pytest.mark.parametrize("model", [m for m in REGRESSORS if not depends_on_level(m)], ids=repr)
def test_offsets_and_negative_slopes(model):
    x, y = (X + 1e9) - 1e9, (Y + 1e9) - 1e9
    near, far = clone(model).fit(x, y), clone(model).fit(x + 1e9, y + 1e9)
    assert far.slope_ == pytest.approx(near.slope_, rel=1e-6)
    assert_allclose(far.predict(x + 1e9) - 1e9, near.predict(x), atol=1e-5)
    assert_allclose(line(model, X, -Y), -line(model, X, Y), rtol=1e-8)


@every_regressor
@pytest.mark.filterwarnings("ignore:.*dropped good specimens")  # repeats make the trend look sure
def test_whole_weights_repeat_rows(model):
    weight = np.arange(len(Y)) % 4
    expected = line(model, X.repeat(weight, axis=0), Y.repeat(weight))
    assert_allclose(line(model, X, Y, sample_weight=weight), expected, rtol=1e-8)


@every_regressor
def test_a_batch_equals_single_fits(model):
    rng = np.random.default_rng(0)
    weights = rng.poisson(1.5, (9, len(Y))).astype(float)
    data = check_measurements(X, Y)
    lines = model._fit_calibrations(data.reweighted(weights))
    expected = [line(model, X, Y, sample_weight=weight) for weight in weights]
    assert_allclose(np.c_[lines.intercept, lines.slope], expected, rtol=1e-7)
    ys = Y * rng.normal(1, 0.03, (3, len(Y)))
    lines = model._fit_calibrations(replace(data, y=replace(data.y, mean=ys, values=None)))
    assert_allclose(np.c_[lines.intercept, lines.slope], [line(model, X, y) for y in ys], rtol=1e-7)


@every_regressor
def test_omit_drops_incomplete_specimens(model):
    x, y = X.copy(), Y.copy()
    x[0], y[1] = np.nan, np.nan
    with pytest.raises(ValueError, match=r"NaN in row 0 .*nan_policy='omit'"):
        line(model, x, y)
    fitted = clone(model).set_params(nan_policy="omit").fit(pd.DataFrame(x).astype("Float64"), y)
    assert_allclose([fitted.intercept_, fitted.slope_], line(model, X[2:], Y[2:]))
    assert np.isnan(fitted.predict(x)).tolist() == [True] + [False] * 30
    assert fitted.score(x, y) == pytest.approx(fitted.score(X[2:], Y[2:]))


@every_regressor
@pytest.mark.parametrize(
    ("x", "y", "weight", "message"),
    [
        (X[:2], Y[:2], None, "Too few specimens"),
        (X, Y, np.arange(31) < 2, "Too few specimens"),
        (np.full_like(X, 0.1), Y, None, "x is constant"),
        (X, np.full_like(Y, 0.1), None, "y is constant"),
        (X, np.r_[Y[1:], np.inf], None, "infinity in row 30"),
        (X, Y[1:], None, "inconsistent numbers of samples"),
        (X[:, 0], Y, None, "Expected 2D array"),
        (X, ["<0.5", *Y[1:]], None, "must hold numbers"),
        (X, np.ma.masked_greater(Y, 10), None, "NaN"),
        (X, Y, -np.ones(31), "not negative"),
    ],
)
def test_bad_data_name_their_cause_and_leave_no_line(model, x, y, weight, message):
    fitted = clone(model)
    fitted.intercept_ = fitted.slope_ = 1.0
    with pytest.raises(ValueError, match=message):
        fitted.fit(x, y, sample_weight=weight)
    with pytest.raises(NotFittedError):
        fitted.predict(X)


@every_regressor
def test_every_parameter_is_checked(model):
    for name in model.get_params(deep=False):
        with pytest.raises(ValueError, match=name):
            clone(model).set_params(**{name: "nonsense"}).fit(X, Y)


@pytest.mark.parametrize(
    "other",
    [X[::-1], 2 * X, X + 10, np.random.default_rng(0).normal(9, 4, X.shape)],
    ids=["other specimens", "scaled", "shifted", "unrelated"],
)
def test_columns_that_are_not_replicates_draw_a_warning(other):
    with pytest.warns(mc.ReplicateWarning, match="columns of x") as caught:
        mc.DemingRegressor().fit(np.hstack([X, other]), Y)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("preset", ["sodium", "albumin", "lognormal"])
def test_true_replicates_draw_none(preset):
    for seed in range(100):
        x, y = make_method_comparison(
            preset, n_samples=10 + seed, n_replicates=2, random_state=seed
        )
        assert check_measurements(x, y).n == 10 + seed
