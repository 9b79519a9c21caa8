"""A simulated panel of analytes on several instruments."""

from __future__ import annotations

from string import ascii_uppercase
from typing import Any

import numpy as np

from .._core.parameters import as_generator, check_integer

# The bias of a test instrument as a share of the allowable bias, and how often it has that bias.
_BIASES = {0.15: 0.88, 0.95: 0.06, 1.8: 0.06}
_NOISY = 0.03  # how often a test instrument is four times as imprecise as the others
_UNIT = "AU"


def make_panel(
    n_analytes: int = 40,
    n_instruments: int = 3,
    n_samples: int = 100,
    *,
    random_state: Any = None,
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Simulate a laboratory's long table of many analytes on several instruments.

    The analytes and their specifications are made up, and their unit, AU, is arbitrary. Each
    analyte spans a tenfold range, with a constant CV of a quarter of its allowable bias. Instrument
    "A" is the reference. The others mostly agree with it; by chance, 6 % have a bias near the
    limit, 6 % one well beyond it, and 3 % four times the imprecision.

    Parameters
    ----------
    n_analytes : int, default=40
        The number of analytes.
    n_instruments : int, default=3
        The number of instruments, the reference included; from 2 to 26.
    n_samples : int, default=100
        The number of specimens. Each is measured once for each analyte on each instrument.
    random_state : int, RandomState or Generator, default=None
        Fixes the data.

    Returns
    -------
    table : dict of ndarray
        The columns "Sample", "Analyte", "Instrument" and "Result".
    specifications : dict of dict
        For each analyte its ``unit``, ``decision_levels``, ``allowable_bias`` and
        ``allowable_error``, as :func:`~skmethcomp.compare_panel` takes them.

    Examples
    --------
    >>> from skmethcomp.datasets import make_panel
    >>> table, specifications = make_panel(2, 3, 50, random_state=0)
    >>> len(table["Result"]), list(specifications)
    (300, ['Analyte 1', 'Analyte 2'])
    """
    check_integer("n_analytes", n_analytes, at_least=1)
    check_integer("n_instruments", n_instruments, at_least=2)
    check_integer("n_samples", n_samples, at_least=1)
    if n_instruments > len(ascii_uppercase):
        raise ValueError(f"n_instruments must be at most 26; got {n_instruments}.")
    rng = as_generator(random_state)
    results, specifications = [], {}
    for analyte in _numbered("Analyte ", n_analytes):
        power, percent = int(rng.integers(-1, 3)), int(rng.choice([4, 5, 6, 8, 10]))
        true = 2 * 10 ** (power + rng.random(n_samples))
        sizes = rng.choice(list(_BIASES), n_instruments, p=list(_BIASES.values()))
        bias = sizes * rng.choice([-1, 1], n_instruments) * percent / 100
        cv = np.where(rng.random(n_instruments) < _NOISY, 4, 1) * percent / 400
        bias[0], cv[0] = 0, percent / 400
        noise = 1 + cv[:, None] * rng.standard_normal((n_instruments, n_samples))
        results.append((true * (1 + bias[:, None]) * noise).round(2 - power))
        specifications[analyte] = {
            "unit": _UNIT,
            "decision_levels": [float(f"{level}e{power}") for level in (4, 12)],
            "allowable_bias": f"{percent}%",
            "allowable_error": f"{2 * percent}%",
        }
    instruments = list(ascii_uppercase[:n_instruments])
    table = {
        "Sample": np.tile(_numbered("S", n_samples), n_analytes * n_instruments),
        "Analyte": np.repeat(list(specifications), n_instruments * n_samples),
        "Instrument": np.tile(np.repeat(instruments, n_samples), n_analytes),
        "Result": np.ravel(results),
    }
    return table, specifications


def _numbered(stem: str, n: int) -> list[str]:
    return [f"{stem}{number:0{len(str(n))}}" for number in range(1, n + 1)]
