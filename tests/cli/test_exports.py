"""From two analysers' exports to a report, and the commands that messages suggest."""

import json
import re
import shlex
import shutil

import pytest

from skmethcomp import compare_panel
from tests.reading.helpers import ALIASES, BOOKS, CASES, EXPORT

QUICK = ["--method", "deming", "--quiet"]


@pytest.fixture
def here(tmp_path, command):
    """Copy cases into the folder that the command runs in."""

    def copy(*names):
        for name in names:
            shutil.copy(CASES / name, tmp_path)

    return copy


def suggested(message):
    """The words of the command that a message ends with."""
    return shlex.split(re.search(r"(?:Run|with): skmethcomp (.*)", message)[1])


def printed_aliases(message):
    return re.search(r"(?ms)^Name,Means.*?(?=\n\n)", message)[0]


def test_two_exports_reach_a_report_in_two_runs(command, here, tmp_path):
    here("export_old.csv", "export_new.csv")
    words = ["export_old.csv", "export_new.csv", "--allowable-bias", "5%", "--report", "a.html"]
    status, _, message = command("compare", *words, "--method", "passing-bablok", "--json")
    assert status == 1
    for side_by_side in ("Accession +Sample ID", "Sodium +NA", "Glucose: mg/dL +GLU3: mmol/L"):
        assert re.search(side_by_side, message)
    # Only the user knows the factors.
    aliases = printed_aliases(message).replace("mmol/L,", "mmol/L,18.016")
    (tmp_path / "aliases.csv").write_text(aliases.replace("mEq/L,", "mEq/L,1"))
    status, out, _ = command(*suggested(message))
    panel = json.loads(out)
    found = [entry["comparison"] for entry in panel["comparisons"]]
    assert [round(each["line"]["slope"]["value"], 5) for each in found] == [1.00546, 1, 1.19745]
    assert [each["verdict"] for each in found[1:]] == ["acceptable", "unacceptable"]
    assert [(table["read"], table["used"]) for table in panel["rows"]] == [(120, 120)] * 2
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "240 rows read, and all used" in page
    assert "aliases.csv" in page


@pytest.mark.parametrize("form", ["csv", "xlsx", "xls", "ods"])
def test_different_headings_are_joined_by_the_printed_aliases(command, record, tmp_path, form):
    folder = CASES if form == "csv" else BOOKS
    files = [shutil.copy(folder / f"headings_{name}.{form}", tmp_path) for name in "ab"]
    _, _, message = command("panel", *files, "--id", "Sample")
    assert "The headings differ" in message
    (tmp_path / "aliases.csv").write_text(printed_aliases(message))
    zinc = record(*suggested(message), *QUICK)["comparisons"][0]
    assert zinc["analyte"] == "Zn66"
    assert zinc["comparison"]["line"]["slope"]["value"] == pytest.approx(1.1, abs=0.03)


def write_tables(folder):
    """Small tables of kinds that the cases lack."""
    levels = [3.1, 4.2, 5.5, 7.3, 9.4, 12.6]
    rows = [
        (f"S{i}", test, k * x)
        for test, k in (("ALT", 9), ("Urea", 1))
        for i, x in enumerate(levels)
    ]
    files = {
        "old one.csv": ["Sample,Test,Result", *(f"{s},{t},{x:.1f}" for s, t, x in rows)],
        "new$.csv": ["Sample,Test,Result", *(f"{s},{t},{x * 1.1:.1f}" for s, t, x in rows)],
        "coded.csv": [
            "Sample;Analyser;Test;Result",
            *(f"{s};Old;{t};{x:.1f}" for s, t, x in rows),
            *(f"{s};New;{t}2;{x * 1.1:.1f}" for s, t, x in rows),
        ],
        "wide.csv": ["Tube,Old,New", *(f"S{i},{x},{x * 1.1:.1f}" for i, x in enumerate(levels))],
        "exclusions.csv": ["Specimen,Reason", "S1,clotted"],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines))


@pytest.mark.slow
@pytest.mark.parametrize(
    "start",
    [
        "compare long.csv",
        "compare long.csv --x Old --y New",
        "compare long.csv --instrument Method",
        "compare long.csv --id Sample --instrument Method --where Sample!=S1",
        "compare long_two_analytes.csv --range 0 none",
        "compare instrument_a.csv instrument_b.csv",
        "compare stacked_panel.csv",
        "compare stacked_panel.csv --analyte Analyte",
        "compare 'old one.csv' 'new$.csv'",
        "compare coded.csv",
        "compare visits.csv",
        "compare wide.csv --exclude exclusions.csv",
        "compare sheets.ods",
        "compare headings_a.csv headings_b.csv",
        "compare headings_a.csv headings_b.csv --id 'Tube no'",
        "panel export_new.csv export_old.csv --id Accession --id 'Sample ID'",
        "panel export_old.csv export_new.csv --id Accession --analyte Test --value Result",
    ],
)
def test_every_suggested_command_works(command, here, tmp_path, start):
    """A command may lead to the aliases, but never to the same message or to a dead end."""
    words = [*shlex.split(start), *QUICK, "--json"]
    write_tables(tmp_path)
    here(*(word for word in words if (CASES / word).exists()))
    shutil.copy(CASES.parent / "workbooks" / "sheets.ods", tmp_path)
    status, out, message = command(*words)
    if status == 0:
        (message,) = [w["message"] for w in json.loads(out)["warnings"] if "Run: " in w["message"]]
    for _ in range(2):
        if "Name,Means" in message:
            (tmp_path / "aliases.csv").write_text(printed_aliases(message))
        status, out, message = command(*suggested(message))
        if "Name,Means" not in message:
            break
    assert (status, message) == (0, "")
    assert "Run: " not in out
    assert not any(entry["error"] for entry in json.loads(out).get("comparisons", []))


BODY = "4.1,4.3\n5.25,5.1\n7.0,7.4\n9.6,9.9\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (BODY, r"--header-row 0"),
        (f"Old,New\n{BODY}\nNa old,Na new\n{BODY}", r"--(?:last|header)-row \d+"),
        (f"Glu,Glu\n{BODY}", r'--x ".*"'),
        ("a;b\n1,234;1,200\n2,950;2,940\n3,120;3,300\n", r"--decimal \w+"),
        ("a,b\n27%,28\n30%,31\n44%,42\n", r"--percent \w+"),
    ],
)
def test_every_suggested_option_works(command, tmp_path, text, options):
    (tmp_path / "a.csv").write_text(text)
    status, _, message = command("compare", "a.csv")
    found = re.findall(options, message)
    assert (status, bool(found)) == (1, True)
    for option in found:
        assert command("compare", "a.csv", *shlex.split(option), *QUICK)[0] == 0


LONG = "--instrument Instrument --reference Old --value Result --id Sample"
VISITS = "--instrument Device --reference Bench --value Result --id Person"
DAYS = "--x Old --y New --decision-levels 126 --allowable-bias 4%"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "hint", "completion"),
    [
        (f"controls.csv {LONG}", r"--where \w+=\w+", ""),
        (f"rerun.csv {LONG}", r"--where \w+=\w+", ""),
        (f"visits.csv {VISITS}", r"--id \w+", ""),
        ("three_instruments.csv --x Core --y Ward Clinic", "--each-y", ""),
        ("stretches.csv --x Reference --y Clip", r"--run \w+", ""),
        (f"five_days.csv {DAYS} --group Day", "--run", "Day"),
        # Only the user knows which column these two mean.
        ("logger.csv --x Reference --y Clip", "--run", "Stretch"),
        ("logger.csv --x Reference --y Clip", "--group", "Stretch"),
    ],
)
def test_every_hint_of_the_checks_works(record, here, tmp_path, start, hint, completion):
    """With the option that a check names, the command runs and no longer gets that hint."""
    name, *options = start.split()
    here("controls.csv", "rerun.csv", "visits.csv", "three_instruments.csv", "five_days.csv")
    here("logger.csv")
    header, *rows = (tmp_path / "logger.csv").read_text().split()
    rows = [f"{row},{'ABCDEFGH'[8 * i // len(rows)]}" for i, row in enumerate(rows)]
    (tmp_path / "stretches.csv").write_text("\n".join([f"{header},Stretch", *rows]))

    def advice(found):  # but not the command, which the report repeats
        return " ".join(re.findall(r'"(?:message|advice)": (".*")', json.dumps(found, indent=0)))

    before = record("compare", name, *options)
    option = re.search(hint, advice(before))[0].split()
    if completion == "Stretch":
        name = "stretches.csv"
    if "--group" in options:  # the hint is to give the days as runs instead
        options = options[:-2]
    after = record("compare", name, *options, *option, *completion.split())
    assert not re.search(hint, advice(after))


def test_one_run_tells_of_every_table_s_problems(command, here, tmp_path):
    here("stacked_panel.csv")
    (tmp_path / "limits.csv").write_text("Analyte,Bias\nUrea,small\n")
    (tmp_path / "out.csv").write_text("Specimen,Reason\nS1,\n")
    tables = ["--specifications", "limits.csv", "--exclude", "out.csv"]
    _, _, message = command("panel", "stacked_panel.csv", "--x", "Olde", "--y", "Neu", *tables)
    lines = message.splitlines()
    assert lines[0].endswith("There are 3 problems.")
    assert ['"small"' in lines[1], "no reason" in lines[2], '"Olde" or "Neu"' in lines[3]] == [
        1
    ] * 3


def test_an_id_may_stand_before_the_file(record, here):
    here("long.csv")
    layout = ["--instrument", "Method", "--reference", "Old", *QUICK]
    assert record("compare", "--id", "Sample", "long.csv", *layout)["n_specimens"] == 20


@pytest.fixture
def with_blunders(tmp_path):
    """Forty close pairs, of which four read 60 % high, and two controls."""
    lines = ["Sample,Type,Old,New"]
    for number in range(40):
        x = 50 + 5 * number
        y = x * (1.6 if number % 10 == 5 else 1) + (-1) ** number
        lines.append(f"S{number},Patient,{x},{y:.1f}")
    (tmp_path / "a.csv").write_text("\n".join([*lines, "C1,QC,90,91", "C2,QC,200,199"]))
    return ["compare", "a.csv", "--id", "Sample", "--where", "Type!=QC", "--exclude", "out.csv"]


def test_the_report_says_when_exclusions_change_the_verdict(
    command, record, with_blunders, tmp_path
):
    words = [*with_blunders, "--allowable-bias", "4%", *QUICK]
    blunders = "".join(f"S{number},haemolysed\n" for number in (5, 15, 25, 35))
    (tmp_path / "out.csv").write_text("Specimen,Reason\n" + blunders)
    found = record(*words, "--range", "60", "none")
    warnings = {warning["code"]: warning["message"] for warning in found["warnings"]}
    assert found["verdict"] == "acceptable"
    assert (
        "with all 38 specimens, the bias would be inconclusive"
        in warnings["exclusions_change_verdict"]
    )
    assert found["left_out"][0]["reason"] == "excluded: haemolysed (Old 75, New 119.0)"
    (rows,) = found["rows"]
    assert (rows["read"], rows["used"], found["n_specimens"]) == (42, 34, 34)
    assert {part["reason"]: part["rows"] for part in rows["left_out"]} == {
        "excluded": [[7, 7], [17, 17], [27, 27], [37, 37]],
        "outside_range": [[2, 3]],
        "where": [[42, 43]],
    }
    text = command(*words)[1]
    assert "The exclusions change the verdict" in text
    assert re.search(r"2 +not chosen by a condition +42-43", text)

    (tmp_path / "out.csv").write_text("Specimen,Reason\nS2,short sample\n")
    codes = [warning["code"] for warning in record(*words)["warnings"]]
    assert ("exclusions" in codes, "exclusions_change_verdict" in codes) == (True, False)


def test_a_panel_shows_its_specifications_and_accounts_for_what_was_not_compared():
    limits = {
        "Analyte": ["GLU3", "Sodium"],
        "Unit": ["mg/dL", "g/L"],
        "Levels": ["70; 126", "140"],
        "Bias": ["+/-6 or 5%", "2"],
    }
    excluded = {"Specimen": [4210], "Analyte": ["Lipase"], "Reason": ["diluted by hand"]}
    files = [CASES / "export_old.csv", CASES / "export_new.csv"]
    panel = compare_panel(
        files,
        **EXPORT,
        aliases=ALIASES,
        specifications=limits,
        exclude=excluded,
        estimator="deming",
    )
    assert re.search(r"Glucose +mg/dL +70; 126 +±6 or ±5%", panel.summary())
    record = panel.to_dict()
    assert record["specifications"][0]["allowable_bias"] == {"absolute": 6, "percent": 5}
    assert record["rows"][1]["left_out"] == [
        {"reason": "excluded", "count": 1, "rows": [[82, 82]]},
        {"reason": "not_compared", "count": 40, "rows": [[42, 81]]},
    ]
    assert re.search("4210 +Lipase +diluted by hand", panel.summary())
    assert record["exclusions"][0]["instrument"] is None
    assert "±6 or ±5%" in panel.to_html()


@pytest.mark.parametrize("heading", ["Age >", "Age > 65", ">65", "Age>65", "Done !"])
def test_a_condition_may_be_on_a_heading_with_a_sign(record, tmp_path, heading):
    rows = [f"{row},{answer}" for answer in ("yes", "no") for row in BODY.split()]
    (tmp_path / "a.csv").write_text("\n".join([f"Old,New,{heading}", *rows]))
    assert record("compare", "a.csv", "--where", f"{heading}=yes", *QUICK)["n_specimens"] == 4


@pytest.mark.parametrize("first", ["tube", "Barcode"])
def test_an_earlier_id_that_adds_nothing_gives_way_to_the_last(record, tmp_path, first):
    write_tables(tmp_path)
    found = record("compare", "wide.csv", "--id", first, "--id", "Tube", *QUICK)
    assert found["n_specimens"] == 6
    assert ('no column \\"Barcode' in json.dumps(found)) == (first == "Barcode")
