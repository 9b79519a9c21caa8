"""The specimens that instruments share, laid out for many analytes at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.labels import by_specimen
from .._core.types import Bools, Floats, Ints
from ._table import Results, block, blocks


class Paired(NamedTuple):
    """Two instruments' results for analytes that have equally many specimens and replicates.

    Attributes
    ----------
    analytes : ndarray of shape (batch,)
        Their positions in the bridge.
    x, y : ndarray of shape (batch, n, replicates)
        NaN fills up a specimen that has fewer replicates than others.
    specimens : ndarray of shape (batch, n)
        The specimens' numbers.
    """

    analytes: Ints
    x: Floats
    y: Floats
    specimens: Ints

    def select(self, members: Sequence[int] | Ints) -> Paired:
        """Select members of the batch."""
        return Paired(
            self.analytes[members], self.x[members], self.y[members], self.specimens[members]
        )


@dataclass(frozen=True)
class Bridge:
    """A table's results, and its rows whose specimens were measured on several instruments.

    Analytes, instruments and specimens are known here by their numbers.

    Attributes
    ----------
    results : ndarray of shape (n_analytes, n_rows)
    specimen : ndarray of shape (n_rows,)
    rows : list of ndarray
        Each instrument's shared rows.
    measured : ndarray of shape (n_analytes, n_instruments)
        Whether the table has any such result, shared or not.
    """

    results: Floats
    specimen: Ints
    rows: Sequence[Ints]
    measured: Bools

    @classmethod
    def of(cls, results: Results, specimen: Ints, instrument: Ints, n_instruments: int) -> Bridge:
        """Find the shared rows. A row without a specimen or an instrument has -1 for it."""
        rows = np.flatnonzero((specimen >= 0) & (instrument >= 0))
        rows = rows[np.argsort(specimen[rows], kind="stable")]
        crosses = (np.diff(specimen[rows]) == 0) & (np.diff(instrument[rows]) != 0)
        shared = rows[np.isin(specimen[rows], specimen[rows[1:][crosses]])]

        measured = np.zeros((len(results), n_instruments), dtype=bool)
        own_rows = [np.flatnonzero(instrument == code) for code in range(n_instruments)]
        for analytes in blocks(results):
            present = ~np.isnan(block(results, analytes))
            for code, own in enumerate(own_rows):
                measured[analytes, code] = present[:, own].any(axis=1)

        # A tall table is mostly patients' rows, which are dropped. A short one is not copied.
        if isinstance(results, list):
            results = np.array([values[shared] for values in results], dtype=np.float64)
            specimen = specimen[shared]
            instrument = instrument[shared]
            shared = np.arange(len(shared))
        by_instrument = [shared[instrument[shared] == code] for code in range(n_instruments)]
        return cls(results, specimen, by_instrument, measured)

    def shared(self, source: int, target: int) -> Ints:
        """The specimens that have a row on both instruments."""
        return np.intersect1d(self.specimen[self.rows[source]], self.specimen[self.rows[target]])

    def pair(self, source: int, target: int, analytes: Sequence[int]) -> Iterator[Paired]:
        """The specimens that have a result on both instruments, for each of some analytes."""
        specimens = self.shared(source, target)
        x = self._by_specimen(source, specimens, analytes)
        y = self._by_specimen(target, specimens, analytes)
        counts = np.stack([(~np.isnan(values)).sum(axis=2) for values in (x, y)], axis=2)
        usable: Any = (counts > 0).all(axis=2)
        alike: dict[bytes, list[int]] = {}
        for member in range(len(analytes)):
            alike.setdefault(counts[member][usable[member]].tobytes(), []).append(member)
        for members in alike.values():
            kept = usable[members]
            shape = len(members), int(kept[0].sum())
            yield Paired(
                np.take(analytes, members),
                _without_gaps(x[members][kept].reshape(*shape, x.shape[2])),
                _without_gaps(y[members][kept].reshape(*shape, y.shape[2])),
                np.broadcast_to(specimens, kept.shape)[kept].reshape(shape),
            )

    def _by_specimen(self, instrument: int, specimens: Ints, analytes: Sequence[int]) -> Floats:
        """One instrument's results, of shape (analytes, specimens, replicates)."""
        rows = self.rows[instrument]
        rows = rows[np.isin(self.specimen[rows], specimens)]
        position = np.searchsorted(specimens, self.specimen[rows])
        table = by_specimen(
            self.results[np.ix_(np.array(analytes), rows)].T, position, len(specimens)
        )
        return np.moveaxis(table, 2, 0)


def _without_gaps(results: Floats) -> Floats:
    """Move each specimen's replicates to the front, and drop the columns that are then empty."""
    absent = np.isnan(results)
    if not absent.any():
        return results
    most = (~absent).sum(axis=2).max()
    order = np.argsort(absent, axis=2, kind="stable")[:, :, :most]
    return np.take_along_axis(results, order, axis=2)
