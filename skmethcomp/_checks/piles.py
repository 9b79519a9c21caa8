"""Results that pile up at one value at either end: a reporting limit that was not written "<"."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._core.findings import ByReader, Finding
from .._core.measurements import Results
from .._core.types import Bools, Floats
from .._core.words import number
from .._numerics.robust.scale import robust_sd
from .._numerics.rounding import SD_PER_STEP, rounding_step
from .fits import Fits
from .rates import shared_rate

_FEWEST = 3  # specimens in a pile; two results are often equal by chance
_FEWEST_BY_BOTH = 5
_FEWEST_FOR_AN_SD = 10
_NEIGHBOURS = 5  # at least, to show how densely the results lie next to a pile
_CROWDED = 0.001  # p, for each method and end
_TOWERS = 3  # times as many specimens as at any neighbouring value
_BEYOND = 3.0  # SDs past the limit, by the other method


class Pile(NamedTuple):
    """The lowest or the highest result of a method, and how many specimens have it."""

    method: str  # "x" or "y"
    below: bool
    limit: float
    size: int

    def finding(self, name: str) -> Finding:
        """What to tell the user, who knows the method by this name."""
        return Finding(
            "piled",
            "{name} reads exactly {limit} for {count:,} specimens and never {further}, so that is "
            "taken for its reporting limit.",
            ByReader(
                "Those results bend the line. Replace them by NaN.",
                'Those results count as "{sign}{limit}", and are left out of the line.',
            ),
            {
                "name": name,
                "limit": number(self.limit),
                "count": self.size,
                "further": "less" if self.below else "more",
                "sign": "<" if self.below else ">",
            },
        )


def check_piles(fits: Fits, among: int = 1) -> dict[int, Finding]:
    """A finding for each member that has a pile."""
    suspect = np.zeros(fits.batch, dtype=bool)
    for results in (fits.x, fits.y):
        for below in (True, False):
            suspect |= _stands_out(_outward(results, below))
    found = {}
    for member in np.flatnonzero(suspect).tolist():
        piles = find_piles(fits.x[member], fits.y[member], among)
        if piles:
            largest = max(piles, key=lambda pile: pile.size)
            name = {"x": "The comparison method", "y": "The test method"}[largest.method]
            found[member] = largest.finding(name)
    return found


def find_piles(x: Floats, y: Floats, among: int = 1) -> list[Pile]:
    """The piles among results of shape (n, replicates), if enough specimens are left without."""
    piles = []
    left = np.ones(len(x), dtype=bool)
    for method, own, other in (("x", x, y), ("y", y, x)):
        for below in (True, False):
            values = _outward(own, below)
            if not _stands_out(values[None])[0]:
                continue
            piled = values == values.max()
            if _is_a_limit(values, _outward(other, below), piled, among):
                limit = -values.max() if below else values.max()
                piles.append(Pile(method, below, float(limit), int(piled.sum())))
                left &= ~piled
    if any(len(np.unique(_outward(results[left], False))) < _FEWEST for results in (x, y)):
        return []
    return piles


def _outward(results: Floats, below: bool) -> Floats:
    """Each specimen's outermost replicate, with its sign turned so that the end is the top."""
    if below:
        results = -results
    return np.fmax.reduce(results, axis=-1)


def _stands_out(values: Floats) -> Bools:
    """For each row, whether more specimens have the top value than the next one."""
    at_top = values == values.max(axis=1, keepdims=True)
    next_value = np.where(at_top, -np.inf, values).max(axis=1, keepdims=True)
    count = at_top.sum(axis=1)
    outnumbers = count > (values == next_value).sum(axis=1)
    return outnumbers & (count >= _FEWEST) & (values.shape[1] - count >= _NEIGHBOURS)


def _is_a_limit(values: Floats, other: Floats, piled: Bools, among: int) -> bool:
    if _other_goes_on(values, other, piled):
        return True
    # Equal pairs may be copies of one specimen. Two methods at one limit read the same, and often.
    shared_limit = other[piled][0] == values.max() and piled.sum() >= _FEWEST_BY_BOTH
    if np.ptp(other[piled]) == 0 and not shared_limit:
        return False
    return _chance_of_the_count(values, piled) < shared_rate(_CROWDED, among)


def _chance_of_the_count(values: Floats, piled: Bools) -> float:
    """The chance that rounding puts so many of the outermost specimens on the last value."""
    top = values.max()
    count = int(piled.sum())
    inner = np.sort(values[~piled])[::-1]
    neighbours = inner[inner >= inner[: max(count, _NEIGHBOURS)].min()]
    # Calibrators and coarse results are tied at other values too. The far end may be a pile itself.
    if count < _TOWERS * _most_tied(neighbours) or count <= _most_tied(inner[inner > inner[-1]]):
        return 1.0
    step = _step_of(np.r_[top, neighbours])
    # Blanks, and whatever is too low for the last digit, truly gather within a step of 0.
    if abs(top) <= 1.01 * step:
        return 1.0
    if top > 0 and step > 5 * _step_of(values):
        step *= 10  # results have few significant digits, and the last value may lack one more

    # The last value's share of the stretch, if the levels are spread evenly over it. Towards 0
    # they often crowd, so there it is their logarithms that are taken to be.
    edges = np.array([neighbours.min() - step / 2, top - step / 2, top + step / 2])
    if top < 0:
        edges = np.log(-edges)
    share = (edges[2] - edges[1]) / (edges[2] - edges[0])
    return float(special.bdtrc(count - 1, count + len(neighbours), share))


def _other_goes_on(values: Floats, other: Floats, piled: Bools) -> bool:
    """Whether the other method puts a quarter of the pile, and at least two, well past it."""
    inner = values[~piled]
    paired = other[~piled]
    if not (np.ptp(inner) and np.ptp(paired) and np.corrcoef(inner, paired)[0, 1] > 0):
        return False
    # The line has the ratio of the SDs as its slope, and runs through the nearest third.
    slope = paired.std() / inner.std()
    residual = other - slope * values
    nearest = np.lexsort((paired, inner))[-max(len(inner) // 3, _FEWEST_FOR_AN_SD) :]
    near = residual[~piled][nearest]
    center = np.median(near)
    step = max(_step_of(paired), slope * _step_of(inner))
    sd = max(robust_sd((near - center)[None], step)[0], SD_PER_STEP * step)
    # The line and the SD are less sure the further the pile lies from those specimens.
    sd *= 1 + 2 * (values.max() - np.median(inner[nearest])) / np.ptp(inner)
    past = residual[piled] - center > _BEYOND * sd + step
    return bool(past.sum() >= max(2, len(past) / 4))


def _most_tied(values: Floats) -> int:
    return int(np.unique(values, return_counts=True)[1].max(initial=0))


def _step_of(values: Floats) -> float:
    return float(rounding_step(Results.of(values[:, None]), None, np.zeros(1))[0])
