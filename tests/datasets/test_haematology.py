import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmethcomp import MixedEffectsBias
from skmethcomp.datasets import make_haematology

# The family, subjects and constant bias of Magari's Table 1.
TABLE_1 = {
    "leukocytes": ("poisson", 35, 142),
    "monocytes": ("binomial", 60, -0.0046),
    "neutrophils": ("binomial", 60, 0.0007),
    "haemoglobin": ("normal", 20, 0.72),
}


@pytest.mark.parametrize("preset", TABLE_1)
def test_presets_follow_the_paper_and_repeat(preset):
    study = make_haematology(preset, random_state=1)
    assert (study.family, len(study.data), study.constant_bias) == TABLE_1[preset]
    assert (study.x_trials is None) == (study.family != "binomial")
    assert_array_equal(study.target, make_haematology(preset, random_state=1).target)
    assert (study.target != make_haematology(preset, random_state=2).target).any()


@pytest.mark.parametrize("preset", TABLE_1)
def test_the_fit_recovers_the_truth(preset):
    study = make_haematology(preset, n_subjects=4000, n_replicates=3, random_state=0)
    model = MixedEffectsBias(study.family)
    model.fit(study.data, study.target, study.x_trials, study.y_trials)
    constant, total = model.constant_bias_, model.total_bias_
    assert abs(constant.value - study.constant_bias) < 4 * constant.standard_error
    assert_allclose(model.y_model_.subject_sd, study.y_true.std(), rtol=0.01)
    covered = (total.low < study.total_bias) & (study.total_bias < total.high)
    assert_allclose(covered.mean(), 0.95, atol=0.015)


def test_the_parts_of_the_bias_can_be_set():
    study = make_haematology(constant_bias=-50, interaction_sd=0, trend=0.1, random_state=0)
    assert_allclose(study.total_bias, -50 + 0.1 * (study.x_true - 6000))


def test_true_values_stay_in_range():
    study = make_haematology("neutrophils", interaction_sd=1, random_state=0)
    assert (study.y_true.min(), study.y_true.max()) == (0, 1)


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "platelets"},
        {"n_subjects": 0},
        {"n_replicates": 1.5},
        {"interaction_sd": -1},
        {"trend": np.nan},
        {"constant_bias": -0.46, "preset": "monocytes"},
        {"random_state": "a"},
    ],
)
def test_bad_parameters(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_haematology(**options)
