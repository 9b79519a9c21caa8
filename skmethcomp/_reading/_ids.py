"""What spreadsheets do to IDs: they drop leading zeros, and round long numbers."""

import re
from collections import Counter
from collections.abc import Sequence

from .._core.findings import Finding
from ._cells import LARGEST_EXACT, Cell
from ._messages import doubt, listing

BETWEEN_PARTS = " / "  # of an ID that has several columns
_LEADING_ZEROS = re.compile(rf"(?:^|(?<={BETWEEN_PARTS}))0+(?=\d+(?:{BETWEEN_PARTS}|$))")
_WITH_EXPONENT = re.compile(r"[1-9](?:[.,](?P<decimals>\d+))?[eE]\+(?P<power>\d{1,3})")
_LONG_OR_EXPONENT = re.compile(r"\d{12}|[eE]\+")
# A spreadsheet shows six digits of a number that has twelve or more, and keeps fifteen.
_SHOWN = re.compile(r"[1-9]\d{5}0{6,}")
_KEPT = re.compile(r"[1-9]\d{14}0+")
_TOO_MANY_FOR_CHANCE = 5  # different IDs that all end in zeros


def without_zeros(label: str) -> str:
    """An ID as a spreadsheet leaves it that takes it, or its parts, for numbers."""
    return _LEADING_ZEROS.sub("", label)


def lost_zeros(
    first: Sequence[str], second: Sequence[str], others: Sequence[str]
) -> dict[str, str]:
    """From each ID that has lost its zeros to its partner, between two lists of unmatched IDs.

    One is paired only if no third ID, here or among the `others`, is the same number.
    """
    found = {}
    for padded, bare in ((first, set(second)), (second, set(first))):
        for label in padded:
            if "0" in label and (short := without_zeros(label)) in bare:
                found[short] = label
    if not found:
        return {}
    counts = Counter(without_zeros(label) for ids in (first, second, others) for label in ids)
    return {short: label for short, label in found.items() if counts[short] == 2}


def rounded_ids(ids: Sequence[str], cells: Sequence[Cell] = ()) -> list[str]:
    """Those of some different IDs that have lost digits. `cells` are what they were read from."""
    if not _LONG_OR_EXPONENT.search("\0".join(ids)):
        return []
    parts = list(dict.fromkeys(part for label in ids for part in label.split(BETWEEN_PARTS)))
    if found := list(filter(_has_lost_digits, parts)):
        return found
    if found := [cell for cell in set(cells) if isinstance(cell, float) and cell >= LARGEST_EXACT]:
        return [f"{cell:.0f}" for cell in sorted(found)]
    for pattern, digits in ((_SHOWN, 12), (_KEPT, 16)):
        long = [part for part in parts if len(part) >= digits and part.isdecimal()]
        if len(long) >= _TOO_MANY_FOR_CHANCE and all(map(pattern.fullmatch, long)):
            return long
    return []


def _has_lost_digits(label: str) -> bool:
    """Whether an ID is like 2.61201E+11."""
    parts = _WITH_EXPONENT.fullmatch(label)
    return parts is not None and len(parts["decimals"] or "") < int(parts["power"])


def rounding_doubt(rounded: Sequence[str], column: str) -> Finding:
    """Say that IDs were rounded."""
    return doubt(
        "rounded_ids",
        "A spreadsheet has rounded the IDs in {column}, such as {examples}, so different specimens "
        "may share one.",
        "Use the export as the instrument wrote it, or import that column as text.",
        column=column,
        examples=listing(rounded[:2]),
    )
