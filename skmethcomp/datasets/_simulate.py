"""Simulated method comparison studies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .._core.arrays import as_floats
from .._core.parameters import as_generator, check_choice, check_integer, check_number
from .._core.types import Floats

Levels = Callable[[np.random.Generator, int], Floats]


def _sodium_levels(rng: np.random.Generator, n: int) -> Floats:
    return rng.normal(140.5, 3.8, n)


def _glucose_levels(rng: np.random.Generator, n: int) -> Floats:
    """From 2.5 to 20, with three quarters "in the lower half" (Linnet 1998).

    Half of 20 reproduces his least-squares figures to their digits; the midpoint, 11.25, does not.
    """
    return np.interp(rng.random(n), [0, 0.75, 1], [2.5, 10, 20])


def _lognormal_levels(rng: np.random.Generator, n: int) -> Floats:
    return rng.lognormal(3, 1, n)


@dataclass(frozen=True)
class Design:
    """A study to simulate. The fields are the parameters of `make_method_comparison`."""

    n_samples: int = 50
    levels: Any = (1.0, 100.0)
    intercept: float = 0.0
    slope: float = 1.0
    error_model: str = "constant"
    x_error: float = 1.0
    y_error: float = 1.0
    n_replicates: Any = 1
    decimals: int | None = None

    @classmethod
    def of(cls, preset: str | None, **changes: Any) -> Design:
        """Check and combine a preset and the settings that override it; None overrides nothing."""
        if preset is not None:
            check_choice("preset", preset, PRESETS)
        known = [field.name for field in fields(cls)]
        if unknown := sorted(set(changes) - set(known)):
            raise ValueError(f"A study has no setting {unknown[0]!r}; it has {', '.join(known)}.")
        changes = {name: value for name, value in changes.items() if value is not None}
        base = PRESETS[preset] if preset else cls()
        design = replace(base, **changes)
        design._check()
        if design.error_model != base.error_model and not {"x_error", "y_error"} <= set(changes):
            if preset is not None:
                raise ValueError(
                    f"The {preset} preset's errors belong to its {base.error_model} error model. "
                    "Give x_error and y_error with another error_model."
                )
            usual: dict[str, Any] = dict.fromkeys(
                ("x_error", "y_error"), _USUAL_ERROR[design.error_model]
            )
            return replace(design, **usual | changes)
        return design

    @property
    def replicates(self) -> tuple[int, int]:
        """The number of replicates of x and of y."""
        counts = self.n_replicates
        return tuple(counts) if isinstance(counts, tuple | list) else (counts, counts)

    def _check(self) -> None:
        check_integer("n_samples", self.n_samples, at_least=1)
        check_number("intercept", self.intercept)
        check_number("slope", self.slope)
        check_choice("error_model", self.error_model, _POWERS)
        check_number("x_error", self.x_error, at_least=0)
        check_number("y_error", self.y_error, at_least=0)
        if len(self.replicates) != 2:
            raise ValueError(f"n_replicates must be a number or a pair; got {self.n_replicates!r}.")
        for count in self.replicates:
            check_integer("n_replicates", count, at_least=1)
        if self.decimals is not None:
            check_integer("decimals", self.decimals, at_least=-15)
        if not callable(self.levels):
            limits = as_floats(self.levels, "levels")
            if limits.shape != (2,) or not -np.inf < limits[0] < limits[1] < np.inf:
                raise ValueError(
                    "levels must be a range (low, high) or a function (rng, n) that draws true "
                    f"values; got {self.levels!r}."
                )

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """One study: the results of x and of y, each of shape (n_samples, replicates)."""
        n = self.n_samples
        if callable(self.levels):
            true_x = as_floats(self.levels(rng, n), "The result of levels")
            if true_x.shape != (n,) or not np.isfinite(true_x).all():
                raise ValueError(f"levels(rng, {n}) must return {n} finite true values.")
        else:
            true_x = rng.uniform(self.levels[0], self.levels[1], n)
        true_y = self.intercept + self.slope * true_x
        size: Any = 1.0
        if self.error_model != "constant":
            level = (true_x + true_y)[:, None] / 2
            if level.min() <= 0:
                raise ValueError(f"{self.error_model} errors need positive levels. Change levels.")
            size = level ** _POWERS[self.error_model]
        x_count, y_count = self.replicates
        x = true_x[:, None] + self.x_error * size * rng.standard_normal((n, x_count))
        y = true_y[:, None] + self.y_error * size * rng.standard_normal((n, y_count))
        return (x, y) if self.decimals is None else (x.round(self.decimals), y.round(self.decimals))


_POWERS = {"constant": 0.0, "square_root": 0.5, "proportional": 1.0}
_USUAL_ERROR = {"constant": 1.0, "square_root": 0.2, "proportional": 0.05}

PRESETS = {
    "albumin": Design(50, (250.0, 800.0), 0.0, 1.0, "proportional", 0.05, 0.05, 2),
    "sodium": Design(50, _sodium_levels, 0.0, 1.0, "constant", 1.405, 1.405),
    "glucose": Design(50, _glucose_levels, 0.0, 1.0, "proportional", 0.04, 0.04),
    "lognormal": Design(50, _lognormal_levels, 0.0, 1.0, "proportional", 0.05, 0.05),
}


def make_method_comparison(
    preset: str | None = None,
    *,
    n_samples: int | None = None,
    levels: tuple[float, float] | Levels | None = None,
    intercept: float | None = None,
    slope: float | None = None,
    error_model: str | None = None,
    x_error: float | None = None,
    y_error: float | None = None,
    n_replicates: int | tuple[int, int] | None = None,
    decimals: int | None = None,
    random_state: Any = None,
) -> tuple[Floats, Floats]:
    """Simulate two methods that measure the same specimens, with normal errors.

    A setting left at None comes from the preset. Without one, there are 50 specimens from 1 to
    100, measured once by identical methods with an SD of 1 (or a CV of 5 %).

    ========== ====================================== ================ ===========================
    preset     true values                            errors           source
    ========== ====================================== ================ ===========================
    albumin    uniform, 250 to 800; duplicates        CV 5 %           Linnet 1990
    sodium     normal, mean 140.5 and SD 3.8          SD 1.405         Linnet 1998, electrolyte
    glucose    2.5 to 20, three quarters below 10     CV 4 %           Linnet 1998, metabolite
    lognormal  log-normal, median 20 and log SD 1     CV 5 %           a hormone-like range
    ========== ====================================== ================ ===========================

    Parameters
    ----------
    preset : {"albumin", "sodium", "glucose", "lognormal"}, default=None
        A case to start from.
    n_samples : int, default=None
        The number of specimens.
    levels : (low, high) or callable, default=None
        The true values of x: uniform on a range, or drawn by ``levels(rng, n)``.
    intercept, slope : float, default=None
        The true line; 0 and 1 in every preset.
    error_model : {"constant", "proportional", "square_root"}, default=None
        How the SD changes with the level, which is the mean of the two true values.
    x_error, y_error : float, default=None
        The error of a single measurement: its SD under "constant", its CV as a fraction under
        "proportional", and its SD at level 1 under "square_root".
    n_replicates : int or (int, int), default=None
        Measurements of each specimen by each method, or by x and by y.
    decimals : int, default=None
        Round the results to this many decimals.
    random_state : int, RandomState or Generator, default=None
        Fixes the data.

    Returns
    -------
    X : ndarray of shape (n_samples, n_replicates)
        Results of the comparison method.
    y : ndarray of shape (n_samples,) or (n_samples, n_replicates)
        Results of the test method.

    Examples
    --------
    >>> from skmethcomp.datasets import make_method_comparison
    >>> X, y = make_method_comparison("albumin", slope=1.1, random_state=0)
    >>> X.shape, y.shape
    ((50, 2), (50, 2))
    """
    design = Design.of(
        preset,
        n_samples=n_samples,
        levels=levels,
        intercept=intercept,
        slope=slope,
        error_model=error_model,
        x_error=x_error,
        y_error=y_error,
        n_replicates=n_replicates,
        decimals=decimals,
    )
    X, y = design.draw(as_generator(random_state))
    return X, y[:, 0] if y.shape[1] == 1 else y
