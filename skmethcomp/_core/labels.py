"""When two labels mean the same thing, and the pairing of results by ID.

A label may come from a file's cell, a frame's column or an argument. Its type never matters: 1,
1.0 and "1" are one label, and so are a date and its ISO text. A missing value is the empty text.
Each of these functions overlooks more than the one before:

===============  ===========================================  ================================
Function         Also overlooks                               Decides
===============  ===========================================  ================================
`spelling_of`    Spaces at the ends                           What a Harmonizer tells apart
`text_of`        Invisible characters, and runs of spaces     What is shown
`label_of`       Composed accents, and a spreadsheet's marks  Whether two IDs are one specimen
`key_of`         Letter case, and compatible characters       Whether two names are one name
===============  ===========================================  ================================
"""

import datetime
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np

from .arrays import is_missing
from .types import Floats, Ints

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
_TIME_OF_DAY = re.compile(r"(?<=\d),?[ t]\d\d?:\d\d.*")
# The marks that keep 007 text in a spreadsheet: ="007", '007 and "007".
_FORCED_TEXT = re.compile(r"""="(.*)"|'([^']*)'?|"(.*)\"""")
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)
_PREFIX_PER_LITRE = {"p": "n", "n": "u", "u": "m", "m": ""}  # ng/mL is µg/L


def plain(label: Any) -> Any:
    """A scalar of NumPy or pandas as one of Python's, and a whole float as an integer."""
    if hasattr(label, "to_pydatetime") and label.nanosecond == 0:
        return label.to_pydatetime()
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[us]")
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if isinstance(label, float | Decimal) and float(label).is_integer() and label == int(label):
        return int(label)
    return label


def spelling_of(label: Any) -> str:
    """A label's exact text. A stored Harmonizer relies on it, so it must never overlook more."""
    if type(label) is str:
        return label.strip()
    if is_missing(label):
        return ""
    label = plain(label)
    if isinstance(label, datetime.datetime):
        return label.isoformat(" ").removesuffix(" 00:00:00")
    return str(label).strip()


def text_of(label: Any) -> str:
    """A label as a person sees it, on one line."""
    if isinstance(label, float | np.floating) and np.isfinite(label) and label % 1:
        return f"{as_typed(float(label)):.15g}"
    return " ".join(spelling_of(label).translate(_INVISIBLE).split())


def label_of(label: Any) -> str:
    """The text by which IDs are paired. Letter case and leading zeros matter."""
    text = text_of(label)
    if text.isascii() and text.isalnum():  # most IDs, and nothing below would change them
        return text
    text = unicodedata.normalize("NFC", text)
    if forced := _FORCED_TEXT.fullmatch(text):
        return "".join(forced.groups("")).strip()
    return text


def key_of(label: Any) -> str:
    """The text by which the names of columns, analytes and instruments are matched."""
    return unicodedata.normalize("NFKC", label_of(label)).casefold()


def run_keys(labels: Iterable[Any]) -> list[str]:
    """The keys of the specimens' runs. Time stamps that few of them share stand for their days."""
    keys = list(map(key_of, labels))
    if 2 * len(set(keys)) <= len(keys):
        return keys
    return [_TIME_OF_DAY.sub("", key) for key in keys]


def unit_key(unit: Any) -> str:
    """The text by which units are matched, such that the ways to write one do not matter."""
    text = re.sub(r"\b([pnµμum])M\b", r"\1mol/L", text_of(unit))  # mM, unlike mm, is molar
    key = re.sub(r"[ ()\[\]^*x×]|(?<=10)e", "", key_of(text))
    key = re.sub(r"(?<=g)%", "/dl", key)
    key = key.replace("μ", "u")
    key = re.sub(r"i[ue]/", "u/", key)  # IU and IE are U
    key = key.replace("103/ul", "109/l").replace("106/ul", "1012/l")
    return re.sub(r"^([pnum])(g|mol|u)/ml", lambda m: f"{_PREFIX_PER_LITRE[m[1]]}{m[2]}/l", key)


def as_typed(number: float) -> float:
    """The decimal that a number stood for, if it was kept as a float32: 0.1 for 0.10000000149."""
    if abs(number) <= _LARGEST_FLOAT32 and float(np.float32(number)) == number:
        return float(str(np.float32(number)))
    return number


def forms_of(codes: Iterable[float]) -> list[float]:
    """The numbers that match some codes, if either they or the results were kept as float32."""
    forms = []
    for code in codes:
        typed = as_typed(code)
        forms += [code, typed]
        if abs(typed) <= _LARGEST_FLOAT32:
            narrowed = float(np.float32(typed))
            if as_typed(narrowed) == typed:  # 99999999 would become 1e8, which is another number
                forms.append(narrowed)
    return list(dict.fromkeys(forms))


class Names:
    """Some known names, among which a label is found by the closest match.

    Names that differ only in case or spaces stay apart: each is found by its own spelling, and a
    label that could mean either is found as neither.
    """

    def __init__(self, names: Iterable[Any]) -> None:
        self.names = list(names)
        self._indexes: dict[Any, dict[str, list[int]]] = {}

    def find(self, label: Any) -> int | None:
        """The position of the one name that the label means, or None."""
        for form in (spelling_of, label_of, key_of):
            if form not in self._indexes:
                self._indexes[form] = _positions_by(map(form, self.names))
            if found := self._indexes[form].get(form(label)):
                return found[0] if len(found) == 1 else None
        return None


def _positions_by(texts: Iterable[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, text in enumerate(texts):
        if text:
            positions.setdefault(text, []).append(position)
    return positions


def factorize(items: Iterable[Hashable]) -> tuple[Ints, list[Any]]:
    """Each item's position among the distinct items, and those in order of first appearance."""
    seen: dict[Hashable, int] = {}
    first_row = np.fromiter(map(seen.setdefault, items, count()), np.intp)
    is_first = first_row == np.arange(len(first_row))
    return (np.cumsum(is_first) - 1)[first_row], list(seen)


def order_of_ids(ids: Sequence[str]) -> Ints:
    """The order that sorts IDs by length and then by text, which puts S9 before S10."""
    order = np.array(sorted(range(len(ids)), key=ids.__getitem__), dtype=np.intp)
    lengths = np.fromiter(map(len, ids), np.intp, len(ids))[order]
    return order[np.argsort(lengths.clip(max=255).astype(np.uint8), kind="stable")]


def replicate_numbers(specimens: Ints) -> Ints:
    """For each row, how many earlier rows have its specimen. Specimens are numbered from 0."""
    counts = np.bincount(specimens)
    numbers = np.zeros(len(specimens), np.intp)
    if counts.max(initial=0) > 1:
        order = np.argsort(specimens, kind="stable")
        starts = np.cumsum(counts) - counts
        numbers[order] = np.arange(len(order)) - np.repeat(starts, counts)
    return numbers


def by_specimen(results: Floats, specimens: Ints, n_specimens: int) -> Floats:
    """Lay rows out by specimen, so that two methods' results pair by position.

    `results` of shape (n_rows, ...) give shape (n_specimens, most replicates, ...). Repeated rows
    are replicates, and NaN fills the gaps.
    """
    replicates = replicate_numbers(specimens)
    shape = (n_specimens, replicates.max(initial=0) + 1, *results.shape[1:])
    table = np.full(shape, np.nan)
    table[specimens, replicates] = results
    return table
