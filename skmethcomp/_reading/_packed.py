"""A column's cells, kept compactly, and their reading as IDs or names."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, compress
from typing import Any, NamedTuple, TypeAlias
from unicodedata import is_normalized

import numpy as np

from .._core.labels import factorize, key_of, label_of
from .._core.types import Bools, Ints
from ._cells import Cell

Piece: TypeAlias = str | Sequence[Cell]
_SAMPLED_PIECES = 8


def packed(cells: Sequence[Any]) -> Piece:
    """Some cells as one text with NUL between them, if they are all text."""
    if not cells:
        return ()  # "" is one empty cell
    try:
        return "\0".join(cells)
    except TypeError:
        return cells


def unpacked(piece: Piece) -> Sequence[Any]:
    """The cells of a piece."""
    if isinstance(piece, str):
        return piece.split("\0")
    return piece


class Variety(NamedTuple):
    """The `different` cells in a sample of some `size` from all along a column."""

    different: set[Cell]
    size: int


class PackedColumn:
    """A column, in pieces that stay packed until a single cell is wanted.

    An object for every cell would take six times the memory, and much of the time.
    """

    def __init__(self, pieces: list[Piece], lengths: Iterable[int]) -> None:
        self.pieces = pieces
        self._starts = [0, *accumulate(lengths)]

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> PackedColumn:
        """A short column, in one piece."""
        return cls([packed(cells)], [len(cells)])

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[Cell]:
        return chain.from_iterable(map(unpacked, self.pieces))

    def __getitem__(self, index: int) -> Cell:
        at = bisect_right(self._starts, index) - 1
        cells = unpacked(self.pieces[at])
        self.pieces[at] = cells  # its neighbours are likely to be wanted next
        return cells[index - self._starts[at]]

    def pick(self, index: Ints) -> list[Cell]:
        """Some of the cells, in order."""
        if len(index) == len(self):
            return list(self)
        return self._array[index].tolist()

    def where(self, keep: Bools) -> PackedColumn:
        """The column without some rows."""
        masks = np.split(keep, self._starts[1:-1])
        pieces = list(self.pieces)
        for at, mask in enumerate(masks):
            if not mask.all():
                pieces[at] = list(compress(unpacked(pieces[at]), mask))
        return PackedColumn(pieces, (int(mask.sum()) for mask in masks))

    @cached_property
    def variety(self) -> Variety:
        """How much the cells differ, judged without reading them all."""
        step = 1 + len(self.pieces) // _SAMPLED_PIECES
        cells = list(chain.from_iterable(map(unpacked, self.pieces[::step])))
        return Variety(set(cells), len(cells))

    @cached_property
    def hashes(self) -> Ints:
        """A number for each cell, which is the same for the same label."""
        labels = chain.from_iterable(map(labels_in, self.pieces))
        return np.fromiter(map(hash, labels), np.int64, len(self))

    @cached_property
    def coded(self) -> Coded:
        """The column as names."""
        return Coded.of_names(self)

    @cached_property
    def _array(self) -> Any:
        return np.fromiter(self, object, len(self))


class Coded(NamedTuple):
    """Each cell's index in `names`, which are in the order of their first appearance."""

    codes: Ints
    names: list[str]

    @classmethod
    def of_ids(cls, cells: Iterable[Cell]) -> Coded:
        """Encode IDs, whose letter case matters."""
        codes, different = factorize(cells)
        piece = packed(different)
        if _is_tidy(piece):
            return cls(codes, different)
        labels = labels_in(piece)
        return cls(codes, list(labels)).merged(labels)

    @classmethod
    def of_names(cls, cells: Iterable[Cell]) -> Coded:
        """Encode names, whose letter case does not matter."""
        exact = cls.of_ids(cells)
        text = "\0".join(exact.names)
        if text.isascii() and len(set(text.lower().split("\0"))) == len(exact.names):
            return exact
        return exact.merged(map(key_of, exact.names))

    def merged(self, keys: Iterable[Any]) -> Coded:
        """Make one name, the first, of all the names that have the same key."""
        new_codes, _ = factorize(keys)
        _, firsts = np.unique(new_codes, return_index=True)
        return Coded(new_codes[self.codes], [self.names[first] for first in firsts])

    def among(self, index: Ints) -> list[str]:
        """The names that some rows have, blanks aside."""
        present = np.flatnonzero(np.bincount(self.codes[index]))
        return [self.names[code] for code in present if self.names[code]]

    @property
    def blank(self) -> Bools:
        """The rows that have no name."""
        if "" not in self.names:
            return np.zeros(len(self.codes), bool)
        return self.codes == self.names.index("")


def labels_in(piece: Piece) -> Sequence[str]:
    """Each cell as a label."""
    if _is_tidy(piece):
        return unpacked(piece)
    return list(map(label_of, unpacked(piece)))


def _is_tidy(piece: Piece) -> bool:
    """Whether `label_of` would change no cell, which is quick to see for many at once."""
    if not isinstance(piece, str):
        return False
    text = f"|{piece}|".replace("\0", "|")
    if "'" in text or '"' in text:
        return False
    if " " in text and ("  " in text or " |" in text or "| " in text):
        return False
    return text.isprintable() and is_normalized("NFC", text)


def rows_by_code(codes: Ints) -> list[Ints]:
    """For each code that occurs, the indices that have it."""
    narrow = codes.astype(np.min_scalar_type(codes.max()))  # which NumPy sorts in linear time
    order = np.argsort(narrow, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
