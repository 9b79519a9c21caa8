"""The public boundary: user input becomes one Measurements object, or a clear error."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy import special
from sklearn.exceptions import DataConversionWarning
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

from .arrays import as_floats, as_labels, as_replicates
from .findings import ByReader, Finding, Rows
from .measurements import Measurements, Results
from .parameters import check_choice
from .types import EPS, Floats, Ints
from .warnings import ReplicateWarning, RowLabelsWarning, warn

MIN_SPECIMENS = 3
_LARGEST_COUNT = 1e12
_SLIP = 10  # times the range that three quarters of the specimens' replicates keep within


def omits_nan(nan_policy: object) -> bool:
    """Check a nan_policy, and say whether it is "omit"."""
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    return nan_policy == "omit"


def check_X(estimator: Any, X: Any, *, reset: bool, allow_nan: bool) -> Floats:
    """Check an estimator's X, and record or compare its number of columns and their names."""
    array = as_floats(X, "X")
    if array.ndim != 2 or 0 in array.shape:  # scikit-learn's own messages, which users know
        check_array(array, ensure_all_finite=False, estimator=estimator, input_name="X")
    record_columns(estimator, X, array.shape[1], reset=reset)
    return as_replicates(array, "X", allow_nan=allow_nan)


def record_columns(estimator: Any, X: Any, n_columns: int, *, reset: bool = True) -> None:
    """Record the number of columns and their names, or compare them with those recorded."""
    named = hasattr(X, "columns") or hasattr(estimator, "feature_names_in_")
    # Without names there is only a number, and validate_data would take half of a small predict.
    if not named and reset:
        estimator.n_features_in_ = n_columns
        return
    if not named and n_columns == getattr(estimator, "n_features_in_", None):
        return
    header = X if hasattr(X, "columns") else np.empty((1, n_columns))
    validate_data(estimator, header, reset=reset, skip_check_array=True)


def check_y(estimator: Any, y: Any) -> Floats:
    """Check that an estimator was given y, and treat a column vector as scikit-learn does."""
    if y is None:
        raise ValueError(
            f"{type(estimator).__name__} requires y to be passed, but the target y is None."
        )
    array = as_floats(y, "y")
    if array.ndim == 2 and array.shape[1] == 1:
        warn(
            "A column-vector y was passed when a 1d array was expected. Give single results the "
            "shape (n_samples,), for example with ravel().",
            DataConversionWarning,
        )
    return array


def check_measurements(
    x: Any,
    y: Any,
    sample_weight: Any = None,
    *,
    x_sd: Any = None,
    y_sd: Any = None,
    nan_policy: str = "raise",
    min_specimens: int = MIN_SPECIMENS,
    for_fitting: bool = True,
) -> Measurements:
    """Validate results of shape (n,) or (n, replicates) into a batch of one.

    Rows of weight zero are dropped, and so are rows that lack a method under "omit". With
    `for_fitting`, both methods must vary and their columns should look like replicates.
    """
    allow_nan = omits_nan(nan_policy)
    check_row_labels(x=x, y=y, sample_weight=sample_weight, x_sd=x_sd, y_sd=y_sd)
    x = as_replicates(x, "x", allow_nan=allow_nan)
    y = as_replicates(y, "y", allow_nan=allow_nan)
    n = len(x)
    if len(y) != n:
        raise ValueError(
            f"x and y have inconsistent numbers of samples: {n} and {len(y)}. "
            "Give one row per specimen in each."
        )
    weight = check_weights(sample_weight, n)
    keep = np.ones(n, dtype=bool) if weight is None else weight > 0
    if allow_nan:
        keep &= ~(np.isnan(x).all(axis=1) | np.isnan(y).all(axis=1))
    x_sd, y_sd = _check_sd(x_sd, "x_sd", keep), _check_sd(y_sd, "y_sd", keep)
    rows = None
    if not keep.all():
        rows = np.flatnonzero(keep)
        x, y, weight, x_sd, y_sd = (
            None if array is None else array[rows] for array in (x, y, weight, x_sd, y_sd)
        )
    unit, size = 1.0, len(x)
    if weight is not None and (weight == 1).all():
        weight = None
    elif weight is not None and (weight == np.rint(weight)).all():
        size = int(weight.sum())
    elif weight is not None:
        unit = float(weight.mean())
    if size < min_specimens:
        raise Finding(
            "too_few_specimens",
            ByReader(
                "Too few specimens: n_samples = {size}{dropped}, and at least {fewest} are needed.",
                "Too few specimens: {size}{dropped}, and at least {fewest} are needed.",
            ),
            "Measure more specimens.",
            {
                "size": size,
                "dropped": ""
                if rows is None
                else " after dropping incomplete rows and zero weights",
                "fewest": min_specimens,
            },
        ).error()
    data = Measurements(
        Results.of(x, x_sd),
        Results.of(y, y_sd),
        None if weight is None else weight[None],
        unit,
        rows,
    )
    if for_fitting:
        for name, results in (("x", data.x), ("y", data.y)):
            check_varies(results.mean, name)
            warn_unless_replicates(results, name)
    return data


def check_weights(sample_weight: Any, n: int) -> Floats | None:
    """Require one finite, non-negative weight per row, not all zero."""
    if sample_weight is None:
        return None
    weight = _per_row(sample_weight, "sample_weight", n)
    bad = ~(np.isfinite(weight) & (weight >= 0))
    if bad.any():
        raise _not_a_size(ByReader("sample_weight", "sample_weight", "A weight"), bad).error()
    if not weight.any():
        raise ValueError("Every sample_weight is zero. Give some specimens a positive weight.")
    # Every huge float is a whole number, but 1 / variance in a tiny unit is not a count.
    if weight.max() > _LARGEST_COUNT:
        weight = weight / weight.max()
    return weight


def check_groups(groups: Any, n: int, rows: Ints) -> Ints:
    """Number the groups of the given rows from 0. `n` is the number of rows in the input."""
    labels = np.fromiter(as_labels(groups, "groups", n), object, n)[rows]
    if any(absent := [label is None for label in labels]):
        raise Finding(
            "no_group",
            "groups has no label in {rows}.",
            "Label every row.",
            {"rows": Rows.of(absent, rows)},
        ).error()
    try:
        distinct = sorted(set(labels))
    except TypeError:  # labels of mixed types
        distinct = list(dict.fromkeys(labels))
    if len(distinct) < MIN_SPECIMENS:
        raise ValueError(
            f"Too few groups: {len(distinct)}, and at least {MIN_SPECIMENS} are needed to resample "
            "them. Measure more patients or runs."
        )
    numbers = {label: number for number, label in enumerate(distinct)}
    return np.array([numbers[label] for label in labels])


def check_row_labels(**inputs: Any) -> None:
    """Warn once if the pandas indexes of any two inputs put one label in different rows."""
    indexes = {
        name: values.index
        for name, values in inputs.items()
        if hasattr(getattr(values, "index", None), "to_flat_index")
    }
    for (name, first), (other, second) in combinations(indexes.items(), 2):
        if len(first) != len(second) or first.equals(second):
            continue
        first, second = (index.to_flat_index().astype(object) for index in (first, second))
        shared = first.isin(second)
        if not first[shared].equals(second[shared]):
            warn(
                f"The rows of {name} and {other} were paired by position, but their index labels "
                "do not match. If the labels identify the specimens, put both in one table first.",
                RowLabelsWarning,
            )
            return


def check_varies(values: Floats, name: str) -> None:
    """Refuse results that are all equal, to within the rounding of a mean."""
    low, high = values.min(), values.max()
    if high - low <= 4 * EPS * max(abs(low), abs(high)):
        raise ValueError(
            f"{name} is constant (every specimen has {low:g}), so no line relates the methods. "
            "Use specimens that span the measuring range."
        )


def warn_unless_replicates(results: Results, name: str) -> None:
    """Warn when columns plainly measure different things."""
    values = results.values
    if values is None or results.scatter is None:
        return
    values = values[:: 1 + len(values) // 20_000]  # what is plain shows in a sample
    values = _without_slips(values[~np.isnan(values).any(axis=1)])
    n, k = values.shape
    if n < 5:
        return
    values = values - values.mean()
    row_means, offsets = values.mean(axis=1), values.mean(axis=0)
    deviations = values - row_means[:, None]
    between = row_means.var(ddof=1)
    within = np.square(deviations).sum() / (n * (k - 1))
    # A column departs from the row means by a shift or by a scale. That is plain when it is
    # large beside the spread of the specimens and cannot be chance.
    centered = row_means - row_means.mean()
    scales = centered @ deviations / max(centered @ centered, np.finfo(float).tiny)
    systematic = offsets + centered[:, None] * scales
    explained = np.square(systematic).sum()
    noise = np.square(deviations - systematic).sum() / ((n - 2) * (k - 1))
    differ = explained / (n * k) > 0.05 * between and explained / (2 * (k - 1)) > 30 * noise
    # Or the columns hardly correlate: an intraclass correlation below 0.3, and surely below 0.7.
    unrelated = (
        k * between < within * (1 + 0.3 * k / 0.7)
        and special.fdtr(n - 1, n * (k - 1), k * between / within / (1 + 0.7 * k / 0.3)) < 0.01
    )
    if differ or unrelated:
        found = Finding(
            "replicate",
            "The {columns} columns of {name} are averaged as replicates of one measurement, but "
            "they {fault}.",
            "If they are different quantities, pass only the column that you want to compare.",
            {
                "columns": k,
                "name": name,
                "fault": "differ systematically" if differ else "hardly correlate",
            },
        )
        warn(found, ReplicateWarning)


def _without_slips(values: Floats) -> Floats:
    """The rows of replicates, but for the odd wild one. That says nothing about the columns."""
    if not len(values):
        return values
    ranges = np.ptp(values, axis=1)
    return values[ranges <= _SLIP * np.quantile(ranges, 0.75)]


def _not_a_size(name: ByReader, bad: Any) -> Finding:
    return Finding(
        "negative_or_infinite",
        "{name} must be finite and not negative; see {rows}.",
        facts={"name": name, "rows": Rows.of(bad)},
    )


def _per_row(values: Any, name: str, n: int) -> Floats:
    array = as_floats(values, name)
    if array.ndim == 0:
        return np.full(n, float(array))
    if array.shape != (n,):
        raise ValueError(
            f"{name} must have one value per specimen, shape ({n},); got shape {array.shape}."
        )
    return array


def _check_sd(values: Any, name: str, keep: Any) -> Floats | None:
    if values is None:
        return None
    sd = _per_row(values, name, len(keep))
    bad = keep & ~(np.isfinite(sd) & (sd >= 0))
    if bad.any():
        raise _not_a_size(ByReader(name, name, f"An SD of {name[0]}"), bad).error()
    return sd
