import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmethcomp.datasets import load_haematocrit, make_method_comparison

from ..reference import reference_table


def test_haematocrit_in_every_form():
    bunch, framed = load_haematocrit(), load_haematocrit(as_frame=True)
    assert (bunch.data[13, 0], bunch.target[13]) == (0.269, 0.83)
    assert framed.frame.columns.tolist() == bunch.feature_names + bunch.target_names
    assert_array_equal(framed.frame, np.c_[bunch.data, bunch.target])
    assert load_haematocrit(return_X_y=True, as_frame=True)[1].name == "bge"


def test_haematocrit_equals_the_reference():
    assert_array_equal(load_haematocrit(as_frame=True).frame, reference_table("haematocrit.csv"))


@pytest.mark.parametrize(
    ("preset", "changes", "correlation"),
    [("sodium", {}, 0.88), ("sodium", {"y_error": 2.81}, 0.75), ("glucose", {}, 0.99)],
)
def test_presets_have_linnets_correlations(preset, changes, correlation):
    X, y = make_method_comparison(preset, n_samples=200_000, **changes, random_state=0)
    assert round(np.corrcoef(X[:, 0], y)[0, 1], 2) == correlation


@pytest.mark.parametrize(
    ("error_model", "sd"), [("constant", 1), ("square_root", 5), ("proportional", 25)]
)
def test_errors_follow_their_model(error_model, sd):
    X, Y = make_method_comparison(
        n_samples=20_000,
        levels=lambda rng, n: np.full(n, 20.0),
        intercept=-10,
        slope=2,
        error_model=error_model,
        x_error=0.1,
        y_error=0.2,
        n_replicates=(2, 3),
        random_state=0,
    )
    assert (X.shape[1], Y.shape[1]) == (2, 3)
    assert_allclose([X.mean(), Y.mean(), X.std(), Y.std()], [20, 30, 0.1 * sd, 0.2 * sd], rtol=0.02)


def test_rounding_and_seeding():
    X, y = make_method_comparison("sodium", random_state=3)
    assert_array_equal(make_method_comparison("sodium", decimals=0, random_state=3)[1], np.rint(y))
    assert X.shape == (50, 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "salt"}, "preset must be one of"),
        ({"preset": "sodium", "error_model": "proportional"}, "Give x_error and y_error"),
        ({"levels": (5, 1)}, "levels must be a range"),
        ({"levels": (-1, 1), "error_model": "proportional"}, "positive levels"),
        ({"n_replicates": 0}, "n_replicates"),
        ({"x_error": -1}, "x_error"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        make_method_comparison(**settings)
