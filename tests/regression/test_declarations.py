"""A regressor says what it is, and no other code asks for its class."""

import ast
import doctest
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skmethcomp as mc
from skmethcomp.regression._foreign import batched

RNG = np.random.default_rng(0)
TRUE = RNG.uniform(50, 150, 60)
X = (TRUE + RNG.normal(0, 2, 60))[:, None]
Y = 1.02 * TRUE + RNG.normal(0, 2, 60)


@pytest.fixture(scope="module")
def outsider():
    """The regressor that CONTRIBUTING.md shows, made from the text of that page."""
    page = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text(encoding="utf-8")
    section = page.split("## Adding a regressor")[1].split("```")[1]
    names = {"__name__": __name__}
    for example in doctest.DocTestParser().get_examples(section):
        exec(example.source, names)
    return names["MeanRatioRegressor"]


@pytest.mark.parametrize(
    "transformer", [mc.JackknifeTransformer, mc.BootstrapTransformer, mc.WildBootstrapTransformer]
)
def test_an_outside_regressor_works_in_the_transformers(outsider, transformer):
    model = transformer(outsider()).fit(X, Y)
    ratio = Y.mean() / X.mean()
    standard_error = np.std(Y - ratio * X[:, 0], ddof=1) / X.mean() / np.sqrt(len(Y))
    assert model.slope_ == pytest.approx(ratio)
    assert model.slope_se_ == pytest.approx(standard_error, rel=0.15)
    low, high = model.predict_interval([[100]], include_error=True)[0]
    assert high - low == pytest.approx(4 * np.hypot(2, 2), rel=0.25)


def test_an_outside_regressor_works_in_the_harmonizer(outsider):
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame(
        {
            "specimen": np.tile(np.arange(60), 2),
            "instrument": np.repeat(["A", "B"], 60),
            "glucose": np.r_[X[:, 0], Y],
        }
    )
    harmonizer = mc.Harmonizer(estimator=outsider(), reference="A").fit(table)
    restored = mc.Harmonizer.from_json(harmonizer.to_json())
    assert restored.lines_["glucose", "B"].slope == pytest.approx(Y.mean() / X.mean())


def test_an_outside_regressor_works_in_the_report(outsider):
    result = mc.compare_methods(X, Y, estimator=outsider(), decision_levels=100, allowable_bias=5)
    assert result.verdict == "acceptable"
    page = result.to_html()
    assert "Mean ratio, through the origin" in page
    assert "The slope is the ratio of the two methods" in page


def test_an_outside_regressor_names_the_cause_of_a_failure(outsider):
    with pytest.raises(ValueError, match="The mean of x is 0"):
        outsider().fit([[-1], [0], [1]], [1, 2, 3])


@pytest.mark.parametrize("regressor", [mc.GeneralizedDemingRegressor, mc.DemingRegressor])
def test_max_iter_changes_no_verdict(regressor):
    """Over a narrow range, what is known of the errors decides how far the bias may lie."""
    rng = np.random.default_rng(1)
    x, y = rng.normal(140, 3, 60) + rng.normal(0, 1.2, (2, 60))
    plain, patient = (
        mc.compare_methods(x, y, estimator=model, decision_levels=[135, 145], allowable_bias=1.2)
        for model in (regressor(), regressor(max_iter=150))
    )
    for key in ("decision_levels", "warnings"):
        assert patient.to_dict()[key] == plain.to_dict()[key]
    assert patient.verdict == plain.verdict


def test_stated_profiles_count_as_stated_and_other_settings_do_not():
    assert mc.GeneralizedDemingRegressor((2, 0))._assumptions().stated_sds
    assert not mc.GeneralizedDemingRegressor([1, 0], fit_intercept=False)._assumptions().stated_sds


def test_wrappers_pass_on_what_is_declared():
    trimmed = mc.OutlierTrimmedRegressor(mc.DemingRegressor("proportional", error_ratio=2))
    assumed = trimmed._assumptions()
    assert (assumed.name, assumed.stated_ratio) == ("Weighted Deming, trimmed", 2)
    assert batched(LinearRegression())._name() == "LinearRegression"
    scaled = make_pipeline(StandardScaler(), mc.DemingRegressor(error_ratio=2))
    fitted = mc.JackknifeTransformer(scaled).fit(X, Y)._model_
    assert_allclose(fitted._assumptions().stated_ratio, 2 * X.var())


def test_no_code_tests_for_a_particular_regressor_or_transformer():
    particular = {name for name in dir(mc) if name.endswith(("Regressor", "Transformer"))}
    assert "DemingRegressor" in particular
    tested = set()
    for path in Path(mc.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if "isinstance" not in source or not any(name in source for name in particular):
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "isinstance":
                tested |= {getattr(part, "id", None) for part in ast.walk(node.args[1])}
    assert not tested & particular
