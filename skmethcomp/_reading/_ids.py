"""What spreadsheets do to IDs: they drop leading zeros, and round long numbers."""

import re
from collections import Counter
from collections.abc import Sequence

from .._core.findings import Finding
from ._cells import LARGEST_EXACT, Cell
from ._messages import doubt, listing

BETWEEN_PARTS = " / "  # of an ID that has several columns
_START = rf"(?:^|(?<={BETWEEN_PARTS}))"
_END = rf"(?:{BETWEEN_PARTS}|$)"
_PADDED = re.compile(rf"{_START}0+(?=\d+{_END})")
_WITH_POINT_ZERO = re.compile(rf"{_START}(\d+)\.0(?={_END})")  # as a frame's floats are saved
_WITH_EXPONENT = re.compile(r"[1-9](?:[.,](?P<decimals>\d+))?[eE]\+(?P<power>\d{1,3})")
_LONG_OR_EXPONENT = re.compile(r"\d{12}|[eE]\+")
# A spreadsheet shows six digits of a number that has twelve or more, and keeps fifteen.
_SHOWN = re.compile(r"[1-9]\d{5}0{6,}")
_KEPT = re.compile(r"[1-9]\d{14}0+")
_TOO_MANY_FOR_CHANCE = 5  # different IDs that all end in zeros


def without_zeros(label: str) -> str:
    """An ID with its parts as plain numbers, if they are numbers: "007" and "7.0" give "7"."""
    return _PADDED.sub("", _WITH_POINT_ZERO.sub(r"\1", label))


def lost_zeros(
    first: Sequence[str], second: Sequence[str], others: Sequence[str]
) -> dict[str, str]:
    """From each ID that was taken for a number to its partner, between two lists of unmatched IDs.

    One is paired only if no third ID, here or among the `others`, is the same number.
    """
    by_number = {without_zeros(label): label for label in first}
    found = {}
    for label in second:
        partner = by_number.get(without_zeros(label))
        if partner is None:
            continue
        rewritten, original = sorted([label, partner], key=_looks_original)
        if not _PADDED.search(rewritten):  # "007" and "07" were both written so on purpose
            found[rewritten] = original
    if not found:
        return {}
    counts = Counter(without_zeros(label) for ids in (first, second, others) for label in ids)
    return {number: label for number, label in found.items() if counts[without_zeros(label)] == 2}


def _looks_original(label: str) -> tuple[bool, bool]:
    return bool(_PADDED.search(label)), not _WITH_POINT_ZERO.search(label)


def rounded_ids(ids: Sequence[str], cells: Sequence[Cell] = ()) -> list[str]:
    """Those of some different IDs that have lost digits. `cells` are what they were read from."""
    if not _LONG_OR_EXPONENT.search("\0".join(ids)):
        return []
    parts = list(dict.fromkeys(part for label in ids for part in label.split(BETWEEN_PARTS)))
    if found := list(filter(_has_lost_digits, parts)):
        return found
    if vast := [cell for cell in set(cells) if isinstance(cell, float) and cell >= LARGEST_EXACT]:
        return [f"{cell:.0f}" for cell in sorted(vast)]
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
