"""Simulated studies, each analysed as a user would analyse it."""

from __future__ import annotations

import copy
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.batches import check_n_jobs, run_batches
from .._core.estimate import Estimate, t_estimate
from .._core.failures import report_failures
from .._core.findings import Finding, finding_of
from .._core.measurements import Measurements, Results
from .._core.parameters import as_generator, check_choice, check_integer, check_number
from .._core.types import Floats
from .._core.validation import MIN_SPECIMENS
from .._core.warnings import MethodComparisonWarning, collect_warnings
from ..datasets._simulate import Design
from ..intervals._base import IntervalTransformer
from ..intervals._choice import with_intervals
from ..intervals._refits import Refitter
from ..regression._base import CalibrationRegressor
from ..regression._foreign import as_line_regressor
from ..regression._wrappers import unwrap

_MOST_STACKED = 100  # up to this many specimens, the jackknives of many runs form one batch


@dataclass(frozen=True)
class Analysis:
    """What is estimated in each run, and how: the slope, or the bias at a decision level."""

    model: CalibrationRegressor
    intervals: IntervalTransformer | None  # None for the published formula
    confidence_level: float
    decision_level: float | None

    @classmethod
    def of(
        cls, estimator: Any, intervals: str, confidence_level: float, decision_level: float | None
    ) -> Analysis:
        """Check the user's choices."""
        check_choice("intervals", intervals, ("resampling", "analytic"))
        wrapped = isinstance(estimator, IntervalTransformer)
        if decision_level is not None:
            check_number("decision_level", decision_level, otherwise="None")
        if intervals == "analytic" and (wrapped or decision_level is not None):
            raise ValueError(
                "intervals='analytic' tests the slope of a plain regressor. Use "
                "intervals='resampling' with an interval transformer or a decision level."
            )
        model = as_line_regressor(estimator)
        model._require_straight("Planning")
        transformer = None
        if intervals == "resampling":
            transformer = with_intervals(estimator, confidence_level)
            transformer._check_parameters()
        return cls(model, transformer, confidence_level, decision_level)

    def of_lines(self, intercept: Any, slope: Any) -> Any:
        """The quantity that is tested."""
        return (
            slope if self.decision_level is None else intercept + (slope - 1) * self.decision_level
        )

    def stacks(self, design: Design) -> bool:
        """Whether whole jackknives can be batched across runs."""
        own = unwrap(self.model, until=()).final is self.model
        small = design.n_samples <= _MOST_STACKED
        return own and small and self.intervals is not None and self.intervals._leaves_out

    def of_run(self, data: Measurements, stream: np.random.Generator) -> Estimate:
        """Analyse one run."""
        # The simulation measures what these warnings would say of each run.
        with collect_warnings(MethodComparisonWarning):
            model = copy.copy(self.model)._fit_measurements(data)
            model._require_straight("Planning")  # a search may have chosen a curve
            if self.intervals is None:
                return model._analytic_intervals(data, self.confidence_level).slope
            fitted = copy.copy(self.intervals)
            if hasattr(fitted, "random_state"):
                fitted.random_state = stream
            fitted._fit_intervals(Refitter(model, data, n_jobs=1), None)
        if self.decision_level is None:
            return Estimate(fitted.slope_, fitted.slope_se_, *fitted.slope_ci_)
        return Estimate(*np.ravel(_fields(fitted.bias_at(self.decision_level))))

    def of_stack(self, data: Measurements, failures: Counter[Finding]) -> Estimate:
        """Fit every run whole and without each specimen, all in one batch."""
        runs, n, model = data.batch, data.n, self.model
        weight = np.tile(1 - np.eye(n + 1, n, k=-1), (runs, 1))
        stack = replace(data.select(np.repeat(np.arange(runs), n + 1)), weight=weight)
        lines: Any = model._fit_calibrations(stack)
        failed = np.zeros(runs, dtype=bool)
        for cause, struck in lines.failures.items():
            new = struck.reshape(runs, n + 1).any(axis=1) & ~failed
            failures[cause] += int(new.sum())
            failed |= new
        values = self.of_lines(lines.intercept, lines.slope).reshape(runs, n + 1)
        values[failed] = np.nan
        standard_error = np.sqrt((n - 1) * values[:, 1:].var(axis=1))
        dof = n - model._assumptions().n_coef
        return t_estimate(values[:, 0], standard_error, self.confidence_level, dof)


def simulate(
    analysis: Analysis, design: Design, n_runs: int, random_state: Any, n_jobs: int | None
) -> Estimate:
    """Return each run's estimate and interval, with NaN for the few that could not be analysed."""
    check_integer("n_runs", n_runs, at_least=2)
    check_integer("n_samples", design.n_samples, at_least=MIN_SPECIMENS)
    check_n_jobs(n_jobs)
    task = partial(_run, analysis, design, int(as_generator(random_state).integers(2**63)))
    stacks = analysis.stacks(design)
    width = design.n_samples ** (2 if stacks else 1)
    parts = run_batches(task, n_runs, width, n_jobs, vectorized=stacks)
    failures = sum((part[1] for part in parts), Counter[Finding]())
    report_failures(failures, n_runs, "simulated studies could not be analysed")
    return Estimate(*np.hstack([part[0] for part in parts]))


def _run(
    analysis: Analysis, design: Design, seed: int, start: int, stop: int
) -> tuple[Floats, Counter[Finding]]:
    """Simulate and analyse a range of runs. Each run has a random stream of its own."""
    streams = [np.random.default_rng([seed, run]) for run in range(start, stop)]
    x, y = zip(*map(design.draw, streams), strict=True)
    table = np.full((4, len(streams)), np.nan)
    failures = Counter[Finding]()
    stacked, stacks = [], analysis.stacks(design)
    for run, stream in enumerate(streams):
        data = Measurements(Results.of(x[run]), Results.of(y[run]))
        try:
            if stacks:
                analysis.model._check_data(data)
                stacked.append(run)
            else:
                table[:, run] = _fields(analysis.of_run(data, stream))
        except ValueError as error:
            failures[finding_of(error)] += 1
    if stacked:
        data = Measurements(Results.of(np.array(x)[stacked]), Results.of(np.array(y)[stacked]))
        table[:, stacked] = _fields(analysis.of_stack(data, failures))
    return table, failures


def _fields(estimate: Estimate) -> tuple[Any, Any, Any, Any]:
    return estimate.value, estimate.standard_error, estimate.low, estimate.high


def excludes(runs: Estimate, value: float) -> Any:
    """Which runs' intervals exclude a value by more than rounding."""
    margin = 1e-12 * np.maximum(np.abs(runs.value), abs(value))
    return (runs.low > value + margin) | (runs.high < value - margin)
