"""Comparing two instruments on the specimens that they share, for a batch of analytes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._checks import Fits, check_fits, warning_class
from .._checks.fits import mean_of_replicates
from .._core.findings import Finding, Rows, finding_of
from .._core.types import Floats, Ints
from .._numerics.chains import Influence
from ..intervals._base import IntervalTransformer
from ._conversion import TOO_FLAT, Compared, Conversion
from ._method import Fitted, Method, Note
from ._pairing import Paired


class Comparison(NamedTuple):
    """One link, with its source as x. Only intervals give a `model`, and a line's `influence`."""

    conversion: Conversion
    notes: list[Note]
    model: IntervalTransformer | None
    influence: Influence | None


@dataclass(frozen=True, eq=False)
class Comparer:
    """Fits links by one method, and checks them.

    Attributes
    ----------
    method : Method
    group : ndarray or None
        The group of each specimen.
    n_lines : int
        How many lines the whole table has, since they share the checks' rates of false alarms.
    has_fallback : bool
        Whether another method waits to fit the results that hardly correlate.
    is_fallback : bool
        Whether this is that method.
    """

    method: Method
    group: Ints | None
    n_lines: int
    has_fallback: bool = False
    is_fallback: bool = False

    def compare(self, paired: Paired, instrument: Any) -> list[Comparison | Finding]:
        """For each analyte, its link to the instrument that gave y, or the reason for none."""
        groups = None if self.group is None else self.group[paired.specimens]
        outcomes: list[Any] = self.method.fit(paired.x, paired.y, groups)
        members = [member for member, found in enumerate(outcomes) if isinstance(found, Fitted)]
        if members:
            fitted = [outcomes[member] for member in members]
            links = self._links(paired.select(members), fitted, instrument)
            for member, link in zip(members, links, strict=True):
                outcomes[member] = link
        return [
            _of_shared_rows(found) if isinstance(found, Finding) else found for found in outcomes
        ]

    def _links(
        self, paired: Paired, fitted: list[Fitted], instrument: Any
    ) -> list[Comparison | Finding]:
        x = mean_of_replicates(paired.x)
        y = mean_of_replicates(paired.y)
        units = paired.specimens if self.group is None else self.group[paired.specimens]
        heights, slopes, converted = np.empty((3, *x.shape))
        for member, (calibration, *_) in enumerate(fitted):
            heights[member] = calibration.predict(x[member])
            slopes[member] = calibration.derivative(x[member])
            converted[member] = calibration.inverse_predict(y[member])
        groups = None
        if self.group is not None:
            groups = np.array([np.unique(row, return_inverse=True)[1] for row in units])
        fits = Fits(paired.x, paired.y, heights, slopes, groups, self.method.assumed.smooth)
        findings = check_fits(fits, self.n_lines)
        links: list[Comparison | Finding] = []
        for member, compared in enumerate(Compared.each(x, y, converted)):
            link = self._link(fitted[member], x[member], compared, findings[member], instrument)
            if isinstance(link, Comparison) and link.model is not None and link.conversion.line:
                link = link._replace(
                    influence=_influence(link.model, x[member], y[member], units[member])
                )
            links.append(link)
        return links

    def _link(
        self,
        fitted: Fitted,
        x: Floats,
        compared: Compared,
        findings: list[Finding],
        instrument: Any,
    ) -> Comparison | Finding:
        assumed = self.method.assumed
        weak = [finding for finding in findings if finding.code == "weak_relation"]
        # Results that plainly fall do give a calibration, and a slope of 1 would be far off.
        unrelated = [finding for finding in weak if not finding.facts["falls"]]
        if self.is_fallback or not assumed.slope:  # it does not rest on a relation
            findings = [finding for finding in findings if finding not in unrelated]
        elif self.has_fallback and unrelated:
            return unrelated[0]
        if fitted.model is None:
            if assumed.slope and assumed.intercept and self._may_be_flat(compared):
                evidence = f"the results' correlation of {compared.correlation:.2f} could be chance"
                return replace(TOO_FLAT, facts={"evidence": evidence})
            conversion = Conversion.direct(
                fitted.calibration, None, instrument, self.method.name, compared
            )
        else:
            try:
                conversion = Conversion.fitted(fitted.model, instrument, compared, x)
            except ValueError as error:
                return finding_of(error)
        notes = [*fitted.notes, *(Note(finding, warning_class(finding)) for finding in findings)]
        notes = [Note(_of_shared_rows(finding), category) for finding, category in notes]
        if notes or self.is_fallback:
            own = tuple(note.finding for note in notes)
            conversion = replace(conversion, notes=own, fallback=self.is_fallback)
        return Comparison(conversion, notes, fitted.model, None)

    def _may_be_flat(self, compared: Compared) -> bool:
        """Whether the slope's interval would include 0, by the t test of the correlation."""
        # Under no relation, 1 - r² follows the beta distribution with (n - 2) / 2 and 1 / 2.
        dof = compared.n_specimens - 2
        p_value = special.betainc(dof / 2, 0.5, 1 - compared.correlation**2)
        return not p_value < 1 - self.method.confidence_level


def _of_shared_rows(finding: Finding) -> Finding:
    """Say what a finding's rows are, if it names any."""
    if not any(isinstance(fact, Rows) for fact in finding.facts.values()):
        return finding
    text = "{finding} Those rows count the shared specimens only."
    return Finding(finding.code, text, facts={"finding": finding})


def _influence(model: IntervalTransformer, x: Any, y: Any, units: Ints) -> Influence:
    """Share out the line's variance among the units, which are specimens or their groups."""
    errors = model._errors_
    units, unit = np.unique(units, return_inverse=True)
    if model._leaves_out:
        intercept, slope = -model.resampled_lines_.T
        height = intercept + slope * errors.waist
    else:  # a bootstrap does not tell; the side of the line does, and no outlier can dominate it
        side = np.sign(y - model.line_.predict(x))
        height = np.bincount(unit, side)
        slope = np.bincount(unit, side * (x - errors.waist))
    pattern = Influence(model.line_, errors.waist, units, height, slope)
    return pattern.scaled(errors.waist, errors.waist_variance, errors.slope_variance)
