"""Data sets that cannot ship with the project, found through SKMETHCOMP_REFERENCE_DATA."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import skmethcomp

FOLDER = os.environ.get("SKMETHCOMP_REFERENCE_DATA")
REASON = "SKMETHCOMP_REFERENCE_DATA does not name the folder of reference data"


def reference_path(name):
    """Return the path of a reference file, or skip the test."""
    if not FOLDER:
        pytest.skip(REASON)
    return Path(FOLDER) / name


def reference_table(name):
    """Return a reference file as a DataFrame, or skip the test."""
    return pd.read_csv(reference_path(name))


def reference_cases(*estimators):
    """Return the cases of expected.json for the named estimators, for `parametrize`."""
    if not FOLDER:
        return [pytest.param(None, marks=pytest.mark.skip(reason=REASON))]
    cases = json.loads(reference_path("expected.json").read_text())
    return [
        pytest.param(case, id=f"{number}-{case['data']}-{case['model']['estimator']}")
        for number, case in enumerate(cases)
        if case["model"]["estimator"] in estimators
    ]


def load_case(case):
    """Return a case's estimator, X, y and fit parameters."""
    table = reference_table(case["data"])
    for column, value in case.get("where", {}).items():
        table = table[table[column] == value]
    table = table.dropna(subset=case["x"] + case["y"])
    parameters = dict(case["model"])
    estimator = getattr(skmethcomp, parameters.pop("estimator"))(**parameters)
    fit_params = {k: table[v].to_numpy() for k, v in case.get("fit_columns", {}).items()}
    return estimator, table[case["x"]].to_numpy(), table[case["y"]].to_numpy().squeeze(), fit_params
