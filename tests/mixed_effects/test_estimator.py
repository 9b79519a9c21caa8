"""MixedEffectsBias as a scikit-learn estimator, and its input."""

import pickle
import re
from dataclasses import astuple

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_checks

from skmethcomp import IntervalWarning, MixedEffectsBias, ReplicateWarning
from skmethcomp.datasets import make_haematology

from .simulation import Scenario

PRESETS = ["haemoglobin", "leukocytes", "monocytes"]


def arguments(study):
    trials = [study.x_trials, study.y_trials] if study.family == "binomial" else []
    return [values * 1.0 for values in (study.data, study.target, *trials)]


def table(model):
    return np.array(astuple(model.total_bias_))


class OnCheckData(MixedEffectsBias):
    """The checks give one y per subject and fractional X, from which no family can be fitted.

    This adds a replicate, or makes counts, and passes anything invalid on as it came.
    """

    def fit(self, X, y):
        if y is not None and np.asarray(y).dtype.kind in "iufO":
            y = np.asarray(y, dtype=float)
            y = np.c_[y + 1, y + 2] if self.family == "normal" else np.rint(np.abs(y)) + 1
        if self.family != "normal" and hasattr(X, "columns"):
            X = np.ceil(X.abs())
        elif self.family != "normal" and isinstance(X, list | np.ndarray):
            X = np.asarray(X)
            X = X if X.dtype.kind == "c" else np.floor(3 * X.astype(float))
        elif self.family != "normal" and hasattr(X, "__array__"):
            X = np.floor(3 * np.asarray(X))
        trials = (1000, 1000) if self.family == "binomial" else ()
        return super().fit(X, y, *trials)


@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize("family", ["normal", "poisson", "binomial"])
def test_scikit_learn_checks(family, nan_policy):
    estimator = OnCheckData(family, nan_policy=nan_policy)
    results = estimator_checks.check_estimator(estimator, on_fail=None, on_skip=None)
    assert not {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert sum(r["status"] == "passed" for r in results) > 35
    estimator_checks.check_dataframe_column_names_consistency("MixedEffectsBias", estimator)


@pytest.mark.filterwarnings("ignore::skmethcomp.MethodComparisonWarning")
@pytest.mark.parametrize(
    ("family", "reason"),
    [
        ("normal", "needs replicates"),  # one result cannot separate two variances
        ("poisson", "must hold (whole )?counts"),  # fractions have no Poisson likelihood
    ],
)
def test_unadapted_checks_fail_only_because_their_data_suit_no_family(family, reason):
    results = estimator_checks.check_estimator(MixedEffectsBias(family), on_fail=None, on_skip=None)
    for error in (r["exception"] for r in results if r["status"] == "failed"):
        assert re.search(reason, f"{error} {error.__cause__} {error.__context__}")


@pytest.mark.parametrize("preset", PRESETS)
def test_clone_and_pickle(preset):
    study = make_haematology(preset, random_state=0)
    model = MixedEffectsBias(study.family, confidence_level=0.9).fit(*arguments(study))
    assert_array_equal(table(clone(model).fit(*arguments(study))), table(model))
    # A parameter that is changed after the fit does not change what was fitted.
    restored = pickle.loads(pickle.dumps(model)).set_params(confidence_level=0.5)
    assert restored.compare_subjects(0, 1).difference == model.compare_subjects(0, 1).difference


def test_unfitted():
    model = MixedEffectsBias()
    with pytest.raises(ValueError, match="needs replicates"):
        model.fit([[1], [2], [3]], [1, 2, 3])
    for call in (model.region_bias, model.compare_with_allowable, model.tolerance_limits):
        with pytest.raises(NotFittedError):
            call(0.5)
    with pytest.raises(NotFittedError):
        model.compare_subjects(0, 1)


@pytest.mark.parametrize("standard_errors", ["calibrated", "magari"])
@given(seed=st.integers(0, 1000), change=st.sampled_from([(1e-9, 0), (1e9, 0), (1, 1e9), (-1, 0)]))
def test_units_order_and_the_roles_of_the_methods_do_not_matter(standard_errors, seed, change):
    scenario = Scenario("normal", 100, 10, 2, 3, precision=(1, 2), replicates=(2, 3), missing=0.3)
    (X, y), _ = scenario.draw(np.random.default_rng(seed))
    (unit, offset), model = change, MixedEffectsBias("normal", standard_errors, nan_policy="omit")
    expected = table(model.fit(X, y))[:2]
    found = table(model.fit(y[::-1] * unit + offset, X[::-1] * unit + offset))[:2, ::-1]
    assert_allclose(found / [[-unit], [abs(unit)]], expected, atol=1e-5)


@pytest.mark.parametrize("convert", [np.ndarray.tolist, pd.DataFrame, pl.DataFrame, np.uint16])
@pytest.mark.parametrize("preset", PRESETS)
def test_containers_and_dtypes(preset, convert):
    study = make_haematology(preset, random_state=0)
    values = [np.rint(a * (10 if study.family == "normal" else 1)) for a in arguments(study)]
    expected = table(MixedEffectsBias(study.family).fit(*values))
    assert_allclose(table(MixedEffectsBias(study.family).fit(*map(convert, values))), expected)


@pytest.mark.parametrize("preset", PRESETS)
def test_omit_drops_subjects_that_lack_a_method_and_leaves_the_input(preset):
    study = make_haematology(preset, random_state=0)
    values = arguments(study)
    for array in values[::2]:
        array[1], array[4, 0] = np.nan, np.nan
    for array in values:
        array.flags.writeable = False
    model = MixedEffectsBias(study.family, nan_policy="omit").fit(*values)
    dropped = clone(model).fit(*(np.delete(array, 1, axis=0) for array in values))
    assert_array_equal(model.rows_[:3], [0, 2, 3])
    assert_allclose(table(model), table(dropped))
    assert model.compare_subjects(0, 2).p_value == dropped.compare_subjects(0, 1).p_value
    with pytest.raises(ValueError, match="i=1 is not a fitted subject"):
        model.compare_subjects(1, 2)
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        MixedEffectsBias(study.family).fit(*values)


def test_trials_may_be_one_number_or_one_per_subject():
    (X, y, *_), _ = Scenario("binomial", 0.2, 0.05, 0, precision=(300, 300)).draw(
        np.random.default_rng(0)
    )
    expected = table(MixedEffectsBias("binomial").fit(X, y, 300, 300))
    found = MixedEffectsBias("binomial").fit(
        X / 3 / 100 * 300, y, [300] * 40, np.full((40, 2), 300)
    )
    assert_array_equal(table(found), expected)


COUNTS = [[8, 12], [20, 15], [3, 5]]


@pytest.mark.parametrize(
    ("parameters", "X", "trials", "message"),
    [
        (["gamma"], COUNTS, (), "family must be"),
        (["normal", "paper"], COUNTS, (), "standard_errors must be"),
        (["normal", "magari", 95], COUNTS, (), "not a percentage"),
        (["normal"], [[1], [2], [3]], (), "X has one result per subject.* needs replicates"),
        (["normal"], [[0.1, 0.1], [2, 2], [3, 3]], (), "replicates of X are identical"),
        (["normal"], COUNTS[:2], (), "inconsistent"),
        (["poisson"], COUNTS, (100, 100), "belong to family='binomial'"),
        (["poisson"], [[1, 2], [5.4, 5], [3, 3]], (), "has 5.4; see row 1 .* not percentages"),
        (["poisson"], [[1, 2], [5, 5], [-3, 3]], (), "Negative values in data.* row 2"),
        (["poisson"], np.zeros((3, 2)), (), "count in X is zero"),
        (["binomial"], COUNTS, (), "needs x_trials.* not percentages"),
        (["binomial"], COUNTS, (100,), "needs y_trials"),
        (["binomial"], np.divide(COUNTS, 100), (100, 100), "not percentages, proportions"),
        (["binomial"], COUNTS, (15, 100), "X exceeds x_trials in row 1"),
        (["binomial"], COUNTS, (100, [100, 100]), r"y_trials must be .* got shape \(2,\)"),
        (["binomial"], COUNTS, ([50, 50.5, 50], 100), "whole number.* row 1"),
        (["binomial"], COUNTS, ([50, 50, np.nan], 100), "whole number.* row 2"),
        (["binomial"], COUNTS, ([0, 50, np.inf], 100), "whole number.* rows 0, 2"),
        (["binomial"], [[0], [1], [1]], (1, 100), "zero or equals its trials"),
    ],
)
def test_bad_input(parameters, X, trials, message):
    with pytest.raises(ValueError, match=message):
        MixedEffectsBias(*parameters).fit(X, COUNTS, *trials)


@pytest.mark.parametrize("digits", [0, 1])
@pytest.mark.parametrize("preset", ["monocytes", "neutrophils"])
def test_percentages_are_refused_even_if_whole(preset, digits):
    study = make_haematology(preset, random_state=0)
    X, y, x_trials, y_trials = arguments(study)
    X, y = np.round(100 * X / x_trials, digits), np.round(100 * y / y_trials, digits)
    for family, *trials in (["binomial", x_trials, y_trials], ["binomial", 100, 100], ["poisson"]):
        with pytest.raises(ValueError, match="not percentages"):
            MixedEffectsBias(family).fit(X, y, *trials)


def test_small_counts_that_tie_by_chance_are_not_taken_for_percentages():
    X = [[1, 1], [2, 2], [0, 0], [1, 1], [3, 3]]
    assert MixedEffectsBias("poisson").fit(X, [1, 2, 0, 3, 1]).x_model_.mean == pytest.approx(
        1.4, rel=0.05
    )


@pytest.mark.parametrize(("factor", "fault"), [(10, "narrow"), (0.1, "wide")])
def test_scaled_counts_warn(factor, fault):
    X, y = arguments(make_haematology("leukocytes", random_state=0))
    with pytest.warns(IntervalWarning, match=f"replicates of y .* too {fault}"):
        MixedEffectsBias("poisson").fit(X, np.rint(y * factor))


def test_an_error_that_grows_with_the_level_warns_until_logarithms_are_taken():
    rng = np.random.default_rng(0)
    X, y = rng.lognormal(3, 1, (60, 1)) * rng.normal(1, 0.03, (2, 60, 2))
    with pytest.warns(IntervalWarning, match="high subjects are too narrow.* logarithms"):
        MixedEffectsBias().fit(X, y)
    MixedEffectsBias().fit(np.log(X), np.log(y))


def test_columns_of_different_quantities_warn():
    X, y = arguments(make_haematology("haemoglobin", random_state=0))
    with pytest.warns(ReplicateWarning):
        MixedEffectsBias().fit(X * [1, 10], y)
