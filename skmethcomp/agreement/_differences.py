"""The differences between two methods, on the absolute, percent or ratio scale."""

from typing import NamedTuple

import numpy as np

from .._core.findings import ByReader, Finding, Rows
from .._core.measurements import Measurements, Results
from .._core.types import EPS, Bools, Floats, Ints
from ._pairs import single_pairs

SCALES = ("absolute", "percent", "ratio")
LEVELS = {"mean": "the mean of the two methods", "x": "x"}
_USE_ABSOLUTE = ByReader("Use scale='absolute', or analyse the specimens near zero apart.")


class Scatter(NamedTuple):
    """The scatter of one method's replicates, in the unit of the differences."""

    squares: Floats  # each specimen's sum of squares about its mean
    dof: float
    share: float  # how much of a single result's variance the averaging of replicates removes


class Differences(NamedTuple):
    """Each specimen's level and difference. On the ratio scale these are log ratios."""

    means: Floats
    values: Floats
    scatters: tuple[Scatter, ...]
    rounding: float  # what floating-point arithmetic alone can add to a difference
    group: Ints | None  # numbered from 0; None unless some group has several specimens


def differences(data: Measurements, group: Ints | None, scale: str, against: str) -> Differences:
    """Take y - x of each specimen's means, and bring the replicates to the same scale."""
    x, y = data.x, data.y
    means = x.mean[0].copy() if against == "x" else (x.mean[0] + y.mean[0]) / 2
    if scale == "ratio":
        x, y = _logarithms(x, "x", data), _logarithms(y, "y", data)
    values = y.mean[0] - x.mean[0]
    size = np.maximum(np.abs(x.mean[0]), np.abs(y.mean[0]))
    gains: tuple[Floats | float, ...] = (1.0, 1.0)
    if scale == "percent":
        _check_base(means <= 4 * EPS * size, against, data)
        values, size = 100 * values / means, 100 * size / means
        # How far the percent difference moves for a unit of error in x, and in y.
        gains = (100 * y.mean[0] / means / means, 100 * x.mean[0] / means / means)
    scatters = tuple(
        Scatter(
            results.scatter[0] * np.square(gain),
            float((results.count.mean() - 1) * data.n),
            float(1 - (1 / results.count).mean()),
        )
        for results, gain in zip((x, y), gains, strict=True)
        if results.scatter is not None
    )
    rounding = 4 * EPS * (float(size.max()) + (scale == "ratio"))
    if group is not None and group.max() + 1 == data.n:
        group = None
    return Differences(means, values, scatters, rounding, group)


def single_differences(data: Measurements, scale: str, against: str) -> Floats:
    """Set each single y against each single x: shape (n, pairs), with NaN for absent results."""
    x, y = single_pairs(data)
    if scale == "ratio":
        return np.log(y) - np.log(x)
    if scale == "absolute":
        return y - x
    base = x if against == "x" else (x + y) / 2
    _check_base(np.any(base <= 4 * EPS * np.maximum(np.abs(x), np.abs(y)), axis=1), against, data)
    return 100 * (y - x) / base


def _check_base(bad: Bools, against: str, data: Measurements) -> None:
    if bad.any():
        raise Finding(
            "not_positive",
            ByReader(
                "scale='percent' divides by {base}, which is zero or negative in {rows}.",
                "A difference in percent divides by {base}, which is zero or negative in {rows}.",
            ),
            _USE_ABSOLUTE,
            {"base": LEVELS[against], "rows": Rows.of(bad, data.input_rows)},
        ).error()


def _logarithms(results: Results, name: str, data: Measurements) -> Results:
    assert results.values is not None
    bad = np.any(results.values <= 0, axis=1)
    if bad.any():
        raise Finding(
            "not_positive",
            "scale='ratio' needs positive results, but {name} is zero or negative in {rows}.",
            _USE_ABSOLUTE,
            {"name": name, "rows": Rows.of(bad, data.input_rows)},
        ).error()
    return Results.of(np.log(results.values))
