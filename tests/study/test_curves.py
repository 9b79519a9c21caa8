"""A study whose calibration is a curve."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skmethcomp as mc
from skmethcomp._checks.curvature import FIT_A_CURVE
from skmethcomp._cli import main
from skmethcomp._core.findings import COMMAND, ESTIMATOR, STUDY
from skmethcomp._core.measurements import Measurements
from skmethcomp._numerics.plausible.line import Limits
from skmethcomp.diagnostics._plausible import plausible_bias

RNG = np.random.default_rng(0)
TRUE = 5000 ** RNG.random(60)
X, Y = np.array([TRUE, 1.6 * TRUE**0.85]) * RNG.normal(1, 0.05, (2, 60))
LEVELS = np.array([3.0, 23.0, 1000.0])  # the true bias is 36 %, 0 and -43 %
BIAS = 1.6 * LEVELS**0.85 - LEVELS
SPLINE = mc.BootstrapTransformer(mc.CurveRegressor(), n_resamples=99)


@pytest.fixture(scope="module", params=["log-passing-bablok", SPLINE], ids=["log", "spline"])
def result(request):
    return mc.compare_methods(X, Y, request.param, LEVELS, allowable_bias="10%")


def codes(result):
    return [
        found["code"] for found in result.to_dict()["warnings"] if found["severity"] == "warning"
    ]


def test_a_curve_finds_the_bias_and_judges_it_without_a_warning(result):
    assert result.verdicts == ("unacceptable", "acceptable", "unacceptable")
    assert ((result.plausible_bias.low < BIAS) & (result.plausible_bias.high > BIAS)).all()
    assert (result.plausible_bias.high - result.plausible_bias.low < 0.12 * (LEVELS + BIAS)).all()
    assert (codes(result), result.unavailable) == ([], {})


def test_the_json_holds_the_curve_and_no_slope(result):
    record = json.loads(result.to_json())
    curve = mc.CalibrationCurve.from_json(json.dumps(record["calibration"]))
    assert curve == result.calibration
    assert_allclose(curve.predict(LEVELS) - LEVELS, result.bias.value)
    assert record["line"]["slope"] is None
    assert pickle.loads(pickle.dumps(result)).to_dict() == record
    for name in ("line", "slope", "intercept"):
        with pytest.raises(AttributeError, match=f"A curve has no {name}"):
            getattr(result, name)


def test_the_report_tabulates_the_curve(result):
    table = str(result.summary()).split("The fitted curve\n")[1].split("\n\n")[0]
    x, y = np.array([row.split()[:2] for row in table.splitlines()[1:]], dtype=float).T
    assert_allclose(y, result.calibration.predict(x), rtol=5e-3)
    page = result.to_html()
    assert "Fitted curve" in page
    assert "Fitted line" not in page


def test_a_spline_is_judged_against_every_shape_at_full_margin():
    """It has used up the evidence of a bend, by which a line's rivals lose their penalties."""
    rng = np.random.default_rng(3)
    x, y = rng.uniform(10, 100, 60) + rng.normal(0, 1.5, (2, 60))
    model = mc.CurveRegressor().fit(x[:, None], y)
    found = plausible_bias(model, Measurements.of(x, y), np.array([40.0]), None, Limits(), 0.95)
    line, *_, richest = found.rivals[:4]
    assert richest.high - richest.low > 1.5 * (line.high - line.low)


def test_a_line_on_these_data_names_the_remedies():
    (warning,) = [w for w in mc.compare_methods(X, Y).warnings if "straight" in w]
    assert FIT_A_CURVE.worded(STUDY) in warning
    assert "estimator='curve'" in warning
    assert "LogScaleRegressor" in FIT_A_CURVE.worded(ESTIMATOR)
    assert "--method log-passing-bablok" in FIT_A_CURVE.worded(COMMAND)


def test_a_power_law_that_does_not_fit_is_told_and_accepts_no_false_bias():
    rng = np.random.default_rng(1)
    true = 5 * 40 ** rng.random(80)
    x, y = np.array([true, 1.3 * true / (1 + true / 300)]) * rng.normal(1, 0.02, (2, 80))
    result = mc.compare_methods(x, y, "log-passing-bablok", 180, allowable_bias="16%")
    assert result.bias.low[0] > -0.16 * 180  # though the true bias is -18.75 %
    assert result.verdict != "acceptable"
    assert "bends away from the fitted curve" in " ".join(result.warnings)


def test_a_gross_error_that_bends_a_spline_bars_acceptance():
    y = np.where(X.max() == X, Y / 2, Y)
    result = mc.compare_methods(X, y, SPLINE, 23, allowable_bias="10%")
    assert (result.verdict, result.reasons) == ("inconclusive", ("gross_error",))


def test_a_power_law_refuses_the_level_zero():
    with pytest.raises(ValueError, match=r"no value at 0.* estimator='curve'"):
        mc.compare_methods(X, Y, "log-passing-bablok", [0, 10])


def test_the_command_checks_censored_results_against_the_curve(tmp_path, capsys):
    rows = [f"{x:.4g},{y:.4g}" for x, y in zip(X, Y, strict=True)]
    # By the curve 1,000 reads 568, and by a line of slope 1 it would contradict the first too.
    rows += [">1000,600", "<1,1.5", "<1,900"]
    (tmp_path / "titres.csv").write_text("\n".join(["Old,New", *rows]))
    main(["compare", str(tmp_path / "titres.csv"), "--method", "log-passing-bablok", "--json"])
    record = json.loads(capsys.readouterr().out)
    (found,) = [w for w in record["warnings"] if w["code"] == "censored_contradicted"]
    assert found["message"].startswith("In 1 row,")
    assert "reads 900" in found["message"]


def test_a_panel_of_curves_reports_and_converts():
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame(
        {
            "specimen": np.tile(np.arange(60), 2),
            "instrument": np.repeat(["Old", "New"], 60),
            "titre": np.r_[X, Y],
        }
    )
    panel = mc.compare_panel(
        table,
        specimen="specimen",
        instrument="instrument",
        reference="Old",
        estimator="log-passing-bablok",
    )
    assert np.isnan(panel.to_frame()["slope"].astype(float)).all()
    assert "Fitted curve" in panel.to_html()
    curve = panel.to_harmonizer().calibrations_["titre", "New"]
    assert curve.predict(1000) == pytest.approx(1.6 * 1000**0.85, rel=0.04)
