"""Checks that results suit their family, and their reduction to one row per subject."""

from typing import Any

import numpy as np
from scipy import special

from .._core.arrays import as_floats
from .._core.findings import Rows
from .._core.measurements import Results
from .._core.types import Floats, Ints
from .._core.validation import warn_unless_replicates
from .._core.warnings import IntervalWarning, warn
from ._counts import Counts

_PERCENTAGES = (
    "Give the numbers of events as counted, not percentages, proportions or scaled values: use "
    "round(percent / 100 * trials) where the trials are known, and otherwise family='normal'."
)


def check_normal(results: Results, name: str) -> Results:
    """Require replicates that scatter."""
    if results.scatter is None:
        one_column = name == "X" and results.values is not None and results.values.shape[1] == 1
        raise ValueError(
            f"{name} has one result per subject{' (n_features = 1)' if one_column else ''}, but "
            "family='normal' needs replicates to tell measurement error from the spread between "
            "subjects. Give one column per replicate (NaN where absent, with nan_policy='omit'), "
            "or use agreement.bland_altman."
        )
    if not results.scatter.any():
        raise ValueError(
            f"The replicates of {name} are identical for every subject, so its error cannot be "
            "estimated. Give separate measurements with more digits, or use "
            "agreement.bland_altman."
        )
    warn_unless_replicates(results, name)
    _check_constant_error(results.mean[0], results.scatter[0], results.count[0] - 1, name)
    return results


def _check_constant_error(means: Floats, scatter: Floats, dofs: Floats, name: str) -> None:
    """Warn when the error plainly differs between the lowest and highest thirds of subjects."""
    dofs = np.broadcast_to(dofs, means.shape)
    low, high = np.quantile(means, [1 / 3, 2 / 3])
    (low_dof, low_sum), (high_dof, high_sum) = (
        (dofs[third].sum(), scatter[third].sum()) for third in (means <= low, means >= high)
    )
    if not (low_sum and high_sum):  # coarse rounding, which says nothing of a trend
        return
    ratio = (high_sum / high_dof) / (low_sum / low_dof)
    tail = min(special.fdtr(high_dof, low_dof, ratio), special.fdtrc(high_dof, low_dof, ratio))
    if max(ratio, 1 / ratio) > 2.5**2 and tail < 1e-5:
        intervals = "The intervals of low subjects are too narrow."
        if ratio > 1:
            intervals = (
                "Calibrated intervals allow for that; with standard_errors='magari', those of "
                "high subjects are too narrow."
            )
        warn(
            f"The error SD of {name} is {np.sqrt(ratio):.2g} times as large in the highest third "
            "of the subjects as in the lowest, but family='normal' fits one SD, which suits few of "
            f"them. {intervals} For a constant CV, fit the logarithms of both methods.",
            IntervalWarning,
        )


def check_counts(values: Floats, trials: Any, rows: Ints, name: str, binomial: bool) -> Counts:
    """Check counts of shape (n, replicates) and their trials, and sum those of the given rows."""
    shape, values = values.shape, values[rows]
    present = ~np.isnan(values)
    values = np.where(present, values, 0.0)
    if (values < 0).any():
        raise ValueError(
            f"Negative values in data: {name} must hold counts; see "
            f"{Rows.of(np.any(values < 0, axis=1), rows)}. Correct them, or use family='normal'."
        )
    if (fractional := _fractional(values)).any():
        raise ValueError(
            f"{name} must hold whole counts, but has {values[fractional][0]:g}; see "
            f"{Rows.of(np.any(fractional, axis=1), rows)}. {_PERCENTAGES}"
        )
    values, sizes = np.rint(values), present.astype(np.float64)
    if binomial:
        trials_name = f"{name.lower()}_trials"
        sizes = np.where(present, _trials_table(trials, trials_name, shape)[rows], 0.0)
        bad = present & ~(np.isfinite(sizes) & (sizes >= 1))
        if bad.any() or (bad := _fractional(sizes)).any():
            raise ValueError(
                f"{trials_name} must be a whole number of at least 1 for every count; see "
                f"{Rows.of(np.any(bad, axis=1), rows)}. Correct it, or make the count NaN and "
                "set nan_policy='omit'."
            )
        sizes = np.rint(sizes)
        if (values > sizes).any():
            raise ValueError(
                f"{name} exceeds {trials_name} in {Rows.of(np.any(values > sizes, axis=1), rows)}"
                ". Give the events as counts, and the totals they were counted among as trials."
            )
    counts = Counts(values.sum(axis=1), sizes.sum(axis=1), present.sum(axis=1) * 1.0, binomial)
    informative = (counts.events > 0) & ((counts.events < counts.size) | (not binomial))
    if not informative.any():
        raise ValueError(
            f"Every subject's count in {name} is zero{' or equals its trials' if binomial else ''}"
            ", so the spread between subjects cannot be estimated. Count more events per subject."
        )
    _check_dispersion(values[informative], sizes[informative], name, binomial)
    return counts


def _fractional(values: Floats) -> Any:
    """Where a value is not whole, beyond what arithmetic such as 8.2 / 100 * 500 leaves."""
    return np.abs(values - np.rint(values)) > 1e-13 * values


def _trials_table(trials: Any, name: str, shape: tuple[int, ...]) -> Floats:
    if trials is None:
        raise ValueError(
            f"family='binomial' needs {name}, the total among which each count was made. "
            + _PERCENTAGES
        )
    table = as_floats(trials, name)
    if table.shape not in ((), shape[:1], (shape[0], 1), shape):
        raise ValueError(
            f"{name} must be one number, one per subject, shape ({shape[0]},), or one per count, "
            f"shape {shape}; got shape {table.shape}."
        )
    return np.broadcast_to(table[:, None] if table.ndim == 1 else table, shape)


def _check_dispersion(values: Floats, sizes: Floats, name: str, binomial: bool) -> None:
    """Compare the scatter of the replicates with that of counting alone, by Pearson's χ²."""
    dof = np.count_nonzero(sizes) - len(sizes)
    if not dof:
        return
    level = (values.sum(axis=1) / sizes.sum(axis=1))[:, None]
    expected = sizes * level
    variance = np.where(sizes > 0, expected * (1 - level if binomial else 1), 1)

    def too_alike(center: Floats, share: float, chance: float) -> bool:
        # Small counts often tie, so a deviation below one half is no sign of too little scatter.
        at_most = (np.maximum(np.square(values - center), 0.25) / variance)[sizes > 0].sum()
        return bool(at_most < share * dof and special.chdtr(dof, at_most) < chance)

    # Percentages, unlike counts, do not follow their trials: take them about their plain mean.
    plain_mean = (values.sum(axis=1) / np.count_nonzero(sizes, axis=1))[:, None]
    if values.max() <= 100 and too_alike(plain_mean, 0.25, 1e-7):
        raise ValueError(
            f"{name} looks like rounded percentages: no value exceeds 100, and its replicates "
            f"agree far better than counts can. {_PERCENTAGES}"
        )
    chi2 = (np.square(values - expected) / variance).sum()
    dispersion = chi2 / dof
    if (dispersion > 1.25 and special.chdtrc(dof, chi2) < 1e-4) or too_alike(expected, 0.5, 1e-4):
        warn(
            f"The replicates of {name} have {dispersion:.3g} times the variance of "
            f"{'binomial' if binomial else 'Poisson'} counts, so the subjects' intervals are too "
            f"{'narrow' if dispersion > 1 else 'wide'}. Give the events as counted, without "
            "scaling, or use family='normal', which estimates the error from the replicates.",
            IntervalWarning,
        )
