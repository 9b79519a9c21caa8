"""Every public function and estimator treats row labels and missing values alike."""

import importlib
import inspect
import pkgutil
import warnings
from decimal import Decimal
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skmethcomp as mc
from skmethcomp._core.validation import check_row_labels
from skmethcomp._core.warnings import RowLabelsWarning

pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")

N = 24
X2, Y2 = mc.datasets.make_method_comparison("albumin", n_samples=N, random_state=0)
X, Y = X2[:, :1], Y2[:, 0]
GROUPS, SD = np.arange(N) // 2, np.linspace(20, 30, N)
ROWS = {"x": X, "X": X, "y": Y, "y_true": X[:, 0], "y_pred": Y}
OPTIONAL_ROWS = {
    "sample_weight": 1 + GROUPS % 2,
    "groups": GROUPS,
    "specimen_ids": np.arange(N),
    "flagged": np.arange(N) == 3,
    "x_sd": SD,
    "y_sd": SD,
    "x_trials": np.full(N, 5000),
    "y_trials": np.full(N, 5000),
}
# These are given one table. They ignore y, or take it for the name of a column.
ONE_TABLE = {"Harmonizer", "ConsensusTransformer", "compare_panel"}


def public():
    parts = [part.name for part in pkgutil.iter_modules(mc.__path__) if part.name[0] != "_"]
    modules = [mc, *(importlib.import_module(f"skmethcomp.{name}") for name in parts)]
    return {name: getattr(module, name) for module in modules for name in module.__all__}


def paired_inputs():
    """Each public function or method that takes x and y, with each input that has rows."""
    for name, value in public().items():
        methods = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else []
        for method, function in [("", value)] * (not methods and callable(value)) + methods:
            if method.startswith(("_", "set_")) or name in ONE_TABLE or "Warning" in name:
                continue
            try:
                rows = [
                    p for p in inspect.signature(function).parameters if p in ROWS | OPTIONAL_ROWS
                ]
            except ValueError:  # a built-in method
                continue
            if len(ROWS.keys() & rows) == 2:
                yield from ((name, method, row) for row in rows[1:])


def prepared(name, method, moved):
    """The function, its inputs with rows, and its other arguments."""
    function, rows = public()[name], dict(ROWS)
    regressor = mc.GeneralizedDemingRegressor() if "_sd" in moved else mc.DemingRegressor()
    sds = {"x_sd": SD, "y_sd": SD} if "_sd" in moved else {}
    rows |= sds | {moved: (ROWS | OPTIONAL_ROWS)[moved]}
    if name in ("MixedEffectsBias", "variance_ratio_test"):
        rows |= {"x": X2, "X": X2.round(), "y": Y2.round()}
    if hasattr(function, "fit"):
        parameters = inspect.signature(function).parameters
        model = function(**({"estimator": regressor} if "estimator" in parameters else {}))
        if "n_resamples" in parameters:
            model.set_params(n_resamples=20, method="t")
        if "trials" in moved:
            model.set_params(family="binomial")
            rows |= {key: OPTIONAL_ROWS[key] for key in ("x_trials", "y_trials")}
        function = model if method.startswith("fit") else model.fit(rows["X"], rows["y"])
    function = getattr(function, method) if method else function
    fitted = regressor.fit(X, Y, **sds)
    if name == "cross_val_interval":
        fitted = mc.JackknifeTransformer(regressor)
    others = {"model": fitted, "estimator": fitted, "cutoff": 500, "allowable": 50}
    parameters = inspect.signature(function).parameters
    needed = [key for key, p in parameters.items() if p.default is p.empty or "_sd" in moved]
    arguments = {key: others[key] for key in needed if key in others}
    if "ax" in parameters:
        arguments["ax"] = Figure().subplots()
    return partial(function, **arguments), {key: rows[key] for key in rows if key in parameters}


def labelled(values, labels):
    return (pd.Series if values.ndim == 1 else pd.DataFrame)(values, index=labels)


def label_warnings(call, *arguments, **named):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **named)
    found = sum(warning.category is RowLabelsWarning for warning in caught)
    if isinstance(result, mc.MethodComparison):
        found += sum(warning["code"] == "row_labels" for warning in result.to_dict()["warnings"])
    return found


@pytest.mark.parametrize(("name", "method", "moved"), list(paired_inputs()))
def test_labels_in_other_rows_draw_a_warning(name, method, moved):
    call, rows = prepared(name, method, moved)
    labels = np.arange(N) + 100
    frames = {key: labelled(values, labels) for key, values in rows.items()}
    if moved in ROWS:
        assert label_warnings(call, **frames) == 0
    found = label_warnings(call, **frames | {moved: labelled(rows[moved], labels[::-1])})
    assert found >= 1
    if moved in ROWS and method != "fit_predict":  # which is two calls
        assert found == 1


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(mc.DemingRegressor()),
        make_pipeline(StandardScaler(), mc.DemingRegressor()),
        mc.OutlierTrimmedRegressor(LinearRegression()),
    ],
    ids=["pipeline", "scaled", "foreign"],
)
@pytest.mark.filterwarnings("ignore::skmethcomp.ScaleWarning")
def test_labels_are_checked_before_any_wrapper(model):
    frame, shuffled = pd.DataFrame(X), pd.Series(Y).sample(frac=1, random_state=0)
    assert label_warnings(mc.JackknifeTransformer(model).fit, frame, shuffled) == 1
    assert label_warnings(mc.diagnostics.weighted_residuals, model.fit(X, Y), frame, shuffled) == 1


def test_labels_are_checked_with_several_features():
    fit = mc.TotalLeastSquaresRegressor().fit
    assert label_warnings(fit, pd.DataFrame(X2), pd.Series(Y)[::-1]) == 1


LONG = {"id": np.tile(np.arange(N), 2), "site": np.repeat(["A", "B"], N), "Hb": np.r_[X[:, 0], Y]}


def harmonizer():
    return mc.harmonization.Harmonizer(
        specimen="id", instrument="site", reference="A", estimator=mc.DemingRegressor()
    )


def test_the_groups_of_a_harmonizer_are_checked():
    table, groups = pd.DataFrame(LONG), pd.Series(np.tile(GROUPS, 2))
    assert label_warnings(harmonizer().fit, table, groups=groups) == 0
    assert label_warnings(harmonizer().fit, table, groups=groups[::-1]) == 1


PAIRS = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [
        ([0, 1, 2], [0, 1, 2], False),
        ([0, 1, 2], [0.0, 1.0, 2.0], False),
        ([0, 2, 4], [1, 3, 5], False),  # two parts of a long table
        ([0, 1, 2], [0, 1, 7], False),
        ([0, 1, 2], list("abc"), False),
        (list("aab"), list("aab"), False),
        ([0, np.nan, 2], pd.array([0, None, 2], "Int64"), False),
        (pd.CategoricalIndex(list("abc")), pd.CategoricalIndex(list("abc"), list("cba")), False),
        (PAIRS, [0, 1, 2], False),
        ([0, 1, 2], [0, 2, 3], True),  # each lost another row to dropna()
        (list("aab"), list("aba"), True),
        (pd.array(["a", None, "b"], "string"), list("bca"), True),
        (PAIRS, PAIRS[::-1], True),
        (pd.date_range("2020", periods=3), pd.date_range("2020", periods=3)[::-1], True),
    ],
)
def test_which_indexes_disagree(first, second, warns):
    x, y = (pd.Series([1, 2, 3], index=index) for index in (first, second))
    assert label_warnings(check_row_labels, x=x, y=y) == warns
    assert label_warnings(check_row_labels, x=y, y=x, other=[1, 2, 3], absent=None) == warns


def with_gap(values, mark):
    return [mark if row == 3 else value for row, value in enumerate(values.tolist())]


MARKS = [None, np.nan, pd.NA, pd.NaT, np.datetime64("NaT", "s"), Decimal("NaN")]
HOLDERS = {
    "list": list,
    "array": partial(np.array, dtype=object),
    "series": partial(pd.Series, dtype=object),
}
CONTAINERS = {
    f"{name} with {mark!r}": lambda v, holder=holder, mark=mark: holder(with_gap(v, mark))
    for name, holder in HOLDERS.items()
    for mark in MARKS
} | {
    "nullable": lambda values: pd.Series(with_gap(values, None)).convert_dtypes(),
    "extension array": lambda values: pd.array(with_gap(values, None)),
    "categorical": lambda values: pd.Series(with_gap(values, None), dtype="category"),
    "polars": lambda values: pl.Series(with_gap(values, None)),
    "masked": lambda values: np.ma.array(values, mask=np.arange(len(values)) == 3),
}
in_every_container = pytest.mark.parametrize("hold", CONTAINERS.values(), ids=CONTAINERS)


@in_every_container
@pytest.mark.parametrize("results", [Y, Y.astype(int)], ids=["float", "int"])
def test_a_missing_result_is_nan(hold, results):
    expected = mc.DemingRegressor().fit(np.delete(X, 3, axis=0), np.delete(results, 3))
    assert mc.DemingRegressor(nan_policy="omit").fit(X, hold(results)).line_ == expected.line_
    with pytest.raises(ValueError, match="y contains NaN in row 3 "):
        mc.agreement.bland_altman(X, hold(results))


@pytest.mark.parametrize(
    "table",
    [
        [[1, pd.NA], [2, 3]],
        pd.DataFrame({"a": [1, 2], "b": pd.array([None, 3])}),
        pl.DataFrame({"a": [1, 2], "b": [None, 3]}),
        np.ma.array([["1", "<5"], ["2", "3"]], mask=[[0, 1], [0, 0]]),
        list(np.ma.array([[1, 999], [2, 3]], mask=[[0, 1], [0, 0]])),
    ],
    ids=["lists", "pandas", "polars", "masked text", "masked rows"],
)
def test_a_missing_replicate_is_left_out_of_the_mean(table):
    model = mc.DemingRegressor(nan_policy="omit").fit(X, Y)
    assert_array_equal(model.inverse_predict(table), model.line_.inverse_predict([1, 2.5]))


@in_every_container
@pytest.mark.parametrize("groups", [GROUPS, GROUPS.astype(str)], ids=["int", "text"])
def test_a_missing_group_is_refused_unless_its_row_is_left_out(hold, groups):
    model = mc.JackknifeTransformer(mc.DemingRegressor(nan_policy="omit"))
    for call in (model.fit, mc.agreement.bland_altman, mc.compare_methods):
        with pytest.raises(ValueError, match="groups has no label in row 3 "):
            call(X, Y, groups=hold(groups))
    y = with_gap(Y, np.nan)
    expected = model.fit(X, y, groups=groups).slope_se_
    assert model.fit(X, y, groups=hold(groups)).slope_se_ == pytest.approx(expected)


@in_every_container
def test_a_missing_id_is_no_label(hold):
    y = np.where(np.isin(np.arange(N), (3, 7)), np.nan, Y)
    result = mc.compare_methods(X, y, "deming", specimen_ids=hold(np.arange(N) + 100))
    assert [row["id"] for row in result.to_dict()["left_out"]] == [None, "107"]


def outcome(call, table):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call(table)
        except ValueError as error:
            result = str(error)
    return result, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("kind", ["nullable", "categorical", "series with NaT", "polars"])
@pytest.mark.parametrize("column", LONG)
def test_long_tables_treat_every_missing_value_alike(kind, column):
    def panel(table):
        names = {"specimen": "id", "instrument": "site", "values": "Hb", "reference": "A"}
        return mc.compare_panel(table, **names, estimator="deming")["Hb", "B"].slope

    frame = pl.DataFrame if kind == "polars" else pd.DataFrame
    table = frame(LONG | {column: CONTAINERS[kind](LONG[column])})
    plain = pd.DataFrame(LONG | {column: with_gap(LONG[column], None)})
    for call in (panel, lambda table: dict(harmonizer().fit(table).lines_)):
        assert outcome(call, table) == outcome(call, plain) != outcome(call, frame(LONG))
