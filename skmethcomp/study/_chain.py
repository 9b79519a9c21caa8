"""A chain of reagent lots: each was compared with the one before, and is judged against the first.

Each period is a whole comparison. It is made at the levels to which the earlier lots have carried
the decision levels, so that its intervals and its doubts concern the same specimens throughout.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._core.estimate import Estimate, estimate_from_limits
from .._core.names import names_of_columns
from .._core.types import Floats
from .._numerics.drift import Margins
from .._reading import Pairs, Unreadable
from ._advice import is_absorbed
from ._evidence import Decision, Evidence
from ._panel import Drift, Entry
from ._periods import order_of_periods
from ._verdicts import judge, rounding_at

FIRST_LOT = "the first lot"
_FIGURES = 4  # of a carried level; an interval hardly changes within them

Period = Pairs | Unreadable
Compare = Callable[..., Entry]  # takes a period, and changes to its settings as keywords


def in_order(periods: Sequence[Period]) -> list[Period]:
    """By number or by date, since an export may have the newest first; or else as in the table."""
    names = [period.instrument for period in periods]
    return [periods[position] for position in order_of_periods(names)]


def follow_chain(
    compare: Compare, column: str, first_lot: str, periods: Sequence[Period]
) -> list[Entry]:
    """Compare one analyte's periods in turn, and give each new lot its drift."""
    entries: list[Entry] = []
    course: _Course | None = None
    old_lot = first_lot
    is_broken = False
    for period in periods:
        changes: dict[str, Any] = {"title": _title(period, column), "reference_interval": None}
        if course is not None and not is_broken:
            changes["decision_levels"] = course.rounded_readings()
        entry = compare(_with_names_of_columns(period), **changes)
        entry = entry._replace(instrument=period.instrument, reference=old_lot)
        old_lot = period.instrument
        if entry.found is None:
            is_broken = True
        if entry.found is not None and not is_broken:
            course = (course or _Course.before(entry.found)).after(entry.found, period.instrument)
            entry = entry._replace(drift=course.drift(entry.found))
        entries.append(entry._replace(is_cut_off=is_broken))
    return entries


def _title(period: Period, column: str) -> str:
    title = f"{column} {period.instrument}, the new lot compared with the old"
    if period.analyte:
        return f"{period.analyte}: {title}"
    return title


def _with_names_of_columns(period: Period) -> Period:
    """Within its own comparison, a lot is simply the old one or the new one."""
    if isinstance(period, Unreadable):
        return period
    old, new = names_of_columns(period.x_columns, period.y_columns)
    return replace(period, reference=old, instrument=new)


class _Doubt(NamedTuple):
    """A step's finding that no range absorbs. It holds for every later lot too."""

    code: str
    period: str
    bars_any_verdict: bool


class _Course(NamedTuple):
    """What the latest lot reads where the first lot read `levels`, and how surely."""

    levels: Floats
    readings: Floats
    margins: Margins
    extrapolated: tuple[bool, ...]
    doubts: tuple[_Doubt | None, ...]
    # The product of the slopes, with its margins. None after a step that is no straight line.
    slope: Floats | None
    slope_margins: Margins

    @classmethod
    def before(cls, first_step: Evidence) -> _Course:
        """The first lot against itself."""
        levels = np.array([decision.level for decision in first_step.decisions])
        n = len(levels)
        return cls(
            levels, levels, Margins.none(n), (False,) * n, (None,) * n, np.ones(1), Margins.none(1)
        )

    def rounded_readings(self) -> Floats:
        """The decision levels of the next step."""
        return np.array([float(f"{reading:.{_FIGURES}g}") for reading in self.readings])

    def after(self, step: Evidence, period: str) -> _Course:
        """Go on by one period."""
        calibration = step.regressor.calibration_
        decisions = step.decisions
        own = _margins([at.bias for at in decisions], [at.plausible for at in decisions])
        extrapolated = []
        doubts = []
        for index, decision in enumerate(decisions):
            extrapolated.append(self.extrapolated[index] or decision.extrapolated)
            doubts.append(_graver(self.doubts[index], _doubt_of(step, decision, period)))
        slope, slope_margins = self._slope_after(step.main.slope)
        return _Course(
            self.levels,
            calibration.predict(self.readings),
            self.margins.then(own, calibration.derivative(self.readings)),
            tuple(extrapolated),
            tuple(doubts),
            slope,
            slope_margins,
        )

    def _slope_after(self, step: Estimate | None) -> tuple[Floats | None, Margins]:
        """The product b B has the error b (error of B) + B (error of b)."""
        if self.slope is None or step is None:
            return None, self.slope_margins
        own = _margins([step], [step]).times(np.abs(self.slope))
        return self.slope * step.value, self.slope_margins.then(own, np.array([step.value]))

    def drift(self, step: Evidence) -> Drift:
        """The latest lot against the first, judged by the limits of its own comparison."""
        decisions = [self._decision(index, step) for index in range(len(self.levels))]
        if self.slope is None:
            return Drift(None, decisions)
        low, high = self.slope_margins.confidence_limits(self.slope)
        confidence = step.settings.confidence_level
        return Drift(estimate_from_limits(self.slope[0], low[0], high[0], confidence), decisions)

    def _decision(self, index: int, step: Evidence) -> Decision:
        level = float(self.levels[index])
        drifts = self.readings - self.levels

        def estimate(limits: tuple[Floats, Floats], factor: float = 1.0) -> Estimate:
            low, high = sorted(factor * limit[index] for limit in limits)
            confidence = step.settings.confidence_level
            return estimate_from_limits(factor * drifts[index], low, high, confidence)

        confidence_limits = self.margins.confidence_limits(drifts)
        percent = None
        if level:
            percent = estimate(confidence_limits, 100 / level)
        decision = Decision(
            level,
            bias=estimate(confidence_limits),
            percent=percent,
            allowable=None,
            verdict=None,
            extrapolated=self.extrapolated[index],
            plausible=estimate(self.margins.plausible_limits(drifts)),
        )
        return _judged(decision, self.doubts[index], step)


def _margins(estimates: Sequence[Estimate], plausible: Sequence[Any]) -> Margins:
    def limits(ranges: Sequence[Estimate]) -> Floats:
        return np.array([[each.low for each in ranges], [each.high for each in ranges]])

    values = np.array([estimate.value for estimate in estimates])
    return Margins.of(values, limits(estimates), limits(plausible))


def _doubt_of(step: Evidence, decision: Decision, period: str) -> _Doubt | None:
    """A finding that kept the step from a verdict at this level, or from an acceptable one."""
    if decision.reason is not None and not is_absorbed(decision.reason, step):
        return _Doubt(decision.reason, period, bars_any_verdict=True)
    if step.doubt is not None:
        return _Doubt(step.doubt.code, period, bars_any_verdict=False)
    return None


def _graver(earlier: _Doubt | None, later: _Doubt | None) -> _Doubt | None:
    if earlier is None:
        return later
    if later is not None and later.bars_any_verdict and not earlier.bars_any_verdict:
        return later
    return earlier


def _judged(decision: Decision, doubt: _Doubt | None, step: Evidence) -> Decision:
    limit = step.settings.allowable_bias
    if limit is None:
        return decision
    assert decision.plausible is not None
    allowable = float(limit.at(decision.level))
    verdict = judge(decision.plausible, allowable, rounding_at(step.study, decision.level))
    decision = decision._replace(allowable=allowable, verdict=verdict)
    if doubt is not None and (doubt.bars_any_verdict or verdict != "unacceptable"):
        advice = f"The comparison of period {doubt.period} is in doubt. Resolve that first."
        return decision._replace(verdict="inconclusive", reason=doubt.code, advice=advice)
    if verdict == "inconclusive":
        advice = (
            "The uncertainties of the steps add up. To settle it, compare the lot directly with "
            "specimens that were stored from the time of the first."
        )
        return decision._replace(reason="sampling", advice=advice)
    return decision
