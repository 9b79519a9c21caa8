import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmethcomp._reading import _pairing
from skmethcomp._reading._files import MAX_BYTES

from .helpers import read_one

X = [4.1, 5.25, 7.0, 9.6, 12.3, 3.8]
Y = [4.3, 5.1, 7.4, 9.9, 12.0, 3.9]
BODY = "".join(f"{x},{y}\n" for x, y in zip(X, Y, strict=True))
CLEAN = "Old,New\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LABELLED = "Sample,Old,New\n" + "".join(f"S{i},{row}\n" for i, row in enumerate(BODY.split()))


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(_pairing, "MIN_SPECIMENS", 1)

    def read(content, *names, **options):
        path = tmp_path / "results.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_one(path, names[:1], names[1:], **options)

    return read


def assert_clean(table):
    usable = ~np.isnan(table.x[:, 0] + table.y[:, 0])
    assert_array_equal(table.x[usable, 0], X)
    assert_array_equal(table.y[usable, 0], Y)


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Glukose in µmol/L\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": GERMAN,
    "declared delimiter": "sep=;\n" + GERMAN,
    "bars": CLEAN.replace(",", " | "),
    "aligned": CLEAN.replace(",", "    "),
    "quoted commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "title": "Glucose, lot 7\nOperator:,AB\nLot,123\n\n" + CLEAN,
    "levels in a title": "5 mmol/L,10 mmol/L\n" + CLEAN,
    "places in a rack": "".join(
        f"{place},{row}\n"
        for place, row in zip(
            ["Rack", "1A", "1H", "2H", "3H", "3A", "4B"], CLEAN.split(), strict=True
        )
    ),
    "units": CLEAN.replace("New\n", "New\nmmol/L,mmol/L\n"),
    "blank rows": CLEAN.replace("\n", "\n,\n\n"),
    "spaces and case": " OLD\u00a0, new \n" + BODY.replace(",", " ,\u00a0"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "exponents": "Old,New\n" + "".join(f"{x:E},+{y}\n" for x, y in zip(X, Y, strict=True)),
    "forced text": CLEAN.replace("4.1", '="4.1"').replace("9.9", "'9.9"),
    "labels": LABELLED,
    "row numbers": LABELLED.replace("Sample", "").replace("S", ""),
    "two-line cell": LABELLED.replace("S2", '"second\nline"'),
}


@pytest.mark.parametrize("names", [(), ("old", "NEW")])
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table_read_alike(read, form, names):
    table = read(FORMS[form], *names)
    assert_clean(table)
    assert table.reasons == {}
    assert [name.lower() for name in table.x_columns + table.y_columns] == ["old", "new"]


@given(
    st.lists(st.tuples(*[st.decimals(-1e7, 1e7, places=2)] * 2), min_size=3, max_size=4),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    st.booleans(),
)
def test_numbers_survive_any_locale(tmp_path_factory, pairs, marks, grouped):
    delimiter, mark = marks
    swap = str.maketrans(".,", ",." if mark == "," else ".,")
    cells = [[f'"{v:{"," * grouped}.2f}"'.translate(swap) for v in pair] for pair in pairs]
    path = tmp_path_factory.getbasetemp() / "locale.csv"
    path.write_text("\n".join(map(delimiter.join, [["a", "b"], *cells])))
    table = read_one(path, ["a"], ["b"])
    assert_array_equal(np.hstack([table.x, table.y]), np.array(pairs, dtype=float))


@pytest.mark.parametrize(
    "text",
    ["<0.5", "> 20", "haemolysed", "inf", "-Infinity", "nan", "1e999", "1_000", "10²", "½", "TRUE",
     "5.2 X", "H5", "5/Jan", "5.2 (clot)",
     "1-2", "2024-01-05", "05.01.2024", "12:30", "#N/A", "0x10", "1.2.3", "(0.5)", "1 2"],
)  # fmt: skip
def test_text_is_left_out_and_listed_by_row(read, text):
    table = read(f"Title\n\nOld,New\n{text},5.0\n{BODY}")
    assert_clean(table)
    assert table.rows[0] == 4
    assert table.reasons == {0: f'Old is "{text}", which is not a number'}


def test_first_row_without_results_is_not_the_header(read):
    table = read("Old,New\nhaemolysed,clotted\n" + BODY)
    assert (table.x_columns, list(table.reasons)) == (["Old"], [0])


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ("a;b\n1,234;987\n950;940\n", 1234, 1.234),
        ("a;b\n1.234;2.345\n3.456;4.567\n", 1.234, 1234),
        ("a,b\n1.234,987\n950,940\n", 1.234, 1234),
        ("a;b\n1.234;0,5\n0,7;0,6\n", None, 1234),
        ('a,b\n"1,234",0.5\n0.7,0.6\n', 1234, None),
    ],
)
def test_ambiguous_marks_need_the_option(read, content, point, comma):
    with pytest.raises(ValueError, match=r'"1.234" in row 2 of "a" is ambiguous.*--decimal'):
        read(content, "a", "b")
    for mark, expected in ((".", point), (",", comma)):
        if expected is None:
            with pytest.raises(ValueError, match="not written with a decimal"):
                read(content, "a", "b", decimal=mark)
        else:
            assert read(content, "a", "b", decimal=mark).x[0, 0] == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a;b\n1,234;0,5\n", 1.234),
        ("a,b\n1.234,2.345\n", 1.234),
        ("a;b\n1.234;1.234,5\n", 1234),
        ("a;b\n1 234,5;2\n", 1234.5),
        ("a;b\n1'234.5;2\n", 1234.5),
        ("a;b\n−0,5;2\n", -0.5),
    ],
)
def test_other_cells_settle_the_mark(read, content, expected):
    assert read(content, "a", "b").x[0, 0] == expected


def test_mixed_marks_are_noted(read):
    table = read(GERMAN.replace("9,6", "9.6"))
    assert_clean(table)
    assert '"9.6" in row 5' in table.notes[0]


def test_percentages(read):
    assert read("a,b\n27.7%,28 %\n", "a", "b").x[0, 0] == 27.7
    with pytest.raises(ValueError, match="--percent"):
        read("a,b\n27.7%,0.28\n", "a", "b")
    table = read("a,b\n27.7%,0.28\n", "a", "b", percent="fraction")
    assert (table.x[0, 0], table.y[0, 0]) == (0.277, 0.28)


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        (LABELLED + "Mean,7.0,7.1\nSD,3.3,3.2\nPearson,0.9,0.9\n", [8, 9, 10]),
        (LABELLED + "\nMittelwert:,7.0,7.1\n", [9]),
        (LABELLED + "CV %,47.1,45.0\n", [8]),
        (LABELLED.replace("S2", "Mean,4.7,4.7\nS2") + "Mean,8.2,8.3\n", [4, 9]),
        (CLEAN + "42.05,42.6\n", [8]),
        (CLEAN + "7.0083,7.1\n3.3,3.2\n", [8, 9]),
        (CLEAN + "\n7.0,7.1\n", [9]),
    ],
)
def test_summary_rows_are_left_out(read, content, left_out):
    table = read(content)
    assert_clean(table)
    assert sorted(table.rows[index] for index in table.reasons) == left_out


def test_specimens_that_resemble_summaries_stay(read):
    for flag in ("N", "Total"):
        assert not read("Old,New,Flag\n" + BODY.replace("\n", f",{flag}\n")).reasons
    signed = "".join(
        f"{'SD' if i == 3 else 'AB'},{row}\n" for i, row in enumerate(LABELLED.split())
    )
    assert not read(signed).reasons  # initials beside an ID
    assert not read(CLEAN + "7.0,7.1\n").reasons


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("Sample ID", [17, 4, 99, 23, 8, 61]),
        ("k", [7, 8, 9, 10, 11, 12]),
        ("k", [3, 8, 9, 15, 40, 41]),
        ("k", [8812345, 1299001, 5500312, 7700123, 2345678, 9000001]),
    ],
)
def test_an_identifier_is_not_taken_for_a_method(read, name, ids):
    content = f"{name},New\n" + "".join(f"{i},{y}\n" for i, y in zip(ids, Y, strict=True))
    with pytest.raises(ValueError, match=f'"{name}" seems to number the specimens.*--x'):
        read(content)
    assert_array_equal(read(content, name, "New").x[:, 0], ids)


def test_duplicate_headers_are_told_apart_by_letter(read):
    content = "Glu,Glu\n" + BODY
    for names in ((), ("Glu", "column B")):
        with pytest.raises(ValueError, match='"column A"'):
            read(content, *names)
    table = read(content, "column a", "Glu (column B)")
    assert_clean(table)
    assert table.x_columns == ["Glu (column A)"]


def test_no_header(read):
    with pytest.raises(ValueError, match="--header-row 0"):
        read(BODY)
    assert_clean(read(BODY, header_row=0))
    assert_clean(read("501,702\n" + BODY, header_row=1))
    assert_clean(read("501,702\n" + BODY, "501", "702"))


def test_second_tables(read):
    for heading in ("\nNa old,Na new\n", "New,Old\n"):
        with pytest.raises(ValueError, match=r"second table.*--last-row"):
            read(CLEAN + heading + "140,141\n")
    assert_clean(read(CLEAN + "New,Old\n140,141\n", last_row=7))
    table = read(CLEAN + CLEAN)
    assert len(table.x) == 12
    assert "Row 8 repeats the header" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "names", "message"),
    [
        (LABELLED, ("Olde", "New"), 'no column "Olde". The columns are "Sample", "Old", "New"'),
        ("T\n" + CLEAN, ("a", "b"), 'The columns are "Old", "New"'),
        (CLEAN, ("Old", "old"), "named twice"),
        (CLEAN, ("Old",), "both --x and --y"),
        ("a,b,c\n" + BODY.replace("\n", ",1.5\n"), (), '3 columns hold numbers: "a", "b", "c"'),
        (CLEAN.replace(".", ","), (), "Row 2 has 4 cells"),
        (CLEAN + "1,234.5,1200\n", ("Old", "New"), "Row 8 has 3 cells"),
        (LABELLED.replace("S2", '"S2'), (), "Row 4 has a cell that does not end"),
        ("", (), "empty"),
        ("Old,New\n", ("Old", "New"), "no results under the header"),
        ("Old\n1.5\n2.5\n3.1\n", (), "only one column of results"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), (), "neither delimited text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), (), "damaged, has a password"),
        (b"PK\x03\x04 cut short", (), "damaged"),
    ],
)
def test_errors_name_the_cause(read, content, names, message):
    with pytest.raises(ValueError, match=message):
        read(content, *names)


def test_code_page(read):
    content = ("Старый,Новый\n" + BODY).encode("cp1251")
    assert_clean(read(content))
    with pytest.raises(ValueError, match="--encoding"):
        read(content, "Старый", "Новый")
    assert_clean(read(content, "старый", "новый", encoding="cp1251"))


def test_stray_bytes_spoil_only_their_cell(read):
    content = ("Старый,Новый\n" + BODY).encode() + b"5\xff1,5\n6\x002,6\n"
    table = read(content, "Старый", "Новый")
    assert_clean(table)
    assert list(table.reasons) == [6, 7]


def test_groups_and_labels(read):
    table = read("Id,Run,Old,New\n7,a,1.5,2\n9, A ,3,4\n4,b,5,6\n", group="run", specimen="id")
    assert (table.groups, table.ids) == (["a", "a", "b"], ["7", "9", "4"])
    with pytest.raises(ValueError, match='Row 3 has no "Run"'):
        read("Run,Old,New\na,1.5,2\n,3,4\nb,5,6\n", group="run")


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="larger than the limit of 250 MB"):
        read_one(path)


def specimens(n, suffix=""):
    return [f"S{i},{3 + i * 7 % 11}.5,{3 + i * 7 % 11}.7{suffix}" for i in range(n)]


def used_rows(table):
    return np.array(table.rows)[~np.isnan(table.x[:, 0] + table.y[:, 0])].tolist()


@pytest.mark.parametrize("at", [0, 12, 24])
@pytest.mark.parametrize(
    "labels",
    [
        ["Mean glucose"],
        ["Day 1 mean"],
        ["Mittelwerte"],
        ["n", "Mean", "SD", "CV"],
        ["SD"],
        ["CV %"],
    ],
)
def test_summaries_are_left_out_wherever_they_stand(read, labels, at):
    lines = specimens(40)
    lines[at:at] = [f"{label},8.1,8.4" for label in labels]
    table = read("\n".join(["ID,Old,New", *lines]))
    assert sorted(table.reasons) == list(range(at, at + len(labels)))
    assert len(used_rows(table)) == 40


def test_specimens_that_are_all_called_means_stay(read):
    lines = [line.replace(",", " mean,", 1) for line in specimens(20)]
    assert not read("\n".join(["ID,Old,New", *lines])).reasons


@pytest.mark.parametrize(("at", "comment"), [(14, "Total"), (19, "N"), (19, "MW")])
def test_a_comment_does_not_make_a_specimen_a_summary(read, at, comment):
    lines = specimens(20, ",")
    lines[at] += comment
    assert not read("\n".join(["ID,Old,New,Comment", *lines])).reasons


@pytest.mark.parametrize(
    ("closing", "note"),
    [
        (["", "QC low,3.9,4.0", "QC high,15.5,15.6"], "row 23 on stand apart"),
        ([",0,0"] * 9, "row 22 on hold only zeros"),
        (["", "Checked by AB"], None),
        (["", "Mean,8.1,8.4"], None),
        (["", *specimens(20)], None),
        (["S20,0,0"], None),
    ],
)
def test_doubtful_closing_rows_are_pointed_out(read, closing, note):
    notes = read("\n".join(["ID,Old,New", *specimens(20), *closing])).notes
    assert [note in text for text in notes] == ([True] if note else [])


@pytest.mark.parametrize(
    "text",
    [
        "ID Old New Diff\nA 4.1 4.3 0.2\nB     5.1 0.1\nC 7.0 7.4 0.4\nD 9.6 9.9 0.3\n",
        "Sample ID Old New Diff\nA 4.1 4.3 0.2\nB 5.0 5.1 0.1\nC 7.0 7.4 0.4\n",
    ],
)
def test_spaces_cannot_shift_numbers_into_other_columns(read, text):
    with pytest.raises(ValueError, match="spaces do not show which is missing"):
        read(text, "Old", "New")


def test_a_merged_heading_is_not_taken_for_its_first_column(read):
    lines = [f"{i % 2},{x},{i % 2},{y}" for i, (x, y) in enumerate(zip(X, Y, strict=True))]
    text = "\n".join(["Old,,New,", "Run,Result,Run,Result", *lines])
    with pytest.raises(ValueError, match='"Run" in "column A", "Result" in "column B"'):
        read(text, "Old", "New")
    assert_clean(read(text, "column B", "column D"))
    flags = "Old,,New,\nResult,Flag,Result,Flag\n" + BODY.replace(",", ",H,")
    assert_clean(read(flags, "Old", "New"))


@pytest.mark.parametrize(
    ("units", "differ"),
    [("mg/dL,mmol/L", True), ("mmol/l,(mmol/L)", False), ("mL/min/1.73m²,mL/min/1.73m2", False)],
)
def test_different_units_are_pointed_out(read, units, differ):
    table = read(CLEAN.replace("New\n", f"New\n{units}\n"))
    assert_clean(table)
    assert table.x_columns == ["Old"]
    assert any("different units" in note for _, note in table.doubts) == differ


def test_sodium_is_a_name(read):
    assert read("Na,Na POC\n" + BODY).x_columns == ["Na"]


def test_specimens_between_two_daily_means_stay(read):
    lines = [*specimens(30), "Day 1 mean,8.1,8.4", *specimens(6), "Day 2 mean,8.2,8.3"]
    assert sorted(read("\n".join(["ID,Old,New", *lines])).reasons) == [30, 37]


def test_a_label_may_follow_other_columns_of_numbers(read):
    lines = [line.replace("S", "5") for line in specimens(20, ",")]
    table = read("\n".join(["Age,Old,New,", *lines, "54,8.1,8.4,Mean"]), "Old", "New")
    assert list(table.reasons) == [20]


def test_a_long_file_keeps_its_row_numbers(read):
    """Rows are read in blocks, and what is dropped from one must not shift the others."""
    lines = [f"S{i},{i % 97}.5,{i % 89}.25" for i in range(9000)]
    lines[400:1600] = [""] * 1200
    lines[2000], lines[2499], lines[2500] = "ID,Old,New", "S,<1,3.5 H", '"two\nlines",7.5,'
    lines[8500], lines[8600] = "Mean,1.5,2.5", "\u00a0,,"
    table = read("\r\n".join(["ID,Old,New", *lines]), "Old", "New", specimen="ID")
    assert [table.rows[index] for index in table.reasons] == [2501, 2502, 8502]
    assert table.doubts == []
    for row, label, x, y in zip(table.rows, table.ids, table.x[:, 0], table.y[:, 0], strict=True):
        assert np.isnan(x + y) or lines[row - 2] == f"{label},{x},{y}"
    assert len(table.rows) == 9000 - 1202
