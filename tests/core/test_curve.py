import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skmethcomp import CalibrationCurve, CalibrationLine, CurveRegressor, LogScaleRegressor
from skmethcomp._core.curves import Curves
from skmethcomp._core.lines import Lines

LEVELS = np.geomspace(2, 200, 40)
NOISE = np.random.default_rng(0).normal(1, 0.02, (2, 40))


def fitted(model, relation):
    return model.fit((LEVELS * NOISE[0])[:, None], relation(LEVELS) * NOISE[1]).calibration_


POWER = LogScaleRegressor().fit([[1], [4], [9], [16]], [2, 4, 6, 8]).calibration_
SPLINE = fitted(CurveRegressor(), lambda t: t / (1 + t / 200))
CURVES = {
    "power": POWER,
    "spline": SPLINE,
    "falling": fitted(CurveRegressor(), lambda t: 500 / (20 + t)),
    "cubic": fitted(CurveRegressor(3), lambda t: t + t**2 / 300),
    "chain": SPLINE.then(CalibrationLine(3, 2)).then(POWER).then(SPLINE.inverse()),
}
every_curve = pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
lines = st.builds(CalibrationLine, st.floats(0, 50), st.floats(0.1, 10))
GRID = np.geomspace(0.5, 1000, 50)


@every_curve
def test_the_inverse_undoes_it(curve):
    y = curve.predict(GRID)
    assert_allclose(curve.inverse_predict(y), GRID, rtol=1e-10)
    assert_allclose(curve.inverse().predict(y), GRID, rtol=1e-10)
    assert_allclose(curve.inverse().inverse_predict(GRID), y, rtol=1e-10)
    assert_allclose(curve.inverse().derivative(y), 1 / curve.derivative(GRID), rtol=1e-9)


@every_curve
def test_the_derivative_is_the_limit_of_differences(curve):
    rise = curve.predict(GRID * (1 + 1e-6)) - curve.predict(GRID * (1 - 1e-6))
    assert_allclose(curve.derivative(GRID), rise / (2e-6 * GRID), rtol=1e-6)


@given(lines, st.sampled_from(sorted(CURVES)))
def test_lines_go_before_and_after(line, name):
    curve = CURVES[name]
    assert_allclose(line.then(curve).predict(GRID), curve.predict(line.predict(GRID)), atol=1e-9)
    assert_allclose(curve.then(line).predict(GRID), line.predict(curve.predict(GRID)), atol=1e-9)


@every_curve
def test_it_is_stored_exactly(curve):
    for again in (CalibrationCurve.from_json(curve.to_json()), pickle.loads(pickle.dumps(curve))):
        assert again == curve
        assert hash(again) == hash(curve)
        assert_array_equal(again.predict(GRID), curve.predict(GRID))
    assert curve != curve.inverse()


def test_numbers_stay_numbers_and_it_prints_what_it_is():
    assert type(POWER.predict(4)) is type(SPLINE.derivative(4)) is float
    assert CalibrationLine(1, 2).derivative([3, 4]).tolist() == [2, 2]
    assert str(POWER.then(POWER)) == "y = 2.82843 x^0.25"
    assert "rising" in str(SPLINE)
    assert "falling" in repr(CURVES["falling"])


def test_the_format_means_what_the_manual_says():
    pieces = {"step": "pieces", "knots": [1, 2], "coefficients": [[1, 2, 0], [1, 2, 1], [4, 4, 0]]}
    steps = [
        {"step": "line", "intercept": 0, "slope": 0.5},
        pieces,
        {"step": "inverse", "of": {"step": "asinh"}},
    ]
    stored = {"format": "skmethcomp.CalibrationCurve", "format_version": 1, "steps": steps}
    curve = CalibrationCurve.from_json(json.dumps(stored))
    assert_allclose(curve.predict([0, 3, 6]), np.sinh([-1, 2.25, 8]))


def _pieces(stored):
    return next(step for step in stored["steps"] if step["step"] == "pieces")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format="skmethcomp.CalibrationLine"), "not a calibration c"),
        (lambda stored: stored.update(format_version=2), "Upgrade"),
        (lambda stored: stored.update(steps=[]), "at least one step"),
        (lambda stored: stored["steps"].append({"step": "sine"}), "no step 'sine'"),
        (lambda stored: stored["steps"].append({"step": "line"}), "lacks 'intercept'"),
        (lambda stored: stored["steps"].append(3), "damaged"),
        (lambda stored: _pieces(stored)["knots"].reverse(), "rising order"),
        (lambda stored: _pieces(stored)["coefficients"].pop(), "one more piece"),
        (lambda stored: _pieces(stored)["coefficients"][3].__setitem__(0, 9), "must join"),
        (lambda stored: _pieces(stored)["coefficients"][0].__setitem__(1, -1), "must join"),
        (lambda stored: _pieces(stored)["coefficients"][-1].__setitem__(2, 1), "must join"),
        (lambda stored: _pieces(stored)["knots"].__setitem__(0, None), "finite"),
    ],
)
def test_damaged_json_is_refused(damage, message):
    stored = json.loads(SPLINE.to_json())
    damage(stored)
    with pytest.raises(ValueError, match=message):
        CalibrationCurve.from_json(json.dumps(stored))


def test_what_cannot_be_converted_is_refused():
    with pytest.raises(ValueError, match=r"2 of the 3 in x.*CurveRegressor"):
        POWER.predict([1, 0, -1])
    with pytest.raises(ValueError, match="1 of the 1 in y"):
        POWER.inverse_predict(0)
    with pytest.raises(ValueError, match="overflows"):
        POWER.inverse_predict(1e200)
    with pytest.raises(ValueError, match="NaN"):
        SPLINE.predict([np.nan])
    with pytest.raises(ValueError, match="slope 0"):
        SPLINE.then(CalibrationLine(1, 0)).inverse()
    with pytest.raises(TypeError, match="calibration_"):
        SPLINE.then(2)
    with pytest.raises(TypeError, match="from_json"):
        CalibrationCurve([1, 2])


def test_a_batch_converts_as_its_members_do():
    batch = Curves.from_lines(Lines.of([1.0, 2, 3], [1.0, 2, 3], {"No.": np.arange(3) == 1}))
    batch = batch.then(Curves.from_calibration(SPLINE))
    batch = Curves.join([batch, batch.select([2])])
    assert batch.failed.tolist() == [False, True, False, False]
    assert np.isnan(batch.predict(GRID)[1]).all()
    expected = CalibrationLine(3, 3).then(SPLINE)
    assert_allclose(batch.member(3).predict(GRID), expected.predict(GRID))
    assert_allclose(batch.derivative(GRID)[2], expected.derivative(GRID))
    assert_allclose(batch.inverse_predict(batch.predict(GRID))[[0, 3]], [GRID, GRID])
