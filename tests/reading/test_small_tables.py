"""Specifications, exclusions and aliases mean the same however they are saved."""

import csv
import io

import pytest

from skmethcomp._reading import Layout, read_aliases, read_specifications, request_for
from skmethcomp._reading._exclusions import read_exclusions


def specifications(path):
    return [(row.analyte, row.fields) for row in read_specifications(path).rows]


def exclusions(path):
    request = request_for("results.csv", Layout.of({"specimen": "Sample", "exclude": path}))
    return [row[1:] for row in read_exclusions(request).rows]


def aliases(path):
    return read_aliases(path).rows


TABLES = {
    specifications: [
        ["Analyte", "Unit", "Decision levels", "Allowable bias"],
        ["Harnsäure", "µmol/L", "3.5 7 11", "0.3 or 5%"],
        ["Urea", "", "8", "7.5%"],
    ],
    exclusions: [
        ["Specimen", "Reason", "Analyte"],
        ["007", "hämolytisch, short sample; see log", "Harnsäure"],
        ["S 12", "clot", ""],
    ],
    aliases: [
        ["Name", "Means", "Unit", "Factor"],
        ["UA 2", "Harnsäure", "mg/dL", "59.48"],
        ["Sample ID", "Tube no", "", ""],
    ],
}


def as_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def german(rows):
    return as_text([[cell.replace(".", ",") for cell in row] for row in rows], delimiter=";")


FORMS = {
    "German Excel": lambda rows: german(rows).encode("cp1252"),
    "declared delimiter": lambda rows: ("sep=;\n" + german(rows)).encode("utf-8-sig"),
    "Unicode text": lambda rows: as_text(rows, delimiter="\t").encode("utf-16"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL).encode(),
    "title": lambda rows: as_text([["Validation; 2026", "AB"], [], *rows, [""] * 3]).encode(),
    "short rows": lambda rows: as_text(rows).replace(",\r", "\r").replace(",\r", "\r").encode(),
    "other order": lambda rows: as_text([["", *row[::-1]] for row in rows]).encode(),
    "header twice": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]).encode(),
    "case and spaces": lambda rows: as_text(
        [[f" {c.upper()} " for c in rows[0]], *rows[1:]]
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("read", TABLES)
def test_every_form_reads_as_the_plain_table(tmp_path, read, form):
    rows = TABLES[read]
    (tmp_path / "table.csv").write_bytes(FORMS[form](rows))
    expected = read({name: cells for name, *cells in zip(*rows, strict=True)})
    assert len(expected) == 2
    assert read(tmp_path / "table.csv") == expected


def test_a_row_whose_cells_have_shifted_is_refused(tmp_path):
    (tmp_path / "table.csv").write_text("Analyte,Bias,Error\nUrea,7,5%,10%\n")
    with pytest.raises(ValueError, match="Row 2 has 4 cells, but the header in row 1 has 3"):
        specifications(tmp_path / "table.csv")
