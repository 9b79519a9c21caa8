"""Every result prints as a short table, in a terminal and in a notebook."""

import dataclasses
import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import skmethcomp as mc
from skmethcomp import agreement, diagnostics, planning
from skmethcomp._core.summary import to_precision

from .test_frames import public

X, Y = mc.datasets.make_method_comparison("albumin", n_samples=200, random_state=0)
DEMING = mc.DemingRegressor("proportional")


@pytest.fixture(scope="module")
def results():
    model, subjects = mc.JackknifeTransformer(DEMING).fit(X, Y), mc.MixedEffectsBias().fit(X, Y)
    limits = agreement.bland_altman(X, Y, scale="percent")
    found = [
        model.bias_at(np.linspace(300, 700, 50)),
        mc.analytic_intervals(mc.PassingBablokRegressor(), X, Y),
        limits,
        limits.at([300, 500]),
        agreement.total_error(X, Y, "15%"),
        agreement.cutoff_agreement(X, Y, 500),
        diagnostics.cusum_test(X, Y),
        diagnostics.esd_test(limits.differences),
        diagnostics.identity_test(X, Y, DEMING),
        diagnostics.imprecision(X),
        diagnostics.spread_test(X, Y),
        diagnostics.trend_test(X, Y),
        diagnostics.variance_ratio_test(X, Y),
        diagnostics.weighted_residuals(model, X, Y),
        planning.error_ratio_sensitivity(X, Y),
        planning.simulate_performance(DEMING, "albumin", n_runs=20, random_state=0),
        subjects.x_model_,
        subjects.compare_with_allowable(20),
        subjects.compare_subjects(0, 1),
        subjects.region_bias([400, 600]),
        subjects.tolerance_limits(),
    ]
    return {type(result).__name__: result for result in found}


RESULT_CLASSES = [
    name
    for name, value in public().items()
    if isinstance(value, type)
    and (dataclasses.is_dataclass(value) or issubclass(value, tuple))
    and not name.endswith("Display")
    and value not in (mc.CalibrationLine, mc.CalibrationCurve)  # which print on one line
]


@pytest.mark.filterwarnings("ignore::skmethcomp.IntervalWarning")
@pytest.mark.parametrize("name", RESULT_CLASSES)
def test_a_result_prints_as_a_short_table(results, name):
    result = results[name]
    lines = repr(result).splitlines()
    assert str(result) == repr(result) == repr(pickle.loads(pickle.dumps(result)))
    assert 2 <= len(lines) <= 24
    assert max(map(len, lines)) <= 100
    assert not re.search(r"\d{9}|array\(|np\.", repr(result))
    page = ElementTree.fromstring(f"<div>{result._repr_html_().replace('<br>', ' ')}</div>")
    assert " ".join(page.itertext()).split() == repr(result).split()


def test_the_layout():
    slope, intercept = mc.Estimate(1.11111, 0.05, 1.0204, np.inf), mc.Estimate(-0.0, 0.0, 0.0, 0.0)
    assert str(mc.LineIntervals(intercept, slope, 0.95)).splitlines() == [
        "LineIntervals",
        "                   value  standard error     low  high",
        "intercept              0               0       0     0",
        "slope             1.1111          0.0500  1.0204   inf",
        "confidence_level    0.95",
    ]


def test_a_tuple_stays_a_tuple(results):
    levels, residuals = results["WeightedResiduals"]
    assert levels.shape == residuals.shape == (len(X),)


@pytest.mark.parametrize(
    ("values", "uncertainty", "expected"),
    [
        ([4.878048780487801, -1e-17], 4e-14, ["4.88", "0.00"]),
        ([1.23456e-9], 1e-11, ["1.2346e-09"]),
        ([123456.7, np.nan], 321, ["123457", "nan"]),
    ],
)
def test_digits_follow_the_uncertainty(values, uncertainty, expected):
    assert to_precision(values, uncertainty) == expected
