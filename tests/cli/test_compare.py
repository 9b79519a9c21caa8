import hashlib
import json
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import skmethcomp
from skmethcomp import DemingRegressor, compare_methods
from skmethcomp._cli import _arguments, _commands
from skmethcomp.datasets import load_haematocrit, make_method_comparison
from skmethcomp.study._methods import METHODS
from skmethcomp.study._report import _html

OLD, NEW = make_method_comparison("albumin", decimals=1, random_state=0)


@pytest.fixture
def run(command):
    rows = [[f"S{i}", i // 2, *a, *b] for i, (a, b) in enumerate(zip(OLD, NEW, strict=True))]
    rows.insert(3, ["S99", 99, "<15", "<15", 20.5, 21.0])
    lines = [";".join(map(str, row)).replace(".", ",") for row in rows]
    text = "Albumin in µmol/L\n\nTube;Patient;Old 1;Old 2;New 1;New 2\n" + "\n".join(lines)
    Path("lab.csv").write_text(text, encoding="utf-16")
    return partial(command, "compare")


LAB = ("lab.csv", "--x", "old 1", "old 2", "--y", "new 1", "new 2")


def test_a_file_gives_what_the_function_gives(run):
    status, out, _ = run(
        *LAB,
        *["--group", "patient", "--id", "tube", "--method", "Weighted Deming", "--json"],
        *["--decision-levels", "300", "600", "--allowable-bias", "20", "5%"],
        *["--error-ratio", "2", "--confidence-level", "90%"],
    )
    record = json.loads(out)
    expected = compare_methods(
        OLD,
        NEW,
        DemingRegressor("proportional", error_ratio=2),
        [300, 600],
        (20, "5%"),
        groups=np.arange(50) // 2,
        confidence_level=0.9,
    ).to_dict()
    assert status == 0
    for level, other in zip(record["decision_levels"], expected["decision_levels"], strict=True):
        assert level["bias"] == pytest.approx(other["bias"])
        assert (level["allowable"], level["verdict"]) == (other["allowable"], other["verdict"])
    assert (record["x"]["name"], record["y"]["name"], record["n_groups"]) == ("Old", "New", 25)
    assert [(gap["row"], gap["id"]) for gap in record["left_out"]] == [(7, "S99")]
    assert record["source"]["sha256"] == hashlib.sha256(Path("lab.csv").read_bytes()).hexdigest()


def test_example_with_report_and_only_json_on_stdout(run, monkeypatch):
    monkeypatch.setattr(_commands, "PATIENCE", 0)
    status, out, err = run("--example", "haematocrit", "--report", "out.html", "--json")
    assert status == 0
    assert json.loads(out)["line"]["slope"]["value"] == pytest.approx(10 / 9)
    assert "<h1>BGE compared with TOA</h1>" in Path("out.html").read_text("utf-8")
    assert re.fullmatch(r"\[(\d+)/\1] Drawing the report", err.splitlines()[-1])


def test_two_columns_need_no_names_and_the_choice_is_stated(run):
    np.savetxt("two.tsv", np.c_[OLD[:, 0], NEW[:, 0]], "%.1f", "\t", header="A\tB", comments="")
    status, out, err = run("two.tsv", "--quiet")
    assert (status, err) == (0, "")
    assert '"A" was taken for the comparison method' in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "Give either a FILE"),
        (("absent.csv",), "absent.csv: No such file"),
        ((".",), "directory|denied"),
        (("lab.csv",), '4 columns hold numbers: "Old 1"'),
        (("lab.csv", "--x", "Old", "--y", "New 1"), 'The columns are "Tube", "Patient", "Old 1"'),
        (("lab.csv", "--x", "Tube", "--y", "New 1"), 'In row 4, Tube is "S0", which is not a'),
        ((*LAB, "--report", "lab.csv"), "names the input file"),
        ((*LAB, "--report", "other.xlsx"), "is a web page"),
        ((*LAB, "--report", "absent/out.html"), "no folder absent"),
        ((*LAB, "--error-ratio", "2"), "has no error ratio"),
        ((*LAB, "--allowable-bias", "1", "2"), "one of each"),
        ((*LAB, "--decision-levels", "3,7"), "spaces between numbers"),
        ((*LAB, "--decision-levels", "nan"), "not a number"),
        ((*LAB, "--method", "best"), "passing-bablok"),
        ((*LAB, "--sheet", "A"), "is for workbooks"),
        ((*LAB, "--method", "auto", "--error-ratio", "2"), "auto has no error ratio"),
        ((*LAB, "--where", "Patient"), "not COLUMN=VALUE"),
        ((*LAB, "--fail-on", "unacceptable"), "nothing is judged without a limit"),
        (("--example", "panel"), "with: skmethcomp panel --report out.html --example panel"),
    ],
)
def test_an_error_is_one_message_and_changes_no_file(run, words, message):
    Path("out.html").write_text("earlier")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run("--report", "out.html", *words)
    assert (status > 0, out) == (True, "")
    assert err.startswith("skmethcomp: error: ")
    assert any(part in err.splitlines()[0] for part in message.split("|"))
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_link_to_the_input_is_not_overwritten(run):
    Path("link.html").hardlink_to("lab.csv")
    assert "names the input file" in run(*LAB, "--report", "link.html")[2]


def test_a_failed_line_names_the_row_of_the_file_and_an_option(run):
    Path("low.csv").write_text("a,b\n,1\n-0.1,0.2\n1.5,1.4\n2.2,2.3\n3.7,3.6\n")
    status, _, err = run("low.csv", "--method", "weighted-deming")
    assert status == 1
    assert "unlike those in row 3. Use --method mixed-deming." in err


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1,2\n1e300,3\n3,4\n", "above 1e+100 in row 3"), ("1,2\n1,3\n1,4\n", " pH is constant")],
)
def test_results_that_define_no_line(run, rows, message):
    Path("odd.csv").write_text("pH,new\n" + rows)
    assert message in run("odd.csv", "--x", "pH", "--y", "new")[2]


def test_an_interruption_while_drawing_leaves_the_earlier_report(run, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(_html, "picture", interrupt)
    Path("out.html").write_text("earlier")
    assert run(*LAB, "--report", "out.html")[:2] == (130, "")
    assert Path("out.html").read_text() == "earlier"


@pytest.mark.parametrize(
    ("limits", "statuses"),
    [
        (("--allowable-bias", "20%"), [0, 0]),
        (("--allowable-bias", "6%"), [0, 3]),
        (("--allowable-bias", "6%", "--y", "high"), [3, 3]),
        (("--allowable-bias", "20%", "--allowable-error", "2%"), [3, 3]),
    ],
)
def test_fail_on_heeds_both_verdicts_and_still_prints(run, limits, statuses):
    rows = np.column_stack(load_haematocrit(return_X_y=True))
    np.random.default_rng(0).shuffle(rows)  # in their own order, the rows drift
    rows = np.c_[rows, 1.3 * rows[:, 1]]
    np.savetxt("shuffled.csv", rows, "%g", ",", header="x,y,high", comments="")
    words = ("shuffled.csv", "--x", "x", "--decision-levels", "0.3", "0.45", *limits)
    if "--y" not in limits:
        words += ("--y", "y")
    for fail_on, expected in zip(("unacceptable", "inconclusive"), statuses, strict=True):
        status, out, _ = run(*words, "--fail-on", fail_on)
        assert status == expected
        assert "The bias is" in out


def test_sds_and_weights_reach_the_fit(run):
    rng = np.random.default_rng(0)
    x, y, (x_sd, y_sd, weight) = OLD[:, 0], NEW[:, 0], rng.integers(5, 40, (3, 50))
    table = np.c_[x, y, x_sd, y_sd, weight]
    np.savetxt("sd.csv", table, "%g", ",", header="x,y,sx,sy,w", comments="")
    for words, arguments in [
        (("--x-sd", "sx", "--y-sd", "sy"), {"x_sd": x_sd, "y_sd": y_sd}),
        (("--weight", "w", "--method", "deming"), {"sample_weight": weight, "estimator": "deming"}),
    ]:
        line = json.loads(run("sd.csv", "--x", "x", "--y", "y", "--json", *words)[1])["line"]
        assert line == compare_methods(x, y, **arguments).to_dict()["line"]
        assert line["slope"]["value"] != compare_methods(x, y, "deming").slope.value


def test_the_options_name_every_method():
    assert set(_arguments.METHODS) == {"auto", *METHODS}


NO_STATISTICS = """
import contextlib, sys
from skmethcomp._cli import main

for words in (["--help"], ["panel", "--help"], ["compare", "a.csv", "--alowable-bias", "5%"]):
    with contextlib.suppress(SystemExit):
        main(words)
sys.exit(bool(sys.modules.keys() & {"numpy", "scipy", "sklearn"}))
"""


def test_help_and_a_mistyped_option_load_no_statistics():
    done = subprocess.run([sys.executable, "-c", NO_STATISTICS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "--specifications" in done.stdout
    assert "unrecognized arguments: --alowable-bias" in done.stderr


WITHOUT_EXTRAS = """
import runpy, sys, zipfile

class Absent:
    def find_spec(self, name, path, target=None):
        if name in ("matplotlib", "jinja2", "openpyxl", "tqdm", "pandas", "polars"):
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Absent())
sys.path.insert(0, sys.argv[1])
import skmethcomp.plotting
from skmethcomp._cli import main

result = skmethcomp.compare_methods([1, 2, 3, 4, 5], [1.1, 2.3, 2.9, 4.2, 5.0], "deming")
result.summary(), result.to_json()
ellipse = lambda: skmethcomp.plotting.EllipseDisplay.from_estimator(result.model)
for job in (result.plot, result.to_html, ellipse):
    try:
        job()
    except ImportError as error:
        print(error, file=sys.stderr)
with zipfile.ZipFile("book.xlsx", "w") as book:
    book.writestr("xl/workbook.xml", "")
main(["compare", "book.xlsx"])
main(["compare", "--example", "haematocrit", "--report", "out.html"])
sys.stdout.reconfigure(encoding="ascii")
sys.argv[1:] = ["compare", "--example", "haematocrit", "--allowable-bias", "6%", "--quiet"]
runpy.run_module("skmethcomp", run_name="__main__")
"""


def test_without_the_extras_statistics_work_and_the_rest_names_its_extra(tmp_path):
    root = Path(skmethcomp.__file__).parents[1]
    command = [sys.executable, "-c", WITHOUT_EXTRAS, root]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Passing-Bablok regression gives" in done.stdout
    extras = [line.rpartition("pip install ")[2] for line in done.stderr.splitlines()]
    assert extras == [f'".[{name}]"' for name in ("plot", "report", "plot", "report", "report")]


@pytest.mark.parametrize("name", ["compare", "panel"])
def test_the_first_screen_of_help_has_the_usual_options(command, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    screen = "\n".join(command(name, "--help")[1].splitlines()[:24])
    for option in ("--x", "--y", "--id", "--decision-levels", "--allowable-bias", "--report"):
        assert f"\n  {option} " in screen
    assert "--encoding" not in screen
