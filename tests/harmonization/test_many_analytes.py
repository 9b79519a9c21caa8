"""Batches of analytes, the fallback, and what a fit says of them."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV

import skmethcomp as mc
from skmethcomp._core.warnings import collect_warnings
from skmethcomp.harmonization import _table
from tests.regression.test_input import REGRESSORS

from .tables import chain, harmonizer, omics, pair, study

OFFSET = mc.OffsetRegressor()
OMICS = omics(40)


def quietly(call, *arguments):
    with collect_warnings():
        return call(*arguments)


def flat(table, analyte="AST"):
    """The table with an analyte that has nothing but noise, and reads 2 higher on site B."""
    noise = np.random.default_rng(0).normal(50, 1, len(table))
    return table.assign(**{analyte: noise + 2 * (table["site"] == "B")})


@pytest.mark.parametrize(
    "estimator",
    [
        None,
        mc.DemingRegressor("proportional"),
        mc.DemingRegressor("auto"),
        mc.JackknifeTransformer(mc.DemingRegressor()),
        mc.LogScaleRegressor(),
        LinearRegression(),
    ],
    ids=repr,
)
def test_a_batch_with_gaps_and_replicates_equals_single_fits(estimator):
    names = [f"A{i}" for i in range(6)]
    table = study({"A": [*range(20), 0, 1], "B": [*range(20)] * 2}, names)
    table[names[2:]] = table[names[2:]].mask(np.random.default_rng(0).random((62, 4)) < 0.1)
    model = quietly(harmonizer(estimator=estimator, intervals=False).fit, table)
    table["repeat"] = table.groupby(["site", "id"]).cumcount()
    single = estimator or mc.PassingBablokRegressor("equivariant")
    if isinstance(single, mc.JackknifeTransformer):
        single = single.estimator
    for name in names:
        wide = table.pivot(index="id", columns=["site", "repeat"], values=name)
        wide = wide[wide["A"].notna().any(axis=1) & wide["B"].notna().any(axis=1)]
        if isinstance(single, LinearRegression):
            fitted = single.fit(wide["A"].mean(axis=1).to_numpy()[:, None], wide["B"].mean(axis=1))
            expected = fitted.predict([[50], [150]])
        else:
            fit = clone(single).set_params(nan_policy="omit").fit
            fitted = quietly(fit, wide["A"].to_numpy(), wide["B"].to_numpy())
            expected = fitted.calibration_.predict([50, 150])
        assert_allclose(model.calibrations_[name, "B"].predict([50, 150]), expected, rtol=1e-7)


@pytest.mark.parametrize("estimator", REGRESSORS, ids=repr)
def test_a_batch_gives_the_lines_and_the_warnings_of_the_regressors_own_fit(estimator):
    table = study(dict.fromkeys("AB", range(20)))
    table.loc[20:, "AST"] *= 10  # in another unit
    model = quietly(harmonizer(estimator=estimator, intervals=False).fit, table)
    for analyte, said in model.to_frame().set_index("analyte")["warnings"].items():
        with collect_warnings() as caught:
            single = clone(estimator).fit(*pair(table, "A", "B", analyte))
        assert model.lines_[analyte, "B"].slope == pytest.approx(single.slope_, rel=1e-7)
        assert all(str(warning) in str(said) for warning in caught)


def test_a_search_chooses_for_each_analyte_also_on_the_log_scale():
    search = GridSearchCV(mc.DemingRegressor(), {"error_ratio": [50.0]}, cv=2)
    table = study(dict.fromkeys("AB", range(20)), ["ALT"])
    model = harmonizer(estimator=mc.LogScaleRegressor(search), intervals=False)
    expected = mc.LogScaleRegressor(mc.DemingRegressor(error_ratio=50.0)).fit(
        *pair(table, "A", "B")
    )
    assert quietly(model.fit, table).calibrations_["ALT", "B"] == expected.calibration_


def test_intervals_change_neither_the_lines_nor_the_use_of_the_fallback():
    table = flat(study(chain(20)))
    with_them, without = (
        quietly(harmonizer(fallback=mc.OffsetRegressor("mean"), intervals=flag).fit, table)
        for flag in (True, False)
    )
    columns = ["path", "fallback", "slope", "intercept", "correlation", "warning_codes"]
    assert_frame_equal(with_them.to_frame()[columns], without.to_frame()[columns])
    assert without.to_frame()["slope_low"].isna().all()
    assert not without.estimators_
    for model in (without, mc.Harmonizer.from_json(without.to_json())):
        with pytest.raises(ValueError, match="fitted with intervals=False"):
            quietly(model.transform_interval, table)


def test_without_intervals_the_quieter_chain_is_taken():
    specimens = {"A": range(30), "B": range(60), "C": range(60), "D": range(30, 60)}
    for noisy, path in [("B", "ACD"), ("C", "ABD")]:
        table = study(specimens, ["ALT"], sd=dict.fromkeys("ABCD", 1) | {noisy: 6})
        assert harmonizer(intervals=False).fit(table).paths_["ALT", "D"] == tuple(path)


@pytest.mark.parametrize("intervals", [True, False])
def test_a_line_that_may_be_flat_is_refused_with_the_remedy(intervals):
    with pytest.raises(ValueError, match=r"'AST' on instrument 'B'.*too flat.*fallback=Offset"):
        harmonizer(intervals=intervals).fit(flat(study()))


def test_json_without_intervals_has_unbounded_limits_for_older_releases():
    (line, *_) = json.loads(harmonizer(intervals=False).fit(study()).to_json())["lines"]
    assert line["center_variance"] > 1e100
    assert line["slope_variance"] == 0


def test_with_a_fallback_no_analyte_is_lost_and_an_unknown_instrument_is_an_error():
    table = omics(3000).assign(P0=0.0, P1=lambda t: t["P1"].mask(t["id"] > 4))
    with pytest.warns(mc.DegenerateDataWarning, match=r"^1,\d{3} of 3,000 lines.*'P0' on 'B'"):
        model = harmonizer(estimator=None, fallback=OFFSET, intervals=False).fit(table)
    assert_array_equal(quietly(model.transform, table).isna(), table.isna())
    with pytest.raises(ValueError, match="'C' cannot be converted"):
        model.transform(table.assign(site="C"))


def test_the_fallback_serves_only_where_no_line_is_determined():
    table = flat(study({"A": range(30), "B": range(60), "C": range(60)}, ["ALT", "AST", "GGT"]))
    table.loc[(table["site"] == "C") & (table["id"] < 25), "GGT"] = np.nan  # but B links it
    with pytest.warns(mc.DegenerateDataWarning, match="^2 of 6 lines.*fallback") as caught:
        model = harmonizer(fallback=OFFSET).fit(table)
    assert len(caught) == 1
    assert model.lines_["AST", "B"] == OFFSET.fit(*pair(table, "A", "B", "AST")).line_
    assert harmonizer(analytes=["ALT", "GGT"]).fit(table).lines_.items() <= model.lines_.items()
    assert model.to_frame().query("fallback")["analyte"].tolist() == ["AST", "AST"]


def test_the_fallback_does_not_link_instruments_that_share_too_few_specimens():
    with pytest.raises(ValueError, match="too few specimens: 5 with 'A'"):
        harmonizer(fallback=OFFSET).fit(study({"A": range(30), "B": range(25, 60)}))


def test_another_spelling_of_an_instrument_is_pointed_out():
    table = study()
    table.loc[30:32, "site"] = "b"
    with pytest.raises(ValueError, match="If it is 'B', spell both alike"):
        harmonizer().fit(table)


def test_a_curve_is_warned_of_and_a_chain_inherits_the_finding():
    table = study(chain(40), ["ALT"], sd=1)
    first = table["site"] == "A"
    table.loc[first, "ALT"] += (table.loc[first, "ALT"] - 110) ** 2 / 400
    with pytest.warns(mc.NonlinearityWarning, match="^Analyte 'ALT' on instrument 'B'"):
        model = harmonizer(intervals=False).fit(table)
    frame = mc.Harmonizer.from_json(model.to_json()).to_frame()
    assert frame["warning_codes"].tolist() == ["not_linear"] * 3
    assert frame["warnings"][2].startswith("In its link to 'B': The relation is not")


def test_the_frame_has_the_fit_and_its_quality():
    table = study()
    row = harmonizer().fit(table).to_frame().iloc[0]
    X, y = pair(table, "A", "B")
    link = mc.JackknifeTransformer(mc.DemingRegressor()).fit(X, y)
    assert row[["analyte", "instrument", "path", "n_specimens"]].tolist() == [
        "ALT",
        "B",
        "A > B",
        30,
    ]
    assert_allclose(row[["slope_low", "slope_high"]].tolist(), link.slope_ci_)
    assert row["correlation"] == pytest.approx(np.corrcoef(X[:, 0], y)[0, 1])
    assert row["residual_sd"] ** 2 == pytest.approx(np.mean((link.inverse_predict(y) - X.T) ** 2))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_can_be_stacked_whatever_they_hold(library):
    tables = [study(), flat(study()), study({"A": range(30), "B": range(30, 60)}), study()[:30]]
    models = [quietly(harmonizer(handle_unknown="nan").fit, table) for table in tables]
    frames = [model.to_frame(library=library) for model in models]
    assert [len(frame) for frame in frames] == [4, 4, 2, 0]
    assert len({tuple(map(str, frame.dtypes)) for frame in frames}) == 1


def test_progress_is_shown_on_request(capsys):
    quietly(harmonizer(fallback=OFFSET, intervals=False).fit, OMICS)
    assert capsys.readouterr().err == ""
    quietly(harmonizer(fallback=OFFSET, intervals=False, verbose=1).fit, OMICS[[*OMICS][:5]])
    assert capsys.readouterr().err.endswith("Analytes: 3/3\n")


@pytest.mark.parametrize("kind", ["pandas", "polars", "array"])
def test_short_and_tall_tables_convert_alike(kind, monkeypatch):
    table = omics(120).assign(site=np.repeat([1, 2], 16))
    model = mc.Harmonizer(0, 1, fallback=OFFSET, intervals=False)
    X = table.iloc[[20, 3, 25]].assign(P7=[np.nan, 1e3, -1e3])
    if kind == "array":
        table, X = table.to_numpy(), X.to_numpy()
    elif kind == "polars":
        X = pl.DataFrame(X.to_dict("list")).with_columns(P9=pl.Series([None, 10, 10]))[:, ::-1]
    quietly(model.fit, table)
    outcomes = []
    for rows in (3, 2):
        monkeypatch.setattr(_table, "_TALL", rows)
        with collect_warnings() as caught:
            outcomes.append((model.transform(X), list(map(str, caught))))
    (short, said), (tall, meant) = outcomes
    assert said == meant != []
    assert_array_equal(short, tall)
    assert kind == "array" or short.equals(tall)


@pytest.mark.parametrize("estimator", [mc.DemingRegressor(), mc.OffsetRegressor("mean")])
def test_results_that_are_made_negative_are_counted(estimator):
    table = study(dict.fromkeys("AB", range(30)), ["ALT"])
    table.loc[30:, "ALT"] += 10
    new = pd.DataFrame({"site": [*"BBBBA"], "ALT": [0.0, 5.0, -1.0, 100.0, 1.0]})
    options = {"estimator": estimator, "max_extrapolation": None}
    model = harmonizer(**options).fit(table)
    for copy in (model, mc.Harmonizer.from_json(model.to_json())):
        with pytest.warns(mc.ExtrapolationWarning, match="makes 2 results negative.*'ALT' on 'B'"):
            copy.transform(new)
    with pytest.warns(mc.ExtrapolationWarning, match="makes 1 result negative"):
        harmonizer(reference="B", **options).fit(table).inverse_transform(new)
    signed = table.assign(ALT=table["ALT"] - table["ALT"].min() - 1)
    assert (harmonizer(**options).fit(signed).transform(new)["ALT"][:2] < 0).all()
