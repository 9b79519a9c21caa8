"""Why specimens lack results, and what became of each row of a comparison."""

import numpy as np

from .._core.types import Bools, Ints
from ._joining import Placement, Specimens, unmatched_note
from ._ledger import CODES
from ._pairs import Pairs
from ._results import Side, Sides


def explain_gaps(pairs: Pairs, sides: Sides, specimens: Specimens) -> None:
    """Give the pairs their reasons and their censored results, and list unmatched IDs."""
    faults = _exclusions(sides, specimens)
    summaries: dict[int, str] = {}
    for method, side, placement in (("x", sides.x, specimens.x), ("y", sides.y, specimens.y)):
        position_of = placement.specimens.item
        for row, found in side.faults.items():
            faults.setdefault(position_of(row), []).extend(found)
        for position in np.flatnonzero(placement.absent).tolist():
            fault = "it has no ID"
            if pairs.ids and pairs.ids[position]:
                fault = f"{side.series.instrument} has no row with this ID"
            faults.setdefault(position, []).append(fault)
        summaries |= {position_of(row): reason for row, reason in side.summaries.items()}
        censored = ((position_of(row), method, *limit) for (row, _), limit in side.limits.items())
        pairs.censored += dict.fromkeys(censored)
    reasons = {position: "; ".join(dict.fromkeys(found)) for position, found in faults.items()}
    pairs.reasons = dict(sorted((reasons | summaries).items()))

    def ids_lacking_from(placement: Placement) -> list[str]:
        positions = [p for p in np.flatnonzero(placement.absent).tolist() if p not in summaries]
        return [pairs.ids[p] for p in positions if pairs.ids and pairs.ids[p]]

    only_x = ids_lacking_from(specimens.y)
    only_y = ids_lacking_from(specimens.x)
    if only_x or only_y:
        pairs.notes.append(unmatched_note((pairs.reference, pairs.instrument), only_x, only_y))


def _exclusions(sides: Sides, specimens: Specimens) -> dict[int, list[str]]:
    """By position, each reason for an exclusion, with the results that it took away."""
    results: dict[tuple[int, str], list[str]] = {}
    for side, placement in ((sides.x, specimens.x), (sides.y, specimens.y)):
        for (row, _), (exclusion, shown) in side.excluded.items():
            key = (int(placement.specimens[row]), exclusion.reason)
            results.setdefault(key, []).append(f"{side.series.instrument} {shown}")
    faults: dict[int, list[str]] = {}
    for (position, reason), taken in results.items():
        faults.setdefault(position, []).append(f"excluded: {reason} ({', '.join(taken)})")
    return faults


def fates_of(pairs: Pairs, sides: Sides, specimens: Specimens, outside: Bools) -> list[Ints]:
    """The code of what became of each row of x, and of each row of y."""
    by_specimen = np.full(len(outside), CODES["no_other_result"], np.uint8)
    by_specimen[specimens.x.absent | specimens.y.absent] = CODES["no_partner"]
    for side, placement in ((sides.x, specimens.x), (sides.y, specimens.y)):
        by_specimen[placement.specimens[_excluded_rows(side)]] = CODES["excluded"]
    by_specimen[pairs.usable] = CODES["used"]
    if pairs.weight is not None:
        by_specimen[pairs.weight == 0] = CODES["zero_weight"]
    by_specimen[outside] = CODES["outside_range"]
    found: list[Ints] = []
    for side, placement in ((sides.x, specimens.x), (sides.y, specimens.y)):
        fates = by_specimen[placement.specimens]
        fates[np.isnan(side.values).all(axis=1)] = CODES["no_result"]
        excluded = _excluded_rows(side)
        fates[excluded[fates[excluded] == CODES["no_result"]]] = CODES["excluded"]
        fates[list(side.summaries)] = CODES["summary"]
        found.append(fates)
    return found


def _excluded_rows(side: Side) -> Ints:
    return np.array([row for row, _ in side.excluded], np.intp)
