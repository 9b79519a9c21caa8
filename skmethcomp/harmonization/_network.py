"""Reaching every instrument from the reference, for one analyte.

Instruments are known here by their numbers. A search only says which links it wants, so that its
caller can fit those of many analytes at once.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.findings import Finding, finding_of
from .._core.line import CalibrationLine
from .._core.types import Floats
from .._numerics.chains import Influence, pooled_dof
from ..intervals._limits import StandardErrorLimits
from ._band import Band, Shifts, pulled_back
from ._comparison import Comparison
from ._conversion import Conversion


class Chain(NamedTuple):
    """A conversion, and what is needed to make it longer.

    Attributes
    ----------
    conversion : Conversion
    influence : Influence, or None without intervals or with a curve
    parts : tuple of pairs
        For each link, the squared relative error of its slope, and its degrees of freedom.
    last : Comparison, or None if this fit did not make the chain
    """

    conversion: Conversion
    influence: Influence | None = None
    parts: tuple[tuple[float, float], ...] = ()
    last: Comparison | None = None

    @classmethod
    def known(cls, conversion: Conversion) -> Chain:
        """The chain of an earlier fit, whose specimens are taken to be others than this one's."""
        errors = conversion.errors
        if not isinstance(errors, StandardErrorLimits) or not conversion.links:
            return cls(conversion)
        assert conversion.line is not None
        # At the waist the line's height and its slope are independent, so two units can stand for
        # all of them. Their numbers are no specimen's.
        height = np.sqrt([errors.waist_variance, 0.0])
        slope = np.sqrt([0.0, errors.slope_variance])
        influence = Influence(conversion.line, errors.waist, np.array([-2, -1]), height, slope)
        return cls(conversion, influence, _parts(conversion))

    def then(self, link: Comparison) -> Chain:
        """Extend the chain to another instrument."""
        parts = self.parts + _parts(link.conversion)
        if not self.conversion.links:
            return Chain(link.conversion, link.influence, parts, link)
        influence = None
        errors: StandardErrorLimits | Band | None = None
        if self.influence is not None and link.influence is not None:
            assert link.conversion.errors is not None
            influence = self.influence.then(link.influence)
            level = link.conversion.errors.confidence_level
            dof = pooled_dof(*np.transpose(parts))
            errors = StandardErrorLimits(*influence.variances(), level, dof)
        elif self.conversion.errors is not None and link.conversion.errors is not None:
            errors = _band_of_chain(self.conversion, link.conversion)
        return Chain(self.conversion.then(link.conversion, errors), influence, parts, link)

    def variance(self, levels: Floats) -> float:
        """The mean variance of converted results, at levels of the reference."""
        conversion = self.conversion
        if conversion.errors is None:  # that of a mean difference, which ignores the range
            return conversion.residual_sd**2 / min(link.n_specimens for link in conversion.links)
        if isinstance(conversion.errors, Band):
            # A curve's limits can be infinite at its ends, so the median stands in.
            widths = np.diff(conversion.shifts(levels))
            return float(np.median(widths[~np.isnan(widths)]) / (2 * conversion.errors.t)) ** 2
        slope = conversion.calibration.derivative(levels)
        return float(np.mean((conversion.errors.standard_error(levels) / slope) ** 2))


def one_after_another(first: Conversion, second: Conversion) -> Conversion:
    """Join two conversions that rest on different specimens."""
    influence = Chain.known(second).influence
    if influence is not None:  # its units must not be taken for those of the first
        influence = replace(influence, units=-influence.units)
    return Chain.known(first).then(Comparison(second, [], None, influence)).conversion


def _parts(conversion: Conversion) -> tuple[tuple[float, float], ...]:
    if conversion.line is None or not isinstance(conversion.errors, StandardErrorLimits):
        return ()
    return ((conversion.errors.slope_variance / conversion.line.slope**2, conversion.errors.dof),)


def _band_of_chain(first: Conversion, second: Conversion) -> Band:
    """The limits of two conversions in a row, of which one at least is curved.

    Their errors are taken to be independent. Instruments that share many specimens have a direct
    link, so few specimens can be in both.
    """
    assert first.errors is not None
    assert second.errors is not None
    scale: Calibration
    grids = []
    if isinstance(second.errors, Band):
        to_first = Curves.from_calibration(first.calibration).inverse_predict
        grids.append(to_first(second.errors.levels())[0])
        scale = first.calibration.then(second.errors.scale)
        if first.typical_slope() < 0:
            scale = scale.then(CalibrationLine(0, -1))
    if isinstance(first.errors, Band):
        grids.append(first.errors.levels())
        scale = first.errors.scale
    sources: list[tuple[Shifts, float]] = [
        (first.shifts, first.errors.dof),
        (pulled_back(second.shifts, first.calibration), second.errors.dof),
    ]
    return Band.tabulate(scale, np.concatenate(grids), sources, second.errors.confidence_level)


class Request(NamedTuple):
    """A link that a search wants, and whether the fallback is to fit it."""

    source: int
    target: int
    fallback: bool


@dataclass
class Search:
    """Takes every direct link, and then the most precise chains by Dijkstra's search.

    The fallback is asked only when the estimator can reach no more instruments.

    Attributes
    ----------
    chains : dict of instrument to Chain
        At first those that are known and have results here.
    targets : list
        The instruments to be reached.
    levels : ndarray
        Levels of the reference, at which chains are compared.
    failures : dict of instrument to list
        The links to it that could not be used, each with its number of specimens and the reason.
    shared : dict of instrument to tuple
        The most specimens that it shares with one that is reached, and with which.
    """

    chains: dict[int, Chain]
    targets: list[int]
    levels: Floats
    has_fallback: bool
    failures: dict[int, list[tuple[Request, int, Finding]]] = field(default_factory=dict)
    shared: dict[int, tuple[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # For the estimator and the fallback: the sources yet to try, and each target's best chain.
        stages = (False, True) if self.has_fallback else (False,)
        self._untried = {fallback: list(self.chains) for fallback in stages}
        self._offers: dict[bool, dict[int, Chain]] = {fallback: {} for fallback in stages}

    def next_requests(self) -> list[Request]:
        """The links that must be fitted before the search can go on. None are left at its end."""
        while targets := [target for target in self.targets if target not in self.chains]:
            waiting = (
                stage for stage in self._untried if self._untried[stage] or self._offers[stage]
            )
            fallback = next(waiting, None)
            if fallback is None:
                break
            if sources := self._untried[fallback]:
                # The reference goes first, because its direct links are always taken.
                tried = sources[:1] if not self.chains[sources[0]].conversion.links else sources
                self._untried[fallback] = sources[len(tried) :]
                return [Request(s, target, fallback) for s in tried for target in targets]
            offers = self._offers[fallback]
            best = min(offers, key=lambda target: offers[target].variance(self.levels))
            self._adopt(best, offers[best])
        return []

    def receive(
        self, request: Request, n_shared: int, outcome: Comparison | Finding | None
    ) -> None:
        """Take a link, the reason why it failed, or None if it has too few specimens."""
        source, target, _ = request
        if n_shared > self.shared.get(target, (-1,))[0]:
            self.shared[target] = n_shared, source
        if isinstance(outcome, Finding):
            self.failures.setdefault(target, []).append((request, n_shared, outcome))
        elif outcome is not None:
            try:
                self._offer(request, self.chains[source].then(outcome))
            except ValueError as error:
                self.receive(request, n_shared, finding_of(error))

    def _offer(self, request: Request, chain: Chain) -> None:
        offers = self._offers[request.fallback]
        rival = offers.get(request.target)
        if len(chain.conversion.links) == 1:
            self._adopt(request.target, chain)
        elif rival is None or chain.variance(self.levels) < rival.variance(self.levels):
            offers[request.target] = chain

    def _adopt(self, target: int, chain: Chain) -> None:
        self.chains[target] = chain
        for fallback, offers in self._offers.items():
            offers.pop(target, None)
            self._untried[fallback].append(target)
