import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skmethcomp import (
    CalibrationLine,
    DemingRegressor,
    JackknifeTransformer,
    LeastSquaresRegressor,
    MixedEffectsBias,
    RobustOutlierDetector,
    StructuralRegressor,
)
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.plotting import (
    BiasDisplay,
    DifferenceDisplay,
    EllipseDisplay,
    RegressionDisplay,
    ResidualDisplay,
    SubjectBiasDisplay,
)

X, y = load_haematocrit(return_X_y=True)
x = X[:, 0]
DUPLICATES = make_method_comparison("albumin", random_state=0)


@pytest.fixture(scope="module")
def model():
    return JackknifeTransformer(DemingRegressor()).fit(X, y)


def extent(band, level):
    vertices = band.get_paths()[0].vertices
    heights = vertices[vertices[:, 0] == level, 1]
    return heights.min(), heights.max()


def test_regression_shows_the_model(model):
    labels = RobustOutlierDetector(threshold=3).fit_predict(X, y)
    display = RegressionDisplay.from_estimator(model, X, y, flagged=labels)
    levels, heights = display.line_.get_data()
    assert_allclose(heights, model.predict(levels[:, None]))
    assert_allclose(extent(display.band_, x.max()), model.predict_interval([[x.max()]])[0])
    assert_array_equal(display.flagged_.get_offsets(), np.c_[x, y][[3, 13, 16, 17, 51]])
    assert len(display.scatter_.get_offsets()) == 107
    assert display.ax_.get_xlim() == display.ax_.get_ylim()


@pytest.mark.parametrize("factor", [1, 88.4])
def test_identity_is_in_data_coordinates(factor):
    display = RegressionDisplay.from_estimator(CalibrationLine(0, factor), X, factor * y)
    assert display.identity_.get_transform() is display.ax_.transData
    assert_array_equal(*display.identity_.get_data())
    assert np.ptp(display.ax_.get_xlim()) < 2 * np.ptp(x)
    assert display.band_ is None


@pytest.mark.parametrize("library", [pd, pl])
def test_a_pipeline_is_drawn_in_the_original_units(library):
    frame, target = library.DataFrame({"Old": x}), library.DataFrame({"New": y})["New"]
    plain = JackknifeTransformer(LeastSquaresRegressor()).fit(X, y)
    for last in (JackknifeTransformer(LeastSquaresRegressor()), LinearRegression()):
        pipeline = make_pipeline(StandardScaler(), last).fit(frame, target)
        display = RegressionDisplay.from_estimator(pipeline, frame, target)
        assert_allclose(display.prediction, plain.predict(display.levels[:, None]))
        if display.band is not None:
            assert_allclose(display.band, plain.predict_interval(display.levels[:, None]))
    assert (display.ax_.get_xlabel(), display.ax_.get_ylabel()) == ("Old", "New")


def test_flags_follow_their_rows_past_missing_results():
    gappy, flagged = np.where(np.arange(112) == 2, np.nan, y), np.arange(112) == 5
    fitted = DemingRegressor(nan_policy="omit").fit(X, gappy)
    regression = RegressionDisplay.from_estimator(fitted, X, gappy, flagged=flagged)
    difference = DifferenceDisplay.from_results(X, gappy, flagged=flagged)
    residual = ResidualDisplay.from_estimator(fitted, X, gappy, flagged=flagged)
    assert_allclose(regression.flagged_.get_offsets(), [[x[5], y[5]]])
    assert_allclose(difference.flagged_.get_offsets(), [[(x[5] + y[5]) / 2, y[5] - x[5]]])
    assert np.flatnonzero(residual.flagged).tolist() == [4]


@pytest.mark.parametrize(
    ("scale", "values"), [("absolute", y - x), ("percent", 200 * (y - x) / (y + x))]
)
def test_difference_limits(scale, values):
    display = DifferenceDisplay.from_results(x, y, scale)
    assert_allclose(display.scatter_.get_offsets(), np.c_[(x + y) / 2, values])
    drawn = [line.get_ydata()[0] for line in (*display.limits_, display.bias_)]
    expected = values.mean() + np.array([-1.959964, 1.959964, 0]) * values.std(ddof=1)
    assert_allclose(drawn, expected, rtol=1e-6)
    assert display.plot(intervals=False).bands_ == []


def test_residuals(model):
    weighted = ResidualDisplay.from_estimator(model, X, y).scatter_.get_offsets()[:, 1]
    plain = y - model.predict(X)
    assert_allclose(weighted, plain / plain.std(ddof=2))
    fitted = StructuralRegressor().fit(X, y)
    v, u = ResidualDisplay.from_estimator(fitted, X, y, kind="structural").scatter_.get_offsets().T
    assert_allclose(1 - u.var() / v.var(), 2 / (1 + 1 / np.corrcoef(x, y)[0, 1]))


@pytest.mark.parametrize("relative", [False, True])
def test_bias_and_allowable_limits(model, relative):
    display = BiasDisplay.from_estimator(
        model, X, decision_levels=[0.3, 0.7], allowable_bias=(0.02, "5%"), relative=relative
    )
    bias = model.bias_at([0.3, 0.7], relative=relative)
    assert_allclose(display.decisions_.get_ydata(), bias.value)
    assert_allclose(np.array(display.intervals_.get_segments())[..., 1].T, [bias.low, bias.high])
    upper = np.interp([0.3, 0.7], *display.limits_[1].get_data())
    assert_allclose(upper, [20 / 3, 5] if relative else [0.02, 0.035])


def test_subject_bias():
    fitted = MixedEffectsBias().fit(*DUPLICATES)
    display = SubjectBiasDisplay.from_estimator(fitted, coverage=0.9)
    assert_allclose(display.scatter_.get_offsets()[:, 0], np.hstack(DUPLICATES).mean(axis=1))
    assert_allclose(np.array(display.intervals_.get_segments())[:, 0, 1], fitted.total_bias_.low)
    assert_allclose([line.get_ydata()[0] for line in display.limits_], fitted.tolerance_limits(0.9))


def test_ellipse_is_a_contour_of_the_covariance(model):
    display = EllipseDisplay.from_estimator(model)
    offsets = display.region_.get_xy() - [model.intercept_, model.slope_]
    distances = np.einsum("ij,jk,ik->i", offsets, np.linalg.inv(model.covariance_), offsets)
    assert_allclose(distances, 2 * 3.0788, rtol=1e-4)  # F(2, 110) at 0.95
    assert display.identity_.get_xydata().tolist() == [[0, 1]]


def test_every_display_takes_an_axes_and_shows_names_as_typed(model):
    figure, axes = pyplot.subplots(2, 3)
    text = r"$\broken{$ <b>"
    names = {"x_name": text, "y_name": "_new", "unit": text}
    a, b, c, d, e, f = axes.flat
    displays = [
        RegressionDisplay.from_estimator(model, X, y, ax=a, scatter_kwargs={"c": "k"}, **names),
        DifferenceDisplay.from_results(X, y, "ratio", ax=b, **names),
        ResidualDisplay.from_estimator(model, X, y, ax=c, unit=text),
        BiasDisplay.from_estimator(model, X, ax=d, **names),
        SubjectBiasDisplay.from_estimator(MixedEffectsBias().fit(*DUPLICATES), ax=e, **names),
        EllipseDisplay.from_estimator(model, ax=f, unit=text),
    ]
    figure.savefig(io.BytesIO(), format="raw", dpi=30)  # TeX would fail here
    assert [display.ax_ for display in displays] == list(axes.flat)
    assert all(text in ax.get_xlabel() and ax.get_ylabel() for ax in axes.flat)
    assert len(pyplot.get_fignums()) == 1


def test_many_points_become_a_density_that_loses_none():
    many_x, many_y = make_method_comparison("glucose", n_samples=100_000, random_state=0)
    display = RegressionDisplay.from_estimator(CalibrationLine(0, 1), many_x, many_y)
    assert display.scatter_.get_array().sum() == 100_000
    assert len(display.scatter_.get_offsets()) < 5000


def test_bad_input_opens_no_figure(model):
    with pytest.raises(NotFittedError):
        RegressionDisplay.from_estimator(DemingRegressor(), X, y)
    with pytest.raises(ValueError, match="flagged must hold 112 booleans"):
        RegressionDisplay.from_estimator(model, X, y, flagged=[3, 13])
    with pytest.raises(ValueError, match="needs a StructuralRegressor"):
        ResidualDisplay.from_estimator(model, X, y, kind="structural")
    with pytest.raises(ValueError, match="needs an interval transformer"):
        EllipseDisplay.from_estimator(model.estimator_)
    with pytest.raises(ValueError, match="needs positive levels"):
        BiasDisplay.from_estimator(model, X, decision_levels=[0], relative=True)
    with pytest.raises(ValueError, match="must be a fitted MixedEffectsBias"):
        SubjectBiasDisplay.from_estimator(model)
    assert not pyplot.get_fignums()
