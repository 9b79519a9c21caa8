import csv
from pathlib import Path

import numpy as np
import pytest

from skmethcomp import compare_panel, convert_table

RNG = np.random.default_rng(0)
TRUE = np.linspace(2, 12, 40)


def measured(intercept, slope):
    return intercept + slope * TRUE + RNG.normal(0, 1e-4, len(TRUE))


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Calibrations in which New reads twice as high as Old, for one analyte and for two."""
    folder = tmp_path_factory.mktemp("saved")
    one = {"Old": measured(0, 1), "New": measured(0, 2)}
    long = {
        "Sample": [*range(40)] * 6,
        "Test": ["Urea"] * 120 + ["Iron"] * 120,
        "Analyser": (["Old"] * 40 + ["New"] * 40 + ["Ward"] * 40) * 2,
        "Result": np.concatenate([measured(0, slope) for slope in (1, 2, 4, 1, 5, 10)]),
    }
    columns = {"specimen": "Sample", "instrument": "Analyser", "analyte": "Test"}
    studies = {
        "one": compare_panel(one, x="Old", y="New", unit="mmol/L", estimator="deming", missing=-1),
        "long": compare_panel(long, **columns, values="Result", reference="Old", method="deming"),
    }
    for name, study in studies.items():
        for comparison in study.values():
            comparison._found.cautions.clear()  # a factor of 2 draws one, and keeps the tests plain
        study.save(folder / f"{name}.json")
    return {name: folder / f"{name}.json" for name in studies}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def convert(saved):
    """Convert a text, to three digits, and give the output's rows under its header."""

    def run(text, study="one", name="in.csv", delimiter=",", **options):
        Path(name).write_text(text, "utf-8")
        convert_table(saved.get(study, study), name, "out.csv", **{"digits": 3} | options)
        with Path("out.csv").open(newline="", encoding="utf-8-sig") as file:
            return list(csv.reader(file, delimiter=delimiter))[1:]

    return run
