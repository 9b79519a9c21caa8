"""Simulated bridging studies."""

import numpy as np
import pandas as pd

from skmethcomp import DemingRegressor
from skmethcomp.harmonization import Harmonizer

LINES = {"A": (0, 1), "B": (2, 1.1), "C": (-1, 0.9), "D": (3, 1.25)}


def study(specimens=None, analytes=("ALT", "AST"), seed=0, sd=2.0):
    """A table in which each site measures the specimens whose numbers it is given."""
    specimens = specimens or dict.fromkeys("ABC", range(30))
    rng = np.random.default_rng(seed)
    ids = np.concatenate([list(numbers) for numbers in specimens.values()])
    sites = [site for site, numbers in specimens.items() for _ in numbers]
    intercept, slope = np.transpose([LINES[site] for site in sites])
    error = np.array([sd[site] for site in sites]) if isinstance(sd, dict) else sd
    columns = {
        name: intercept
        + slope * rng.uniform(20, 200, ids.max() + 1)[ids]
        + error * rng.normal(size=len(ids))
        for name in analytes
    }
    return pd.DataFrame({"id": ids, "site": sites, **columns})


def chain(n=30, overlap=0):
    """A shares n specimens with B, B with C, and C with D; neighbouring links may overlap."""
    step = n - overlap
    ends = {"A": (0, 0), "B": (0, 1), "C": (1, 2), "D": (2, 2)}
    return {site: range(first * step, last * step + n) for site, (first, last) in ends.items()}


def harmonizer(**parameters):
    """A quick one for these tables."""
    usual = {"specimen": "id", "instrument": "site", "reference": "A"}
    return Harmonizer(**usual | {"estimator": DemingRegressor()} | parameters)


def pair(table, x, y, analyte="ALT"):
    """X and y of the specimens that two sites share."""
    wide = table.pivot(index="id", columns="site", values=analyte)[[x, y]].dropna()
    return wide[[x]].to_numpy(), wide[y].to_numpy()


def omics(n_analytes, n=16):
    """Two sites' logarithms, with an error SD of 0.2. The specimens' SD runs from 0.05 to 3."""
    rng = np.random.default_rng(0)
    spread = np.exp(rng.uniform(np.log(0.05), np.log(3), n_analytes))
    true = np.tile(rng.normal(20, spread, (n, n_analytes)), (2, 1))
    true[n:] += rng.normal(0, 0.5, n_analytes)
    results = pd.DataFrame(rng.normal(true, 0.2), columns=[f"P{i}" for i in range(n_analytes)])
    labels = pd.DataFrame({"id": [*range(n)] * 2, "site": [*"A" * n, *"B" * n]})
    return pd.concat([labels, results], axis=1).copy()
