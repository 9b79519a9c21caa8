"""Other names for headings, analytes and instruments, and factors between units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._core.findings import Finding
from .._core.labels import key_of, text_of, unit_key
from ._files import File

HEADINGS = ("Name", "Means", "Unit", "Factor")


class Alias(NamedTuple):
    """A row of the aliases. One that only converts a unit `means` its own name."""

    name: str
    means: str
    unit: str = ""
    factor: float | None = None


@dataclass(frozen=True)
class Aliases:
    """The user's aliases, and the notes on their reading."""

    rows: Sequence[Alias] = ()
    notes: Sequence[Finding] = ()
    file: File | None = None
    _meanings: dict[str, str] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        renaming = [row for row in self.rows if key_of(row.name) != key_of(row.means)]
        object.__setattr__(self, "_meanings", {key_of(row.name): row.means for row in renaming})

    def renames(self, name: Any) -> bool:
        """Whether a name stands for another."""
        return bool(self._meanings) and key_of(name) in self._meanings

    def meaning(self, name: Any) -> str:
        """What a name stands for, which may be itself."""
        if self.renames(name):
            return self._meanings[key_of(name)]
        return text_of(name)

    def key(self, name: Any) -> str:
        """The text by which all the names of one thing match."""
        if self.renames(name):
            return key_of(self.meaning(name))
        return key_of(name)

    @property
    def factors(self) -> list[Alias]:
        """The rows that convert a unit."""
        return [row for row in self.rows if row.factor is not None]

    def extended(self, rows: Sequence[Alias]) -> "Aliases":
        """These aliases and some more."""
        return Aliases([*self.rows, *rows], self.notes, self.file)

    def over(self, earlier: "Aliases") -> "Aliases":
        """These aliases, and whatever some earlier ones say that these do not contradict."""
        factors = {(key_of(row.means), unit_key(row.unit)) for row in self.factors}
        kept = []
        for row in earlier.rows:
            if self.renames(row.name) and self.key(row.name) != key_of(row.means):
                continue
            if (key_of(row.means), unit_key(row.unit)) in factors:
                row = Alias(row.name, row.means)
            kept.append(row)
        return self.extended(kept)

    def as_columns(self) -> dict[str, list[Any]]:
        """Plain data that `read_aliases` takes."""
        return {heading: [row[at] for row in self.rows] for at, heading in enumerate(HEADINGS)}


NO_ALIASES = Aliases()
