import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skmethcomp import CalibrationLine

numbers = st.floats(-1e3, 1e3)
slopes = st.floats(0.01, 100) | st.floats(-100, -0.01)
lines = st.builds(CalibrationLine, numbers, slopes)


def test_scalars_stay_scalars_and_lists_become_arrays():
    line = CalibrationLine(1, 2)
    assert line.predict(3) == 7.0
    assert type(line.inverse_predict(np.int8(7))) is float
    np.testing.assert_array_equal(line.predict(np.array([0, 200], dtype=np.uint8)), [1, 401])


@given(lines, numbers)
def test_inverse_undoes_the_line(line, x):
    assert line.inverse_predict(line.predict(x)) == pytest.approx(x, abs=1e-9)
    assert line.inverse().predict(line.predict(x)) == pytest.approx(x, abs=1e-9)


@given(lines, lines, numbers)
def test_then_applies_the_lines_in_order(first, second, x):
    assert first.then(second).predict(x) == pytest.approx(
        second.predict(first.predict(x)), abs=1e-7
    )


@given(st.builds(CalibrationLine, *[st.floats(allow_nan=False, allow_infinity=False)] * 2))
def test_json_is_exact(line):
    assert CalibrationLine.from_json(line.to_json()) == line


def test_format_version_1_opens():
    text = '{"format": "skmethcomp.CalibrationLine", "format_version": 1, '
    text += '"intercept": -0.25, "slope": 1.125}'
    for stored in (text, "\ufeff" + text, text.encode("utf-16")):
        assert CalibrationLine.from_json(stored) == CalibrationLine(-0.25, 1.125)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"format": "other"}, "not a calibration line"),
        ({"slope": None}, "slope must be a finite number"),
        ({"intercept": "1"}, "intercept must be a finite number"),
    ],
)
def test_bad_json_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        CalibrationLine.from_json(json.dumps(json.loads(CalibrationLine(0, 1).to_json()) | change))


def test_bad_values_are_refused():
    line = CalibrationLine(1, 0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        line.slope = 2
    with pytest.raises(ValueError, match="not JSON"):
        CalibrationLine.from_json("line.json")
    with pytest.raises(ValueError, match="finite"):
        CalibrationLine(np.nan, 1)
    with pytest.raises(ValueError, match="no inverse"):
        line.inverse_predict(1)
    with pytest.raises(ValueError, match="NaN"):
        line.predict([1, np.nan])
    with pytest.raises(ValueError, match="one-dimensional"):
        line.predict([[1, 2]])
    with pytest.raises(TypeError, match="calibration_"):
        line.then(2)
