"""Adaptive quadrature over a subject's normal effect, for Poisson and binomial counts.

A subject's expected result is φ = μ + σ z with z standard normal, held at the edge of its range
where it would leave it. Its likelihood is φ^events (1 - φ)^(size - events) for a proportion, and
φ^events exp(-size φ) for a Poisson mean. All subjects are integrated at once.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core.types import Bools, Floats

_HERMITE = np.polynomial.hermite_e.hermegauss(12)
_LEGENDRE = np.polynomial.legendre.leggauss(48)
_CLEAR = 12  # Gauss-Hermite serves when the peak is this many of its widths from the edge
_DROP = 36  # otherwise Gauss-Legendre spans the part within this many log units of the peak
_BLOCK = 2048  # subjects at a time, so that the work stays in the cache
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Posterior(NamedTuple):
    """Each subject's integral, and the moments of z given its counts.

    `inside` and `beyond` have the shape (5, n). They hold the expectations of z⁰ to z⁴ over the
    part of the posterior where φ is within its range, and where it is held at `edge`.
    """

    log_likelihood: Floats  # less its greatest value over φ
    inside: Floats
    beyond: Floats
    edge: Floats  # as a value of z


def log_likelihood(level: Floats | float, events: Floats, size: Floats, binomial: bool) -> Floats:
    """The log-likelihood of φ = level, less that of the observed events / size."""
    excess = size * level - events
    with np.errstate(divide="ignore"):
        value = special.xlog1py(events, np.maximum(excess / np.maximum(events, 1), -1))
        if not binomial:
            return value - excess
        others = size - events
        return value + special.xlog1py(others, np.maximum(-excess / np.maximum(others, 1), -1))


def posterior(mean: float, sd: float, events: Floats, size: Floats, binomial: bool) -> Posterior:
    """Integrate each subject's likelihood over its effect."""
    n = len(events)
    log_inside, inside = np.empty(n), np.empty((5, n))
    for start in range(0, n, _BLOCK):
        block = slice(start, start + _BLOCK)
        log_inside[block], inside[:, block] = _within_range(
            mean, sd, events[block], size[block], binomial
        )
    total, beyond, edge = log_inside.copy(), np.zeros((5, n)), np.zeros(n)
    # Only a subject without events can have φ = 0, and only one with nothing else φ = 1.
    ends = [(events == 0, -mean / sd, 1.0)]
    if binomial:
        ends.append((events == size, (1 - mean) / sd, -1.0))
    for possible, limit, sign in ends:
        if possible.any():
            log_mass, tail = _normal_tail(sign * limit)
            total[possible] = np.logaddexp(log_inside[possible], log_mass)
            inside[:, possible] *= np.exp(log_inside[possible] - total[possible])
            beyond[:, possible] = np.outer(
                tail * sign ** np.arange(5), np.exp(log_mass - total[possible])
            )
            edge[possible] = limit
    return Posterior(total, inside, beyond, edge)


def _normal_tail(limit: float) -> tuple[float, Floats]:
    """The log probability of z < limit, and the moments of z there."""
    log_mass = float(special.log_ndtr(limit))
    hazard = np.sqrt(2 / np.pi) / special.erfcx(-limit / np.sqrt(2))
    moments = [1.0, -hazard]
    for power in (2, 3, 4):
        moments.append((power - 1) * moments[power - 2] - limit ** (power - 1) * hazard)
    return log_mass, np.array(moments)


class _Peak(NamedTuple):
    """The log integrand about its mode, as a function of the offset from that mode."""

    mode: Floats
    z: Floats
    events: Floats
    others: Floats  # the binomial's failures, or the Poisson's size
    sd: float
    binomial: bool

    def take(self, index: Bools) -> "_Peak":
        mode, z, events, others = (values[index] for values in self[:4])
        return _Peak(mode, z, events, others, self.sd, self.binomial)

    @property
    def divisor(self) -> Floats:
        """The mode, which may be 0 where there are no events, and then does not matter."""
        return np.where(self.events > 0, self.mode, np.inf)

    def height(self, offset: Floats) -> Floats:
        step = offset / self.sd
        value = self.events * np.log1p(offset / self.divisor) - step * (self.z + step / 2)
        if self.binomial:
            return value + self.others * np.log1p(offset / (self.mode - 1))
        return value - self.others * offset

    def slope(self, offset: Floats | float) -> Floats:
        fall = self.others / (1 - self.mode - offset) if self.binomial else self.others
        return self.events / (self.divisor + offset) - fall - (self.z + offset / self.sd) / self.sd

    def width(self) -> Floats:
        curvature = self.events / np.square(self.divisor) + 1 / self.sd**2
        if self.binomial:
            curvature += self.others / np.square(1 - self.mode)
        return 1 / np.sqrt(curvature + np.square(self.slope(0.0)) * (self.mode == 0))

    def reach(self, probe: Floats, room: Floats) -> Floats:
        """An offset past which nothing is left. The tangent at `probe` bounds a concave curve."""
        fits = np.abs(probe) < 0.99 * room
        probe = np.where(fits, probe, 0.0)
        with np.errstate(divide="ignore"):
            crossing = probe - (_DROP + self.height(probe)) / self.slope(probe)
        return np.where(fits, np.minimum(np.abs(crossing), room), room)


def _within_range(
    mean: float, sd: float, events: Floats, size: Floats, binomial: bool
) -> tuple[Floats, Floats]:
    """The log integral over the range of φ, and the moments of z within it."""
    sign, center = np.ones(len(events)), np.full(len(events), mean)
    if binomial:  # mirror the subjects whose peak is above one half, so that 0 is the near edge
        mirrored = 2 * (2 * events - size) * sd**2 > 0.5 - mean
        sign[mirrored], center[mirrored] = -1.0, 1 - mean
        events = np.where(mirrored, size - events, events)
    others = size - events if binomial else size
    mode = _mode(center, sd, events, others, binomial)
    peak = _Peak(mode, (mode - center) / sd, events, others, sd, binomial)
    width: Any = peak.width()
    clear = mode > _CLEAR * width

    sums = np.empty((5, len(events)))
    if clear.any():
        nodes, weights = _HERMITE
        weights = weights * np.exp(nodes**2 / 2)
        sums[:, clear] = width[clear] * _sums(
            peak.take(clear), np.outer(nodes, width[clear]), weights
        )
    if not clear.all():
        near, probe = peak.take(~clear), 6 * width[~clear]
        below = near.reach(-probe, near.mode)
        above = near.reach(probe, 1 - near.mode if binomial else np.full_like(probe, np.inf))
        nodes, weights = _LEGENDRE
        half = (below + above) / 2
        sums[:, ~clear] = half * _sums(near, np.outer(nodes + 1, half) - below, weights)
    log_peak = log_likelihood(mode, events, size, binomial) - np.square(peak.z) / 2
    moments = sums / sums[0]
    moments[1::2] *= sign
    return log_peak + np.log(sums[0] / sd) - _LOG_ROOT_TWO_PI, moments


def _sums(peak: _Peak, offsets: Floats, weights: Floats) -> Floats:
    """Sum z⁰ to z⁴ times the integrand over offsets of shape (nodes, n)."""
    term = np.exp(peak.height(offsets)) * weights[:, None]
    z = peak.z + offsets / peak.sd
    sums = [term.sum(axis=0)]
    for _ in range(4):
        term *= z
        sums.append(term.sum(axis=0))
    return np.array(sums)


def _mode(center: Floats, sd: float, events: Floats, others: Floats, binomial: bool) -> Floats:
    """The empirical Bayes mode of φ, where the slope of the log integrand is zero, or else 0."""

    def root(constant: Floats, linear: Floats | float) -> Floats:
        """Solve events / φ = constant + linear φ without cancellation."""
        larger = np.abs(constant) + np.sqrt(np.square(constant) + 4 * linear * events)
        return np.where(constant > 0, 2 * events / np.maximum(larger, 1e-300), larger / 2 / linear)

    precision = 1 / sd**2
    if not binomial:
        return root(others - center * precision, precision)
    # Below one half, the failures' term is nearly linear: Newton's steps on it converge at once.
    mode = np.minimum(events / (events + others), 0.5)
    for _ in range(50):
        bend = others / np.square(1 - mode)
        last = mode
        mode = np.minimum(root(bend * (1 - 2 * mode) - center * precision, bend + precision), 0.5)
        if np.abs(mode - last).max() < 1e-8:
            break
    return mode
