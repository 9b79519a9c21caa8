"""--save, and the convert command."""

import json
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmethcomp import Harmonizer

CASES = Path(__file__).parents[1] / "data" / "cases"
THREE = (CASES / "three_instruments.csv", "--x", "Core", "--method", "weighted-deming")


def test_saved_instruments_convert_as_their_harmonizer_does(command):
    words = ("compare", *THREE, "--y", "Ward", "Clinic", "--each-y", "--about", "Lot=7")
    status, out, _ = command(*words, "--save", "c.json")
    assert (status, out.splitlines()[-1]) == (0, "The calibration is in c.json")
    study = json.loads(Path("c.json").read_text())["study"]
    assert (study["about"], study["sources"][0]["name"]) == ({"Lot": "7"}, "three_instruments.csv")

    status, out, err = command("convert", "c.json", THREE[0], "--output", "out.csv", "--quiet")
    assert (status, err) == (0, "")
    assert out.startswith("Converted 90 results of Ward and Clinic to the scale of Core.")
    table = pd.read_csv("out.csv")
    harmonizer = Harmonizer.from_json(Path("c.json").read_text())
    for name in ("Ward", "Clinic"):
        results = pd.DataFrame({"instrument": name, "Result": table[name]})
        assert_allclose(table[f"{name} as Core"], harmonizer.transform(results).Result, rtol=5e-5)


@pytest.mark.slow
def test_saving_and_using_a_calibration_with_a_warning_say_so(command):
    Path("curve.csv").write_text(
        "Old,New\n" + "".join(f"{x},{x + x * x / 100 + (-1) ** x / 9}\n" for x in range(5, 65))
    )
    words = (
        "compare",
        "curve.csv",
        "--x",
        "Old",
        "--y",
        "New",
        "--method",
        "deming",
        "--save",
        "c.json",
        "--quiet",
    )
    assert "What was saved drew warnings (not_linear" in command(*words)[1]
    _, out, err = command(*words, "--json")
    assert json.loads(out)["n_specimens"] == 60
    assert err.startswith("skmethcomp: warning: What was saved drew warnings")
    out = command("convert", "c.json", "curve.csv", "--output", "out.csv")[1]
    assert "The calibration of Result on New drew a warning. The relation is not" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("convert", "c.json", "data.csv", "--output", "data.csv"), "--output names the input"),
        (("convert", "c.json", "data.csv", "--output", "c.json"), "--output names the input"),
        (
            ("convert", "data.csv", "c.json", "--output", "o.csv"),
            "data.csv is no saved calibration",
        ),
        (("convert", "absent.json", "data.csv", "--output", "o.csv"), "absent.json: No such file"),
        (("compare", "data.csv", "--save", "data.csv"), "--save names the input"),
        (("compare", "data.csv", "--save", "r.html", "--report", "r.html"), "name one file"),
    ],
)
def test_an_error_changes_no_file(command, words, message):
    files = {"c.json": "{}", "data.csv": "Old,New\n1,2\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    status, out, err = command(*words)
    assert (status, out) == (1, "")
    assert message in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == files
