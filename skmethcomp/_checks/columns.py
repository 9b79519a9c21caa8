"""The columns of a table that no option names, as the checks read them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._core.findings import ByReader, shell_word
from .._core.types import Ints
from .._core.words import series

_MOST_NAMED = 4


class Column(NamedTuple):
    """A column that sorts rows into kinds, such as Type, Status, Visit or Day.

    `x` and `y` have the shape of the results, and give each result's index in `names`, or -1.
    `familiar` says that the heading is one that laboratories give to such a column.
    """

    heading: str
    names: list[str]
    x: Ints
    y: Ints
    familiar: bool = False

    def take(self, rows: Any) -> Column:
        """Select specimens."""
        return self._replace(x=self.x[rows], y=self.y[rows])

    def listing(self, codes: Ints) -> str:
        """The first few of the names that occur among `codes`."""
        present = np.unique(codes[codes >= 0])
        names = [f'"{self.names[code]}"' for code in present[:_MOST_NAMED]]
        if len(present) > len(names):
            names.append(f"{len(present) - len(names):,} more")
        return series(names)

    def keeping_commonest(self) -> ByReader:
        """The option that keeps only the rows with the commonest name."""
        codes = np.concatenate([self.x, self.y], axis=None)
        name = self.names[np.bincount(codes[codes >= 0]).argmax()]
        return ByReader(
            study=f"where={{{self.heading!r}: {name!r}}}",
            command=f"--where {shell_word(f'{self.heading}={name}')}",
        )
