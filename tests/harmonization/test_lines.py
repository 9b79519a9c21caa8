"""The lines, the chains and their uncertainty."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone, config_context
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MaxAbsScaler

from skmethcomp import (
    BootstrapTransformer,
    DegenerateDataWarning,
    DemingRegressor,
    GeneralizedDemingRegressor,
    IntervalWarning,
    JackknifeTransformer,
    LeastSquaresRegressor,
    OutlierTrimmedRegressor,
    PassingBablokRegressor,
    StructuralRegressor,
    TotalLeastSquaresRegressor,
    WildBootstrapTransformer,
    inverse_predict,
)
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.harmonization import Harmonizer
from skmethcomp.metrics import log_likelihood_scorer
from tests.reference import reference_table

from .tables import LINES, chain, harmonizer, pair, study

EQUIVARIANT = PassingBablokRegressor(method="equivariant")


def search(estimator, prefix=""):
    grid = {f"{prefix}error_model": ["proportional", "constant"]}
    return GridSearchCV(estimator, grid, scoring=log_likelihood_scorer, cv=3)


def test_the_ferritin_lots_chain_to_the_known_slope():
    wide = reference_table("ferritin.csv")
    table = pd.concat(
        wide[["id"]].assign(lot=wide["period"] + step, ferritin=wide[column])
        for step, column in enumerate(["old.lot", "new.lot"])
    )
    constant_cv = GeneralizedDemingRegressor(x_profile=(0, 1), y_profile=(0, 1))
    model = Harmonizer("id", "lot", 1, constant_cv).fit(table)
    assert round(model.lines_["ferritin", 8].slope, 3) == 0.793
    assert model.paths_["ferritin", 8] == (1, 2, 3, 4, 5, 6, 7, 8)
    assert "18, 20, 20, 20, 30, 30, 24" in model.summary()


def test_oximetry_with_one_to_three_replicates():
    table = reference_table("oximetry.csv")
    with collect_warnings():
        model = Harmonizer("item", "meth", "CO", PassingBablokRegressor(), ["y"]).fit(table)
    line = model.lines_["y", "pulse"]
    assert_allclose([line.intercept, line.slope], [1.28741, 0.944116], rtol=5e-6)


@pytest.mark.parametrize(
    "estimator",
    [
        None,
        DemingRegressor("proportional", error_ratio=2),
        DemingRegressor(fit_intercept=False),
        LeastSquaresRegressor(),
        StructuralRegressor(),
        WildBootstrapTransformer(OutlierTrimmedRegressor(DemingRegressor()), n_resamples=10),
        BootstrapTransformer(DemingRegressor(), n_resamples=99, random_state=0),
        make_pipeline(MaxAbsScaler(), LeastSquaresRegressor()),
        search(DemingRegressor()),
        search(JackknifeTransformer(DemingRegressor()), "estimator__"),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_two_instruments_give_the_regressors_inverse_predict(estimator):
    table = study(dict.fromkeys("AB", range(30)), ["ALT"])
    X, y = pair(table, "A", "B")
    with collect_warnings():  # not every error model suits these data
        converted = harmonizer(estimator=estimator).fit_transform(table)["ALT"]
        expected = inverse_predict((estimator or EQUIVARIANT).fit(X, y), y)
    assert_allclose(converted[30:], expected, rtol=1e-12)
    assert_array_equal(converted[:30], X[:, 0])


def test_the_limits_of_a_direct_line_are_the_transformers():
    table = study()
    transformer = JackknifeTransformer(DemingRegressor(), confidence_level=0.9)
    model = harmonizer(estimator=transformer).fit(table)
    limits = np.column_stack([t["ALT"] for t in model.transform_interval(table)])
    X, y = pair(table, "A", "C")
    assert_allclose(limits[60:], transformer.fit(X, y).inverse_predict_interval(y), rtol=1e-12)
    assert_array_equal(limits[:30], np.hstack([X, X]))


def test_the_harmonizers_confidence_level_settles_different_ones():
    estimators = {
        name: JackknifeTransformer(DemingRegressor(), confidence_level=level)
        for name, level in (("ALT", 0.9), ("AST", 0.8))
    }
    with pytest.raises(ValueError, match="different confidence levels"):
        harmonizer(estimator=estimators).fit(study())
    model = harmonizer(estimator=estimators, confidence_level=0.99).fit(study())
    assert {fitted.confidence_level for fitted in model.estimators_.values()} == {0.99}


def test_each_analyte_can_have_its_own_estimator():
    table = study()
    model = harmonizer(estimator={"AST": search(DemingRegressor())}).fit(table)
    assert model.lines_["ALT", "B"] == EQUIVARIANT.fit(*pair(table, "A", "B")).line_
    assert model.estimators_["AST", "B"].estimator_.best_params_ == {"error_model": "constant"}
    assert "AST on B, AST on C: DemingRegressor() in JackknifeTransformer" in model.summary()
    with pytest.raises(ValueError, match="entry for 'alt', but the analytes are 'ALT', 'AST'"):
        harmonizer(estimator={"alt": None}).fit(table)


@pytest.mark.parametrize("estimator", [DemingRegressor(), search(DemingRegressor())])
def test_repeated_rows_are_replicates(estimator):
    table = study({"A": [*range(30)] * 2, "B": [*range(30), *range(20), *range(5)]}, ["ALT"])
    model = harmonizer(estimator=estimator).fit(table.sample(frac=1, random_state=0))
    table["repeat"] = table.groupby(["site", "id"]).cumcount()
    wide = table.pivot(index="id", columns=["site", "repeat"], values="ALT")
    expected = DemingRegressor(nan_policy="omit").fit(wide["A"].to_numpy(), wide["B"].to_numpy())
    assert expected.error_ratio_ != 1
    assert model.lines_["ALT", "B"].slope == pytest.approx(expected.slope_, rel=1e-12)
    assert "omit" not in repr(estimator)


@pytest.mark.parametrize("estimator", [LinearRegression(), TotalLeastSquaresRegressor()])
def test_a_regressor_of_features_gets_the_means_of_replicates(estimator):
    table = study({"A": [*range(12), *range(6)], "B": [*range(12)] * 2}, ["ALT"])
    means = table.groupby(["id", "site"], as_index=False).mean()
    model = harmonizer(estimator=estimator).fit(table)
    X, y = pair(means, "A", "B")
    assert model.lines_["ALT", "B"].slope == pytest.approx(estimator.fit(X, y).coef_[0])


@pytest.mark.parametrize("estimator", [DemingRegressor(), EQUIVARIANT])
def test_another_reference_gives_consistent_conversions(estimator):
    table = study(chain(), ["ALT"])
    to_a, to_c = (harmonizer(estimator=estimator, reference=r).fit(table) for r in "AC")
    by_way_of_c = to_a.transform(to_c.transform(table).assign(site="C"))
    assert_allclose(by_way_of_c["ALT"], to_a.transform(table)["ALT"], rtol=1e-9)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([1e-12, 1e-3, 1e9]))
def test_units_and_the_order_of_rows_do_not_matter(seed, unit):
    table = study(chain(12, overlap=4), ["ALT"], seed)
    other = table.assign(ALT=table["ALT"] * unit).sample(frac=1, random_state=seed)
    first, second = (
        harmonizer(max_extrapolation=None).fit(t).transform_interval(t)[1] for t in (table, other)
    )
    assert_allclose(second["ALT"].sort_index() / unit, first["ALT"], rtol=1e-8)


def test_the_covariances_of_separate_links_add_up():
    table = study(chain(), ["ALT"])
    coefficients, covariance = np.array([0.0, 1.0]), np.zeros((2, 2))
    for x, y in ("AB", "BC", "CD"):
        link = JackknifeTransformer(DemingRegressor()).fit(*pair(table, x, y))
        jacobian = np.array([[1, coefficients[0]], [0, coefficients[1]]])
        covariance = link.slope_**2 * covariance + jacobian @ link.covariance_ @ jacobian.T
        coefficients = link.slope_ * coefficients + [link.intercept_, 0]
    found = harmonizer().fit(table)._conversions_["ALT", "D"]
    assert_allclose([found.line.intercept, found.line.slope], coefficients)
    assert_allclose(found.errors.covariance(), covariance)
    assert 28 < found.errors.dof <= 84


def test_links_that_share_specimens_match_a_jackknife_of_the_whole_chain():
    table = study(chain(40, overlap=35), ["ALT"], sd={"A": 1, "B": 4, "C": 4, "D": 1})
    model = harmonizer(min_specimens=39)
    slopes = [model.fit(table[table["id"] != i]).lines_["ALT", "D"].slope for i in range(50)]
    variance = model.fit(table)._conversions_["ALT", "D"].errors.slope_variance
    assert variance == pytest.approx(49 * np.var(slopes), rel=0.05)
    apart = sum((m.slope_se_ / m.slope_) ** 2 for m in model.estimators_.values())
    assert apart * np.mean(slopes) ** 2 > 2 * variance


@pytest.mark.parametrize(("noisy", "path"), [("B", "ACD"), ("C", "ABD")])
def test_the_most_precise_chain_is_taken(noisy, path):
    specimens = {"A": range(30), "B": range(60), "C": range(60), "D": range(30, 60)}
    table = study(specimens, ["ALT"], sd=dict.fromkeys("ABCD", 1) | {noisy: 6})
    assert harmonizer().fit(table).paths_["ALT", "D"] == tuple(path)


def test_a_longer_chain_can_be_the_more_precise():
    specimens = {"A": range(200), "B": range(410)}  # B shares only ten with D
    specimens |= {"C": [*range(200, 400), *range(410, 610)], "D": range(400, 610)}
    assert harmonizer().fit(study(specimens, ["ALT"])).paths_["ALT", "D"] == tuple("ABCD")


def test_each_analyte_has_its_own_path():
    table = study({"A": range(30), "B": range(60), "C": range(60)})
    table.loc[(table["site"] == "C") & (table["id"] < 25), "AST"] = np.nan
    paths = harmonizer().fit(table).paths_
    assert (paths["ALT", "C"], paths["AST", "C"]) == (("A", "C"), ("A", "B", "C"))


def test_a_comparison_that_fails_is_bypassed_with_a_warning():
    table = study({"A": [*range(10), *range(40, 70)], "B": range(10, 70), "C": range(40)}, ["ALT"])
    table.loc[(table["site"] == "C") & (table["id"] < 10), "ALT"] = 50
    with pytest.warns(DegenerateDataWarning, match=r"'ALT' on instrument 'C'.*with 'A'.*constant"):
        model = harmonizer().fit(table)
    assert model.paths_["ALT", "C"] == ("A", "B", "C")


def test_a_regressors_warnings_name_the_line_and_stay_in_the_summary():
    table = study(dict.fromkeys("AB", range(30)), ["ALT"])
    with pytest.warns(IntervalWarning, match="'ALT' on instrument 'B': The jackknife is incons"):
        model = harmonizer(estimator=JackknifeTransformer(EQUIVARIANT)).fit(table)
    assert "ALT on B: The jackknife is inconsistent" in model.summary()


def test_the_summary_shows_line_limits_specimens_and_path():
    table = study(chain(), ["ALT"])
    rows = harmonizer().fit(table).summary().splitlines()
    link = JackknifeTransformer(DemingRegressor()).fit(*pair(table, "A", "B"))
    assert "{:.4f} ({:.4f} to {:.4f})".format(link.slope_, *link.slope_ci_) in rows[2]
    assert "30, 30, 30" in rows[4]
    assert rows[4].endswith("A > B > C > D")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "overlap", "runs"),
    [(DemingRegressor(), 0, 1000), (DemingRegressor(), 40, 1000), (None, 0, 500)],
)
def test_intervals_cover_directly_and_through_a_chain_of_three(estimator, overlap, runs):
    truth = np.tile([30.0, 100.0, 180.0], 2)
    intercept, slope = np.repeat([LINES["B"], LINES["D"]], 3, axis=0).T
    new = pd.DataFrame({"site": [*"BBBDDD"], "ALT": intercept + slope * truth})
    model, hits = harmonizer(estimator=estimator, min_specimens=50), 0
    warned = 0
    for seed in range(runs):
        with collect_warnings() as caught:
            model.fit(study(chain(50, overlap), ["ALT"], seed))
        warned += bool(caught)
        lower, upper = (limits["ALT"].to_numpy() for limits in model.transform_interval(new))
        hits += (lower <= truth) & (truth <= upper)
    assert_allclose(hits / runs, 0.95, atol=0.03)
    assert warned / runs <= 0.05


def test_a_real_table_through_clone_pickle_search_and_routing():
    """Five air samplers as a long table. The model predicts the reference's result."""
    wide = reference_table("pm25.csv").select_dtypes("number").rename_axis("day").reset_index()
    table = wide.melt("day", var_name="sampler", value_name="pm")
    target = table["day"].map(wide["frm"])
    harmonizer = Harmonizer("day", "sampler", "frm", DemingRegressor(), max_extrapolation=None)
    result = make_column_transformer(("passthrough", ["pm"]))
    model = Pipeline([("to_frm", harmonizer), ("result", result), ("fit", LinearRegression())])
    grid = {"to_frm__estimator": [DemingRegressor(), LeastSquaresRegressor()]}
    with config_context(enable_metadata_routing=True), collect_warnings():
        search = GridSearchCV(clone(model), grid, cv=GroupKFold(3), error_score="raise")
        search.fit(table, target, groups=table["day"] // 7)
    fitted = pickle.loads(pickle.dumps(search.best_estimator_))
    assert_allclose(fitted.predict(table), search.predict(table))
    folds = GroupKFold(3).split(table, groups=table["day"] // 7)
    unconverted = cross_val_score(LinearRegression(), table[["pm"]], target, cv=folds)
    assert search.best_score_ > unconverted.mean()
    assert 0.75 < fitted["to_frm"].lines_["pm", table["sampler"].iloc[0]].slope < 0.9
