"""Files whose days, kinds of row or order of rows once passed for independent specimens."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skmethcomp import compare_methods, compare_panel

CASES = Path(__file__).parents[1] / "data" / "cases"
LONG = "--instrument Instrument --reference Old --value Result --id Sample"


@pytest.fixture
def report(record):
    """The JSON of a comparison, with its warnings by code."""

    def report(name, options):
        found = record("compare", CASES / name, *options.split())
        warnings = [each for each in found["warnings"] if each["severity"] == "warning"]
        return found | {"warned": {each["code"]: each["message"] for each in warnings}}

    return report


def test_five_days_as_groups_point_to_runs_with_which_the_bias_passes(report):
    options = "--x Old --y New --decision-levels 126 --allowable-bias 4% --allowable-error 8%"
    as_groups = report("five_days.csv", f"{options} --group Day")
    assert as_groups["verdict"] == "inconclusive"
    assert "--run" in as_groups["decision_levels"][0]["advice"]
    as_runs = report("five_days.csv", f"{options} --run Day")
    assert (as_runs["verdict"], as_runs["warned"]) == ("acceptable", {})
    assert as_runs["n_runs"] == 5


@pytest.mark.parametrize(
    ("old", "new", "n_runs"), [(10, 3, 3), (3, 10, 3), (1, 3, 3), (3, 1, 3), (1, 1, 1)]
)
def test_the_method_with_fewer_days_gives_the_runs(old, new, n_runs):
    table = pd.read_csv(CASES / "five_days.csv")
    rows = np.arange(len(table))
    parts = []
    for method, n_days in (("Old", old), ("New", new)):
        stamps = [f"2026-03-{1 + row % n_days:02} 08:{row % 60:02}" for row in rows]
        parts.append(pd.DataFrame({"ID": rows, "On": method, "Y": table[method], "At": stamps}))
    columns = {"specimen": "ID", "instrument": "On", "values": "Y", "run": "At"}
    (found,) = compare_panel(pd.concat(parts), **columns, reference="Old").values()
    assert found.to_dict()["n_runs"] == n_runs


def test_a_time_that_many_specimens_share_names_a_run():
    table = pd.read_csv(CASES / "five_days.csv")
    starts = np.resize(["2026-03-02 08:00", "2026-03-02 14:00"], len(table))
    assert compare_methods(table.Old, table.New, runs=starts).to_dict()["n_runs"] == 2


def test_a_run_for_each_row_does_not_hide_a_drift():
    table = pd.read_csv(CASES / "logger.csv")
    found = compare_methods(table.Reference, table.Clip, None, [85], 2, runs=table.index)
    assert found.reasons == ("row_order",)


def test_a_loggers_neighbouring_rows_go_together(report):
    found = report("logger.csv", "--x Reference --y Clip --decision-levels 85 --allowable-bias 2")
    assert found["verdict"] == "inconclusive"
    assert "Neighbouring rows go together" in found["warned"]["row_order"]


@pytest.mark.parametrize("error", ["6%", "8%"])
def test_controls_do_not_count_as_patients(report, error):
    options = f"{LONG} --allowable-bias 4% --allowable-error {error}"
    pooled = report("controls.csv", options)
    assert pooled["error_verdict"] == "inconclusive"
    assert "--where Type=Patient" in pooled["warned"]["unused_column"]
    patients = report("controls.csv", f"{options} --where Type=Patient")
    assert (patients["n_specimens"], patients["warned"]) == (40, {})


def test_a_superseded_result_is_no_replicate(report):
    found = report("rerun.csv", f"{LONG} --allowable-bias 20%")
    assert found["verdict"] == "inconclusive"
    assert "--where Status=Final" in found["warned"]["replicate"]
    final = report("rerun.csv", f"{LONG} --allowable-bias 20% --where Status=Final")
    assert final["verdict"] == "acceptable"


def test_visits_are_no_replicates(report):
    options = "--instrument Device --reference Bench --value Result --allowable-error 4 --id Person"
    found = report("visits.csv", options)
    assert found["error_verdict"] == "inconclusive"
    assert "--id Visit" in found["warned"]["replicate"]
    paired = report("visits.csv", f"{options} --id Visit")
    assert (paired["n_specimens"], paired["error_verdict"]) == (180, "acceptable")
    assert paired["agreement"]["lower_limit"]["value"] == pytest.approx(-2.22, abs=0.005)


def test_two_instruments_are_no_replicates(report):
    found = report("three_instruments.csv", "--x Core --y Ward Clinic --allowable-bias 4%")
    assert {level["verdict"] for level in found["decision_levels"]} == {"inconclusive"}
    assert "--each-y" in found["warned"]["replicates_differ"]
    each = compare_panel(
        CASES / "three_instruments.csv",
        x="Core",
        y=["Ward", "Clinic"],
        each_y=True,
        allowable_bias="4%",
    )
    assert [comparison.verdict for comparison in each.values()] == ["unacceptable"] * 2
