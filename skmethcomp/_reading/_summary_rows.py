"""Recognising rows such as "Mean" or "Total", which hold numbers but are not specimens."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from .._core.labels import key_of
from ._cells import Cell, is_blank, is_name, kind_of
from ._packed import Piece

TAIL = 12  # the most rows that a block of summaries is taken to have
_LONGEST_LABEL = 39  # characters

_FORM = r"(?:(?:grand|overall|arithmetic|run|day) )?(?:{})(?: values?)?[ .:=%]*(?:\(.*\))?:?"
_CERTAIN = re.compile(
    _FORM.format(
        r"means?|averages?|avg|median|(?:sub)?totals?|sum|st(?:andar)?d?\.? ?dev(?:iation)?"
        r"|variance|minimum|maximum|count|mittelwert|summe|gesamt|standardabweichung|moyenne"
        r"|somme|[ée]cart.type|m[eé]dia|promedio|suma|totale|gemiddelde|totaal|medel|平均|合计|合計"
        r"|(?:gesamt)?ergebnis|totalt|yhteensä|razem|celkem|toplam|итого?|集計|総計|汇总"
    )
)
# These are also flags and initials, so they count only below the data or beside a summary.
_POSSIBLE = re.compile(
    _FORM.format(
        r"n|s\.?d|s\.?e\.?m?|%? ?cv|vk|mw|min|max|lowest|highest|range|bias|slope|intercept|r2?|ø"
    )
)
# Of those, these count wherever they are a row's only label: see `summary_label`.
_STATISTIC = re.compile(_FORM.format(r"s\.?d|s\.?e\.?m|%? ?cv|min|max"))
# As in "Day 1 mean". Every specimen may be labelled so, and then none is a summary.
_PHRASE = re.compile(r"\b(?:means?|averages?|median|mittelwerte?|moyennes?|promedio|gemiddelde)\b")
# No label depends on a digit but the 2 of "R2", so a column of IDs has few outlines to test.
_OUTLINE = bytes.maketrans(b"13456789", b"00000000")
_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}")


class Label(NamedTuple):
    """The words that may mark a row as a summary, and whether they do so wherever it stands."""

    key: str
    suffices: bool


def names_a_summary(key: str) -> bool:
    """Whether a cell's key is a word such as "total" or "mean"."""
    return bool(_CERTAIN.fullmatch(key))


def may_label(piece: Piece) -> list[int]:
    """The indices of the cells in a piece of a column that could be a summary's label."""
    if isinstance(piece, str):
        text = piece
    else:
        text = "\0".join("" if isinstance(cell, float) else str(cell) for cell in piece)
    outline = text.encode(errors="replace").translate(_OUTLINE)
    if not outline.translate(None, b"\x0002.,-"):
        return []  # nothing but numbers
    first = outline.partition(b"\0")[0]
    if outline == b"\0".join([first] * (outline.count(0) + 1)) and not _is_label(first):
        return []  # one outline for all, as dates and units have
    outlines = outline.split(b"\0")
    found = set(filter(_is_label, set(outlines)))
    if not found:
        return []
    return [index for index, cell in enumerate(outlines) if cell in found]


@lru_cache(maxsize=4096)
def _is_label(outline: bytes) -> bool:
    return summary_label([outline.decode()], [1], ()) is not None


def summary_label(
    cells: Sequence[Cell], results: Sequence[int], naming: Collection[int]
) -> Label | None:
    """The words in a row that would mark it as a summary.

    The `naming` columns are passed over, because "Mean cell volume" may be an analyte.
    In a row that has a label before its results, the words after them are flags or comments.
    """
    start = min(results)
    before = [cell for column, cell in enumerate(cells[:start]) if column not in naming]
    for column, cell in enumerate(cells):
        if column in naming or not _may_be_words(cell):
            continue
        key = key_of(cell)
        leads = column < start
        if _CERTAIN.fullmatch(key) and (leads or not any(map(is_name, before))):
            return Label(key, suffices=True)
        if _POSSIBLE.fullmatch(key) and (leads or all(map(is_blank, before))):
            # "SD" in place of an ID is a statistic. Beside an ID it is somebody's initials.
            stands_alone = leads and not any(map(_may_be_id, before))
            return Label(key, suffices=stands_alone and bool(_STATISTIC.fullmatch(key)))
        if leads and _PHRASE.search(key):
            return Label(key, suffices=True)
    return None


def _may_be_words(cell: Cell) -> bool:
    if isinstance(cell, float) or kind_of(cell) not in (None, "struck"):
        return False
    return len(str(cell)) <= _LONGEST_LABEL and not str(cell)[:1].isdigit()


def _may_be_id(cell: Cell) -> bool:
    """Whether a cell has a digit, and is no date."""
    text = key_of(cell)
    is_date = kind_of(cell) == "date" or _DATE.match(text)
    return any(map(str.isdigit, text)) and not is_date


def labelled_summaries(labels: dict[int, Label], formulas: set[int], n_rows: int) -> set[int]:
    """Which of some rows are summaries, by their label or by a formula over their column."""
    most_uses = max(1, n_rows / 4)  # what more rows have is a flag, or part of the specimens' IDs
    phrases = {row for row, label in labels.items() if _is_only_a_phrase(label.key)}
    if len(phrases) > most_uses:
        labels = {row: label for row, label in labels.items() if row not in phrases}
    uses = Counter(label.key for label in labels.values())
    rare = sorted(row for row, label in labels.items() if uses[label.key] <= most_uses)
    found = {row for row in rare if labels[row].suffices}
    # An "n" next to a mean belongs to it, wherever that stands.
    for row in rare:
        if row - 1 in found:
            found.add(row)
    for row in reversed(rare):
        if row + 1 in found:
            found.add(row)
    found |= formulas
    closing = takewhile(labels.__contains__, reversed(range(n_rows)))
    found |= {row for row in closing if uses[labels[row].key] == 1}
    # Below a single closing block of summaries there are only more of them, whatever their names.
    is_closing = bool(found) and min(found) >= max(n_rows - TAIL, n_rows / 2)
    if is_closing and _is_one_block([labels[row].key for row in found if row in labels], uses):
        found |= set(range(min(found), n_rows))
    return found


def _is_only_a_phrase(key: str) -> bool:
    return not (_CERTAIN.fullmatch(key) or _POSSIBLE.fullmatch(key))


def _is_one_block(keys: list[str], uses: Counter[str]) -> bool:
    """Whether no statistic comes twice, as a mean does in "Day 1 mean" and "Day 2 mean"."""
    statistics = [word[0] for word in map(_PHRASE.search, keys) if word]
    return all(uses[key] == 1 for key in keys) and len(set(statistics)) == len(statistics)
