"""The pages as a browser prints them."""

import os
import shutil
import subprocess

import pytest

from skmethcomp import compare_methods, compare_panel
from skmethcomp.datasets import make_panel

from ..reference import reference_table

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which("chromium") and shutil.which("pdftotext")),
        reason="needs chromium and pdftotext",
    ),
]


def printed_pages(report, folder):
    page, pdf = folder / "report.html", folder / "report.pdf"
    report.to_html(page)
    options = ["--headless", "--disable-background-networking"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--no-sandbox")
    paths = [f"--user-data-dir={folder}", f"--print-to-pdf={pdf}", page.as_uri()]
    subprocess.run(["chromium", *options, *paths], check=True, capture_output=True, timeout=120)
    text = subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8")
    return text.split("\f")[:-1]


def test_the_creatinine_report_is_short_and_opens_with_both_verdicts(tmp_path):
    table = reference_table("creatinine.csv")
    arguments = table["serum.crea"], table["plasma.crea"], None, [0.8, 1.2, 3], (0.1, "8%")
    report = compare_methods(*arguments, allowable_error=(0.3, "15%"), unit="mg/dL")
    pages = printed_pages(report, tmp_path)
    assert "Results used" in "".join(pages[:5])
    assert "The bias is" in pages[0]
    assert "The total error of single results is" in pages[0]


def test_a_panel_prints_its_summary_and_then_a_page_for_each_analyte(tmp_path):
    table, limits = make_panel(25, 2, 40, random_state=0)
    columns = {"specimen": "Sample", "instrument": "Instrument", "analyte": "Analyte"}
    panel = compare_panel(table, **columns, values="Result", reference="A", specifications=limits)
    pages = printed_pages(panel, tmp_path)
    assert len(pages) <= 30
    for number, page in enumerate(pages[-25:], 1):
        assert f"{number}. Analyte" in page
        assert "The bias is" in page
        assert "Figure 2." in page
    assert "".join(pages).count("cusum test") == 1
