"""Simulated blood counts, in the four settings of Magari (2004)."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import Bunch

from .._core.parameters import as_generator, check_choice, check_integer, check_number


class _Preset(NamedTuple):
    family: str
    unit: str
    n_subjects: int
    mean: float
    subject_sd: float
    constant_bias: float
    interaction_sd: float
    trend: float = 0.0


# The families, numbers of subjects and constant biases are those of the paper's Table 1.
_PRESETS = {
    "leukocytes": _Preset("poisson", "cells/µL", 35, 6000.0, 1250.0, 142.0, 150.0),
    "monocytes": _Preset("binomial", "proportion", 60, 0.085, 0.02, -0.0046, 0.004, -0.2),
    "neutrophils": _Preset("binomial", "proportion", 60, 0.58, 0.09, 0.0007, 0.01),
    "haemoglobin": _Preset("normal", "g/dL", 20, 14.0, 1.6, 0.72, 0.6),
}
_HAEMOGLOBIN_ERROR_SD = 0.15
_LEUKOCYTES_COUNTED = (5000, 8000)


def make_haematology(
    preset: str = "leukocytes",
    *,
    n_subjects: int | None = None,
    n_replicates: int = 2,
    constant_bias: float | None = None,
    interaction_sd: float | None = None,
    trend: float | None = None,
    random_state: Any = None,
) -> Bunch:
    """Simulate a comparison of two haematology analysers, with known biases.

    The presets resemble the four studies of Magari (2004), whose data are not published. A
    subject's true value by the comparison method is normal. Its true bias is ``constant_bias +
    trend * (true value - mean)`` plus a normal interaction. True values stay within their range.

    ===========  ========  ========  =====  ====  =============  ==============  =====
    preset       family    subjects  mean   SD    constant_bias  interaction_sd  trend
    ===========  ========  ========  =====  ====  =============  ==============  =====
    leukocytes   poisson   35        6000   1250  142            150             0
    monocytes    binomial  60        0.085  0.02  -0.0046        0.004           -0.2
    neutrophils  binomial  60        0.58   0.09  0.0007         0.01            0
    haemoglobin  normal    20        14     1.6   0.72           0.6             0
    ===========  ========  ========  =====  ====  =============  ==============  =====

    Binomial counts are made among 5,000 to 8,000 leukocytes. Haemoglobin has an error SD of 0.15.

    Parameters
    ----------
    preset : {"leukocytes", "monocytes", "neutrophils", "haemoglobin"}, default="leukocytes"
        What is measured.
    n_subjects : int, default=None
        The number of subjects, if not the preset's.
    n_replicates : int, default=2
        The results per subject and method.
    constant_bias, interaction_sd, trend : float, default=None
        The parts of the true bias, if not the preset's.
    random_state : int, RandomState or Generator, default=None
        The source of randomness.

    Returns
    -------
    Bunch
        ``data`` and ``target``, of shape (n_subjects, n_replicates), hold the comparison and the
        test method. ``family``, ``x_trials`` and ``y_trials`` (None unless binomial) are the
        arguments for :class:`~skmethcomp.MixedEffectsBias`. The truth is in ``x_true``,
        ``y_true`` and ``total_bias``, of shape (n_subjects,), and in the population's
        ``constant_bias``, all in ``unit``. ``DESCR`` describes the data.

    Examples
    --------
    >>> from skmethcomp.datasets import make_haematology
    >>> study = make_haematology("monocytes", random_state=0)
    >>> study.family, study.data.shape, study.constant_bias
    ('binomial', (60, 2), -0.0046)
    """
    check_choice("preset", preset, _PRESETS)
    case = _PRESETS[preset]
    n = case.n_subjects if n_subjects is None else n_subjects
    constant_bias = case.constant_bias if constant_bias is None else constant_bias
    interaction_sd = case.interaction_sd if interaction_sd is None else interaction_sd
    trend = case.trend if trend is None else trend
    check_integer("n_subjects", n, at_least=1)
    check_integer("n_replicates", n_replicates, at_least=1)
    check_number("constant_bias", constant_bias)
    check_number("interaction_sd", interaction_sd, at_least=0)
    check_number("trend", trend)
    highest = 1.0 if case.family == "binomial" else np.inf
    if not 0 < case.mean + constant_bias < highest:
        raise ValueError(
            f"constant_bias={constant_bias:g} takes the mean of {case.mean:g} out of its range. "
            f"Give it in the preset's unit ({case.unit})."
        )
    rng = as_generator(random_state)

    x_true = np.clip(rng.normal(case.mean, case.subject_sd, n), 0, highest)
    bias = constant_bias + trend * (x_true - case.mean) + rng.normal(0, interaction_sd, n)
    y_true = np.clip(x_true + bias, 0, highest)

    def measure(true: Any) -> tuple[Any, Any]:
        expected = np.repeat(true[:, None], n_replicates, axis=1)
        if case.family == "normal":
            return rng.normal(expected, _HAEMOGLOBIN_ERROR_SD), None
        if case.family == "poisson":
            return rng.poisson(expected), None
        trials = rng.integers(*_LEUKOCYTES_COUNTED, size=expected.shape, endpoint=True)
        return rng.binomial(trials, expected), trials

    (data, x_trials), (target, y_trials) = measure(x_true), measure(y_true)
    return Bunch(
        data=data,
        target=target,
        family=case.family,
        x_trials=x_trials,
        y_trials=y_trials,
        x_true=x_true,
        y_true=y_true,
        total_bias=y_true - x_true,
        constant_bias=float(constant_bias),
        unit=case.unit,
        DESCR=f"Simulated {preset} ({case.unit}) of {n} subjects by two methods, "
        "in a setting like that of R. T. Magari (2004), Bias estimation in method comparison "
        "studies. These are not measurements of patients.",
    )
