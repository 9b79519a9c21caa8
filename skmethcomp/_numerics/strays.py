"""Specimens that lie far from their neighbours, whatever the shape of the relation.

Arrays have the shape (batch, n), with the specimens in the order of their levels.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._core.types import Bools, Floats
from .._core.warnings import quiet_arithmetic
from .error_profile import fit_robust_profile
from .robust.scale import robust_sd
from .rounding import SD_PER_STEP

_STRAY = 4.0  # SDs from the median of its neighbours
_FOLLOWS = 2.5  # SDs from the line, on the side of a stray next to it
_NEIGHBOURS = 5  # so that three specimens in a row are a pattern, and not strays
_ONE_SIDED = 4  # times as many strays on one side as on the other
_LAGS_IN_THE_RANGE = 20
_ENOUGH_FOR_KAPPA = 2000  # specimens


class Strays(NamedTuple):
    """What the neighbours say of each specimen.

    Attributes
    ----------
    stray : ndarray of shape (batch, n)
        The specimens that lie far from their neighbours.
    used : ndarray of shape (batch, n)
        The others, and a stray at either end of the range, which may be all that shows of a bend.
    pulled_in : ndarray of shape (batch, n)
        The residuals, with each stray moved to the farthest place at which it would be none.
    sd : ndarray of shape (batch, n)
        The SD of each residual.
    kappa : ndarray of shape (batch, 1)
        The κ of the error profile.
    """

    stray: Bools
    used: Bools
    pulled_in: Floats
    sd: Floats
    kappa: Floats


@quiet_arithmetic()
def find_strays(
    level: Floats, residual: Floats, step: Floats, ends: Bools, relative_sd: Floats | None = None
) -> Strays:
    """`step`, of shape (batch, 1), is the rounding. `relative_sd` is the SD's shape, if stated.

    `ends` is from `true_ends`.
    """
    # Specimens of similar level differ by √2 times the SD of a residual, and a curve hardly adds
    # to that. Those that agree exactly still have the error of their rounding.
    lower, upper = _near_pairs(residual)
    sizes = np.maximum(np.abs(upper - lower) / np.sqrt(2), SD_PER_STEP * step)
    sample = kappa_sample(level.shape[1])
    kappa = fit_robust_profile(_of_pairs(level)[:, sample], sizes[:, sample]).kappa
    if relative_sd is None:
        relative_sd = np.hypot(kappa, level)
    of_pairs = _of_pairs(relative_sd)
    sd = robust_sd(sizes / of_pairs, step / np.sqrt(2) / of_pairs)[:, None] * relative_sd

    # Rounded results can nearly all be tied, and one digit's difference makes no stray.
    reach = _STRAY * sd + 1.01 * step
    local = ndimage.median_filter(residual, (1, _NEIGHBOURS), mode="mirror")
    stray = np.abs(residual - local) > reach
    # A hook takes one method's results back among the rest, but it moves the next specimen too.
    side = np.sign(residual - local)[:, [0, -1]]
    followed = side * (residual / sd)[:, [1, -2]] > _FOLLOWS
    used = ~stray
    used[:, [0, -1]] |= ends | followed
    return Strays(stray, used, np.clip(residual, local - reach, local + reach), sd, kappa)


def true_ends(x: Floats, y_as_x: Floats) -> Bools:
    """Whether the first and the last specimen are among the outermost by both methods.

    A wild result, such as a decimal slip, carries a specimen to the end from anywhere in the range.
    The other method then shows that it belongs among the rest. `y_as_x` is y on the scale of x, and
    the answer has the shape (batch, 2).
    """
    results = np.stack([x, y_as_x])
    lower = (results < results[..., :1]).sum(axis=-1)
    higher = (results > results[..., -1:]).sum(axis=-1)
    further_out = np.stack([lower, higher], axis=-1).max(axis=0)
    return further_out <= _NEIGHBOURS // 2


def common_side(sides: Floats, accidents: int = 0) -> Floats:
    """For each row, 1 if its strays lie above, -1 if below, and 0 if on both sides or alone.

    `sides` is 0 for the other specimens. One stray is an accident, and several on one side are
    something that the method does. So many `accidents` on the other side do not count.
    """
    above = (sides > 0).sum(axis=-1)
    below = (sides < 0).sum(axis=-1)
    most = np.maximum(above, below)
    one_sided = (most >= 2) & (most >= _ONE_SIDED * (np.minimum(above, below) - accidents))
    return np.sign(above - below) * one_sided


def _near_pairs(values: Floats) -> tuple[Floats, Floats]:
    """Each specimen and one a little higher. The very next is often a copy, or tied by rounding."""
    lag = 1 + values.shape[1] // _LAGS_IN_THE_RANGE
    return values[:, :-lag], values[:, lag:]


def _of_pairs(values: Floats) -> Floats:
    """The root mean square of each pair, since variances add."""
    return np.hypot(*_near_pairs(values)) / np.sqrt(2)


def kappa_sample(n: int) -> slice:
    """Enough specimens to find κ, spread evenly over the levels."""
    return slice(None, None, 1 + n // _ENOUGH_FOR_KAPPA)
