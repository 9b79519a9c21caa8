"""A study's findings reach its reader, and whoever converts with its lines."""

import inspect
import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from skmethcomp import NonlinearityWarning, compare_methods, compare_panel
from skmethcomp._cli._arguments import build_parser
from skmethcomp._reading import Layout
from skmethcomp.study._compare_panel import _ARGUMENT_FOR
from skmethcomp.study._settings import _CHECKS, Settings

RNG = np.random.default_rng(0)
TRUE = RNG.uniform(3, 12, 60)
OLD, NEW = TRUE + RNG.normal(0, 0.2, (2, 60))


def codes(comparison):
    found = comparison.to_dict()["warnings"]
    return [entry["code"] for entry in found if entry["severity"] == "warning"]


def test_pooled_analytes_give_no_line_behind_another_warning():
    table = {
        "Test": ["Glucose", "Urea"] * 30,
        "Old 1": OLD,
        "Old 2": 3 * OLD + 1,
        "New": NEW * np.tile([1, 1.3], 30),
    }
    panel = compare_panel(table, x=["Old 1", "Old 2"], y="New", estimator="deming")
    ((key, comparison),) = panel.items()
    assert codes(comparison).index("replicate") < codes(comparison).index("pooled_analytes")
    harmonizer = panel.to_harmonizer()
    assert key not in harmonizer.lines_
    with pytest.raises(ValueError, match="Glucose"):
        harmonizer.transform(pd.DataFrame({"instrument": ["New"], key[0]: [5.0]}))


def test_what_the_study_found_travels_with_its_harmonizer():
    table = {"Old": OLD, "New": NEW + 0.08 * (TRUE - 7) ** 2}
    panel = compare_panel(table, x="Old", y="New", estimator="deming", decision_levels=[50])
    assert codes(panel["Result", "New"]) == ["extrapolated", "not_linear"]
    with pytest.warns(NonlinearityWarning, match="not a straight line"):
        harmonizer = panel.to_harmonizer()
    (line,) = json.loads(harmonizer.to_json())["lines"]
    assert line["warning_codes"] == ["not_linear"]
    assert "not a straight line" in " ".join(harmonizer.summary().split())


def test_python_takes_every_option_of_the_command():
    """What the command writes, Python has methods for."""
    outputs = {
        "command",
        "files",
        "example",
        "report",
        "table",
        "details",
        "save",
        "json",
        "fail_on",
        "quiet",
    }
    options = vars(build_parser().parse_args(["panel"])).keys() - outputs
    arguments = inspect.signature(compare_panel).parameters.keys()
    assert options <= arguments | {field.name for field in fields(Layout)}
    assert {field.name for field in fields(Settings)} == _CHECKS.keys() <= arguments
    assert set(_ARGUMENT_FOR.values()) <= arguments


def test_the_names_of_the_command_serve_in_python():
    table = {"Old": OLD, "New": NEW}
    panel = compare_panel(
        table, x="Old", y="New", method="deming", error_ratio=4, seed=3, x_name="A", y_name="B"
    )
    record = panel["Result", "B"].to_dict()
    assert (record["x"]["name"], record["y"]["name"]) == ("A", "B")
    assert (record["line"]["error_ratio"], record["settings"]["random_state"]) == (4, 3)
    with pytest.raises(TypeError, match="both 'random_state' and 'seed'"):
        compare_panel(table, seed=1, random_state=2)
    with pytest.raises(ValueError, match="estimator='auto' has no error ratio"):
        compare_panel(table, error_ratio=2)


def test_a_unit_of_nan_is_none():
    assert compare_methods(OLD, NEW, "deming", unit=np.nan).to_dict()["unit"] is None


@pytest.mark.slow
def test_a_bootstrap_does_not_depend_on_the_order_of_the_specimens():
    forward = compare_methods(OLD[:20], NEW[:20])
    assert compare_methods(OLD[19::-1], NEW[19::-1]).slope == forward.slope
