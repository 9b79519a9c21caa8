"""Rows of control material among the patients' specimens."""

import numpy as np

from .._core.findings import Finding
from .._core.labels import key_of
from .._core.types import Bools, Floats, Ints
from .._core.vocabulary import is_control
from .columns import Column
from .fits import Fits

_FEWEST = 10  # rows, for their levels alone to show it
_REPEATS = 5  # of each material, on average
# In SDs of a residual. A material's level has half of one, and more if it drifts.
_SAME_MATERIAL = 3.0  # the greatest step between neighbouring levels
_TIGHT = 1.0  # the SD of a material's levels
_SPREAD = 10.0  # the SD of the other specimens' levels, for tight sets not to arise by chance


def check_controls(fits: Fits, column: Column, codes: Ints) -> Finding | None:
    """A finding if some rows, which a column tells apart, repeat a few materials.

    Their differences may look like the patients', but they are not so many specimens. This is for a
    batch of one, and `codes` gives each specimen's name.
    """
    controls = np.zeros(fits.n, dtype=bool)
    for code, size in zip(*np.unique(codes[codes >= 0], return_counts=True), strict=True):
        rows = codes == code
        named = is_control(key_of(column.names[code]))
        if named or (size >= _FEWEST and _repeats_materials(fits, rows)):
            controls |= rows
    if controls.sum() < 2 or controls.all():
        return None
    return Finding(
        "unused_column",
        'The {count} rows with {names} in the column "{column}" look like control material, but '
        "were counted as specimens.",
        "Leave them out with {where}.",
        {
            "count": int(controls.sum()),
            "names": column.listing(codes[controls]),
            "column": column.heading,
            "where": column.take(~controls).keeping_commonest(),
        },
    )


def _repeats_materials(fits: Fits, rows: Bools) -> bool:
    assert fits.bend is not None
    place = _in_sds(fits.level[0], fits.bend.sd[0] / np.abs(fits.gain[0]))
    own = np.sort(place[rows])
    materials = np.split(own, np.flatnonzero(np.diff(own) > _SAME_MATERIAL) + 1)
    if len(own) < _REPEATS * len(materials):
        return False
    within = np.concatenate([levels - levels.mean() for levels in materials])
    return bool(within.std() < _TIGHT and place[~rows].std() > _SPREAD)


def _in_sds(level: Floats, sd: Floats) -> Floats:
    """The levels on a scale whose unit is the SD wherever they lie: ∫ d level / SD."""
    order = np.argsort(level)
    steps = np.diff(level[order]) / np.sqrt(sd[order][1:] * sd[order][:-1])
    place = np.zeros(len(level))
    place[order[1:]] = np.cumsum(steps)
    return place
