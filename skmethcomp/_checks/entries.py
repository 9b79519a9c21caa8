"""Slips in entering results: a block that was pasted twice, and a code that is no result."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._core.findings import Finding, Rows
from .._core.types import Bools, Floats
from .fits import Fits

_BLOCK = 8  # rows; so many do not recur in the same order by chance
_NINES = np.array(
    [99, 999, 9999, 99999, 999999, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99], dtype=np.float32
)
_CONFIRMS = 0.3  # how near the other method must read, as a share of its result


def check_repeated_rows(fits: Fits) -> dict[int, Finding]:
    """A finding for each member in which a run of different specimens occurs twice."""
    points = fits.x_mean + 1j * fits.y_mean
    copies = (np.diff(np.sort(points)) == 0).sum(axis=1)
    found = {}
    for member in np.flatnonzero(copies >= _BLOCK).tolist():
        start = _second_occurrence(points[member])
        if start is not None:
            found[member] = Finding(
                "repeated_rows",
                "The results from {row} on repeat an earlier block of rows exactly. If they were "
                "entered twice, the intervals are too narrow.",
                facts={"row": Rows((start,), 1)},
            )
    return found


def check_missing_codes(fits: Fits) -> dict[int, Finding]:
    """A finding for each member with nines, such as -999, that stand for a missing result."""
    results = np.concatenate([fits.x, fits.y], axis=-1)
    found = {}
    for member in np.flatnonzero(are_nines(results).any(axis=(1, 2))).tolist():
        in_x = _are_codes(fits.x[member], fits.y_mean[member])
        in_y = _are_codes(fits.y[member], fits.x_mean[member])
        coded = np.hstack([in_x, in_y])
        if coded.any():
            found[member] = Finding(
                "missing_codes",
                "{code:g} was used as a result, but looks like a code for a missing one.",
                remedy="If so, clear it in {rows}.",
                facts={
                    "code": float(results[member][coded][0]),
                    "rows": Rows.of(coded.any(axis=1)),
                },
            )
    return found


def _second_occurrence(points: Floats) -> int | None:
    """Where a run of different specimens first occurs for the second time."""
    codes = np.unique(points, return_inverse=True)[1]
    blocks = sliding_window_view(codes, _BLOCK)
    all_recur = sliding_window_view(np.bincount(codes)[codes] > 1, _BLOCK).all(axis=1)
    seen = set()
    for start in np.flatnonzero(all_recur).tolist():
        block = tuple(blocks[start].tolist())
        if block in seen and len(set(block)) == _BLOCK:
            return start
        seen.add(block)
    return None


def _are_codes(results: Floats, other_method: Floats) -> Bools:
    """Nines that lie far from the other results, and that the other method does not confirm."""
    nines = are_nines(results)
    others = results[~nines & ~np.isnan(results)]
    if not others.size:
        return np.zeros_like(nines)
    width = np.ptp(others)
    highest = others.max() + width
    lowest = others.min() - width
    if others.min() >= 0:
        lowest = 0.0
    far = (results < lowest) | (results > highest)
    confirmed = np.isclose(results, other_method[:, None], rtol=_CONFIRMS, atol=0)
    confirmed &= ~are_nines(other_method)[:, None]
    return nines & far & ~confirmed


def are_nines(results: Floats) -> Bools:
    """The results, such as -999 or 99.9, that laboratories write for a missing one."""
    # In single precision, so that a table that was stored in it matches too.
    return np.isin(np.abs(results).clip(max=1e9).astype(np.float32), _NINES)
