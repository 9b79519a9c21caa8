"""Everything that a comparison finds. A part that is None has its reason in `unavailable`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks.outliers import gross_errors
from .._core.estimate import Estimate
from .._core.findings import Finding, Severity
from .._core.line import CalibrationLine
from .._core.types import Bools, Floats, Ints
from .._migrations import migrated
from .._version import __version__
from ..agreement import BlandAltman, CutoffAgreement, TotalError
from ..intervals._base import IntervalTransformer
from ._settings import Settings
from ._study import Study

SIGNIFICANCE = 0.05  # of the tests that check the line's assumptions
VERDICTS = ("unacceptable", "inconclusive", "acceptable")  # worst first


class Regression(NamedTuple):
    """One line. Limits are NaN where there are none; without a line, `note` says why.

    A curve has a name and intervals, but no slope and no intercept.
    """

    name: str
    slope: Estimate | None = None
    intercept: Estimate | None = None
    intervals: str | None = None
    error_ratio: float | None = None
    note: str = ""


class Decision(NamedTuple):
    """The bias at one level. Without a specification, `allowable` and `verdict` are None.

    The verdict rests on `plausible`, or without one on `bias`. For an inconclusive verdict,
    `reason` is a code for what decided it, and `advice` says that in a sentence, with what
    would settle it.
    """

    level: float
    bias: Estimate
    percent: Estimate | None
    allowable: float | None
    verdict: str | None
    extrapolated: bool
    plausible: Estimate | None = None
    reason: str | None = None
    advice: str | None = None


class ReferenceLimit(NamedTuple):
    """A reference limit of the comparison method, and what the test method reads there."""

    end: str  # "lower" or "upper"
    given: float
    carried: Estimate
    plausible: Estimate
    extrapolated: bool  # beyond the specimens, or in a gap between them


class Allowance(NamedTuple):
    """A finding, and what the plausible bias adds for it at each level.

    `margin` adds to each rival's as the margin of an independent error does. `down` and `up` then
    move the limits. `runs` numbers the sets of specimens, if they differ as days do.
    """

    finding: Finding
    margin: Floats
    down: Floats
    up: Floats
    runs: Ints | None

    def width(self, index: int) -> float:
        """How wide the plausible bias at one level would be for this alone."""
        return float(2 * self.margin[index] + self.up[index] - self.down[index])


class Outliers(NamedTuple):
    """Each specimen's distance from a robust line in SDs, and whether it is flagged."""

    scores: Floats
    flagged: Bools
    error_model: str


@dataclass(eq=False)
class SingleResults:
    """The limits that suit the data and why, the total error, and the agreement at cut-offs.

    `verdict` is that of the total error, except that a study in doubt is never acceptable.
    """

    verdict: str | None = None
    limits: BlandAltman | None = None
    reason: str = ""
    total_error: TotalError | None = None
    cutoffs: list[CutoffAgreement] = field(default_factory=list)
    concordance: Estimate | None = None
    objection: Finding | None = None  # what keeps the total error's own verdict from standing


@migrated
@dataclass(eq=False)
class Evidence:
    """The results of a comparison, which the text, the page and the JSON all present."""

    study: Study
    settings: Settings
    regressor: Any
    model: IntervalTransformer | None
    main: Regression
    decisions: list[Decision]
    correlation: float
    fitted: Bools
    concordance: float | None = None
    agreement: BlandAltman | None = None
    percent_agreement: BlandAltman | None = None
    linearity: Any = None
    spread: Any = None
    outliers: Outliers | None = None
    without_outliers: Regression | None = None
    imprecision: dict[str, Any] = field(default_factory=dict)
    others: list[Regression] = field(default_factory=list)
    cautions: list[Finding] = field(default_factory=list)
    unavailable: Mapping[str, Finding] = field(default_factory=dict)
    version: str = __version__  # of the package that computed the results
    choice: str | None = None  # why estimator="auto" chose this regression
    doubt: Finding | None = None  # the first thing that keeps anything from being called acceptable
    reference_limits: list[ReferenceLimit] = field(default_factory=list)
    allowances: list[Allowance] = field(default_factory=list)
    single: SingleResults = field(default_factory=SingleResults)

    @property
    def verdict(self) -> str | None:
        """The worst of the verdicts."""
        verdicts = {decision.verdict for decision in self.decisions}
        for verdict in VERDICTS:
            if verdict in verdicts:
                return verdict
        return None

    @property
    def levels(self) -> Floats:
        """The levels at which the bias is estimated."""
        return np.array([decision.level for decision in self.decisions])

    @property
    def warnings(self) -> list[Finding]:
        """The findings that bear on a conclusion."""
        return [finding for finding in self.cautions if finding.severity == "warning"]

    def has(self, code: str) -> bool:
        """Whether there is a finding with this code."""
        return any(finding.code == code for finding in self.cautions)

    def messages(self, severity: Severity) -> list[str]:
        """The warnings or the notes, in the words of the report."""
        chosen = [finding for finding in self.cautions if finding.severity == severity]
        return [self.study.worded(finding) for finding in chosen]

    def why_unavailable(self) -> dict[str, str]:
        """For each part that could not be computed, the reason in the words of the report."""
        return {part: self.study.worded(cause) for part, cause in self.unavailable.items()}

    @property
    def error_verdict(self) -> str | None:
        """The verdict on single results."""
        return self.single.verdict

    @property
    def flagged(self) -> Bools:
        """Which specimens are flagged as outliers. None are if they could not be looked for."""
        if self.outliers is None:
            return np.zeros(self.study.n, dtype=bool)
        return self.outliers.flagged

    @property
    def gross_sides(self) -> Floats:
        """For each specimen, 1 if it is a gross error above the line, -1 if below, or else 0."""
        if self.outliers is None:
            return np.zeros(self.study.n)
        scores = self.outliers.scores
        return np.where(gross_errors(scores), np.sign(scores), 0.0)

    @property
    def straight(self) -> bool:
        """Whether the calibration is a line."""
        return isinstance(self.regressor.calibration_, CalibrationLine)

    @property
    def noun(self) -> str:
        """What a report calls the calibration."""
        if self.straight:
            return "line"
        return "curve"

    @property
    def untrimmed(self) -> Any:
        """The regressor that fitted the line, which a trimmed fit holds inside it."""
        return getattr(self.regressor, "_model_", self.regressor)

    @property
    def spread_grows(self) -> bool:
        """Whether the scatter about the line was shown to grow with the level."""
        return self.spread is not None and self.spread.pvalue < SIGNIFICANCE

    @property
    def curved(self) -> bool:
        """Whether the relation was shown not to be a straight line."""
        return self.linearity is not None and self.linearity.pvalue < SIGNIFICANCE
