"""Applying conversions to the columns of a table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arrays import name_rows
from .._core.labels import Names, spelling_of
from .._core.types import Floats, Ints
from .._core.warnings import MethodComparisonWarning, warn
from ._conversion import Conversion
from ._label_column import Labels
from ._network import refusal
from ._table import Results, listed

_BLOCK = 1 << 15  # rows at a time, so that the work stays in the processor's cache
_LARGEST = np.finfo(np.float64).max


class ExtrapolationWarning(MethodComparisonWarning):
    """Results were converted that lie well outside the range that was compared."""


@dataclass(frozen=True)
class Converter:
    """The conversions that the rows of one table need.

    Attributes
    ----------
    codes : ndarray of shape (n,)
        Each row's position in `instruments`. It is -1, the last entry, for rows without a label.
    conversions : dict of analyte to list
        The Conversion for each of `instruments`, or None.
    margin : float or None
        By how many widths a result may leave the compared range without a warning.
    """

    codes: Ints
    instruments: list[Any]
    conversions: dict[Any, list[Conversion | None]]
    margin: float | None

    @classmethod
    def of(
        cls,
        known: Mapping[tuple[Any, Any], Conversion | str],
        labels: Labels,
        results: Results,
        strict: bool,
        margin: float | None,
    ) -> Converter:
        """Look up each analyte's conversions. If `strict`, refuse a result that has none."""
        names = Names(dict.fromkeys(instrument for _, instrument in known))
        positions = zip(labels.keys, map(names.find, labels.values), strict=True)
        fitted = {key: names.names[position] for key, position in positions if position is not None}
        conversions, codes = {}, labels.codes
        for analyte, values in results.items():
            found = [known.get((analyte, fitted.get(key))) for key in [*labels.keys, ""]]
            conversions[analyte] = [c if isinstance(c, Conversion) else None for c in found]
            for code, key in enumerate(labels.keys):
                if strict and not isinstance(reason := found[code], Conversion):
                    if np.isnan(values[codes == code]).all():
                        continue
                    if key not in fitted:
                        reason = f"The instruments that fit saw are {listed(names.names)}."
                    reason = reason or "It had no results for this analyte in fit."
                    raise ValueError(refusal(analyte, labels.values[code], reason))
        if strict:
            check_labelled(labels, results)
        return cls(codes, [*labels.values, None], conversions, margin)

    def convert(self, given: Results, out: Results, inverse: bool = False) -> None:
        """Put results on the reference's scale or, if `inverse`, take them from it.

        `out` receives them, and may be `given` itself.
        """
        outside = {}
        for analyte, values in given.items():
            intercept, slope, low, high = self._lines(analyte)
            outside[analyte] = np.zeros(len(self.instruments), dtype=int)
            for rows in (slice(i, i + _BLOCK) for i in range(0, len(values), _BLOCK)):
                level, block, codes = values[rows], out[analyte][rows], self.codes[rows]
                if not inverse:
                    level = np.subtract(level, intercept.take(codes, mode="wrap"), out=block)
                    level /= slope.take(codes, mode="wrap")
                if np.fmin.reduce(level) < low.max() or np.fmax.reduce(level) > high.min():
                    if np.isinf(level).any():
                        check_finite(values, analyte)
                    odd = np.flatnonzero((level < low.max()) | (level > high.min()))
                    code = codes[odd]
                    beyond = code[(level[odd] < low[code]) | (level[odd] > high[code])]
                    outside[analyte] += np.bincount(beyond, minlength=len(self.instruments))
                if inverse:
                    np.multiply(level, slope.take(codes, mode="wrap"), out=block)
                    block += intercept.take(codes, mode="wrap")
        self._warn(outside)

    def limits(self, given: Results, lower: Results, upper: Results) -> None:
        """Fill `lower` and `upper` with the confidence limits of the converted results."""
        self.convert(given, lower)
        for code in np.unique(self.codes):
            rows = np.flatnonzero(self.codes == code)
            for analyte, conversions in self.conversions.items():
                found, level = conversions[code], lower[analyte][rows]
                shifts = found.errors.of_inverse(level, found.line.slope) if found else [0, 0]
                lower[analyte][rows], upper[analyte][rows] = (level[:, None] + shifts).T

    def _lines(self, analyte: Any) -> Floats:
        """Rows for the instruments' intercepts, slopes, and lowest and highest tolerated levels.

        These are on the reference's scale, where most results lie inside every instrument's.
        """
        table = np.tile([np.nan, np.nan, -_LARGEST, _LARGEST], (len(self.instruments), 1))
        for row, found in zip(table, self.conversions[analyte], strict=True):
            if found is not None:
                row[:2] = found.line.intercept, found.line.slope
                if found.links and self.margin is not None:
                    row[2:] = found.levels(self.margin)
        return table.T.copy()

    def _warn(self, outside: dict[Any, Ints]) -> None:
        counted = [
            (int(count), analyte, instrument, found)
            for analyte, counts in outside.items()
            for count, instrument, found in zip(
                counts, self.instruments, self.conversions[analyte], strict=True
            )
            if count and found is not None
        ]
        if not counted:
            return
        counted.sort(key=lambda entry: (-entry[0], str(entry[1]), spelling_of(entry[2])))
        total = sum(entry[0] for entry in counted)
        parts = [
            f"{count} of {analyte!r} on {instrument!r} (compared: {found.describe_range()})"
            for count, analyte, instrument, found in counted[:5]
        ]
        more = f", and {sum(entry[0] for entry in counted[5:])} others" if counted[5:] else ""
        warn(
            f"{total} result{' lies' if total == 1 else 's lie'} well outside the range that was "
            f"compared, where the line may not hold: {', '.join(parts)}{more}. Check their units, "
            "or compare specimens at those levels.",
            ExtrapolationWarning,
        )


def check_labelled(labels: Labels, results: Results) -> None:
    """Refuse results in rows that name no instrument."""
    rows = np.flatnonzero(labels.codes < 0)
    for analyte, values in results.items():
        if (measured := ~np.isnan(values[rows])).any():
            raise ValueError(
                f"Analyte {analyte!r} has results without an instrument, in "
                f"{name_rows(measured, rows)}. Label them. To give NaN for such results, set "
                "handle_unknown='nan'."
            )


def check_finite(values: Floats, analyte: Any) -> None:
    """Refuse infinite results."""
    if (infinite := np.isinf(values)).any():
        raise ValueError(
            f"Analyte {analyte!r} contains infinity in {name_rows(infinite)}. Correct those "
            "results, or make them NaN."
        )
