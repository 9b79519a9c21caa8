"""What the checks find reaches whoever converts with the line."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skmethcomp import Harmonizer, NonlinearityWarning, PassingBablokRegressor, ReplicateWarning
from skmethcomp._core.warnings import collect_warnings

from ..study.scenarios import CLEAN, Scenario, alike, log_uniform, sd
from .studies import straight

CASES = Path(__file__).parents[1] / "data" / "cases"


def table_of(*pairs):
    n = len(pairs[0][0])
    results = [np.concatenate(pair, axis=None) for pair in pairs]
    return np.column_stack([np.tile(np.arange(n), 2), np.repeat([0, 1], n), *results])


def warnings_of(*pairs):
    with collect_warnings() as caught:
        Harmonizer(0, 1, intervals=False).fit(table_of(*pairs))
    return [type(warning) for warning in caught]


def test_a_power_law_is_told_at_fit_in_the_summary_and_in_the_json():
    table = pd.read_csv(CASES / "power_law.csv")
    with pytest.warns(NonlinearityWarning, match="not a straight line.* too low at") as caught:
        model = Harmonizer(reference="Old").fit(table)
    (line,) = json.loads(model.to_json())["lines"]
    (stored,) = line["warnings"]
    assert stored in str(caught[0].message)
    assert stored in model.summary()
    assert stored in Harmonizer.from_json(model.to_json()).summary()

    # The file follows y = 2 x^0.85, so the error that the warning states can be checked.
    level, error = caught[0].message.finding.facts["finding"].facts["misses"].at[-1]
    converted = model.lines_["Titre", "New"].inverse_predict(2 * level**0.85)
    assert error == pytest.approx(converted - level, rel=0.1)


def test_a_plain_regressor_runs_no_checks():
    x = np.geomspace(1, 5000, 60)
    with collect_warnings() as caught:
        PassingBablokRegressor().fit(x[:, None], 1.6 * x**0.85)
    assert not caught


def test_analytes_that_were_averaged_as_replicates():
    glucose, urea = table_of(straight()), table_of(straight(sd=0.9, low=180, high=120))
    with pytest.warns(ReplicateWarning) as caught:
        Harmonizer(0, 1, intervals=False).fit(np.vstack([glucose, urea]))
    assert any("different analytes" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("heading", "names", "factor", "pooled"),
    [
        ("Test", ["GLUC3", "UREAL"], 1, True),
        ("What", ["Glucose", "Urea"], 1, True),
        ("What", ["GLUC3", "UREAL"], 5, True),
        ("What", ["GLUC3", "UREAL"], 1, False),
        ("What", ["Low pool", "High pool"], 5, False),
        ("Diagnosis", ["Well", "Ill"], 5, False),
        ("Test", ["#1", "#2"], 1, False),
    ],
)
def test_a_column_that_names_analytes(heading, names, factor, pooled):
    rows = np.vstack(
        [table_of(straight(30)), table_of(straight(30)) * [1, 1, factor] + [30, 0, 0.1]]
    )
    table = pd.DataFrame(rows, columns=["specimen", "instrument", "Result"])
    table[heading] = np.repeat(names, 60)
    with collect_warnings() as caught:
        model = Harmonizer(intervals=False).fit(table)
    assert ["seems to name 2 analytes" in str(warning) for warning in caught] == [True] * pooled
    assert ("seems to name 2 analytes" in model.to_json()) == pooled


def folate(t):
    return 10 ** (0.0188 * np.log10(t) ** 3 - 2.7109 / np.sqrt(np.log10(t)) + 3.8276)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("relation", "low", "high", "cv"),
    [
        (folate, 7, 100, 0.04),
        (lambda t: 1.3 * t / (1 + t / 300), 5, 200, 0.03),
        (lambda t: 1.6 * t**0.85, 1, 5000, 0.05),
    ],
)
def test_curves_are_warned_of(relation, low, high, cv):
    curve = Scenario(log_uniform(low, high), lambda t: relation(t) - t, *alike(sd(cv=cv)), ())
    rng = np.random.default_rng(0)
    warned = [NonlinearityWarning in warnings_of(curve.draw(rng, 60)) for _ in range(50)]
    assert np.mean(warned) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(("n_analytes", "runs"), [(1, 200), (20, 100), (500, 20)])
def test_many_analytes_do_not_multiply_false_alarms(n_analytes, runs):
    rng = np.random.default_rng(0)
    scenarios = list(CLEAN.values())
    warned = []
    for run in range(runs):
        chosen = [scenarios[(run + k) % len(scenarios)] for k in range(n_analytes)]
        warned.append(bool(warnings_of(*(scenario.draw(rng, 60) for scenario in chosen))))
    assert np.mean(warned) <= 0.05
