"""Applying conversions to the columns of a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.curves import where_defined
from .._core.findings import Finding, Rows
from .._core.labels import spelling_of
from .._core.types import Bools, Floats, Ints
from .._core.warnings import MethodComparisonWarning, warn
from ._conversion import Conversion
from ._label_column import Labels
from ._store import Conversions, LineTable
from ._table import Results, block, blocks, listed

_TILE = 1 << 15  # results at a time, so that the work stays in the processor's cache
_MOST_NAMED = 5  # lines in a warning


class ExtrapolationWarning(MethodComparisonWarning):
    """Results lie well outside the range that was compared, or their conversion is negative."""


class Converter:
    """The conversions that the rows of one table need.

    A row's label is known here by its code, which is -1 for a row without one. Arrays by code
    have a last entry for those rows.
    """

    def __init__(
        self, conversions: Conversions, labels: Labels, margin: float | None, strict: bool
    ) -> None:
        self.strict = strict  # whether a result that a curve cannot take is an error
        self.conversions = conversions
        self.labels = labels
        self.margin = margin
        found = map(conversions.names.find, labels.values)
        self.instruments = [-1 if position is None else position for position in found] + [-1]
        lines = conversions.line_table(margin)
        self.lines = LineTable(*(values.take(self.instruments, axis=1) for values in lines))
        # The levels that are in range whatever the code. NumPy reduces a short last axis slowly.
        self.common_low = np.ascontiguousarray(self.lines.low.T).max(axis=0)
        self.common_high = np.ascontiguousarray(self.lines.high.T).min(axis=0)
        # For each analyte and code, the results that left the range and those made negative.
        self.outside = np.zeros(self.lines.slope.shape, dtype=np.intp)
        self.negative = np.zeros(self.lines.slope.shape, dtype=np.intp)

    def check_known(self, given: Results) -> None:
        """Refuse a result that has no conversion."""
        lacking = np.isnan(self.lines.slope[:, :-1])
        for code in np.flatnonzero(lacking.any(axis=0)).tolist():
            rows = np.flatnonzero(self.labels.codes == code)
            for analyte in np.flatnonzero(lacking[:, code]).tolist():
                if not np.isnan(given[analyte][rows]).all():
                    name = self.conversions.analytes[analyte]
                    reason = self._why_unknown(analyte, code)
                    raise ValueError(refusal(name, self.labels.values[code], reason))
        check_labelled(self.labels, given, self.conversions.analytes)

    def convert(self, given: Results, out: Results, inverse: bool = False) -> None:
        """Put results on the reference's scale or, if `inverse`, take them from it.

        `out` receives them, and may be `given` itself.
        """
        for analytes in blocks(given):
            values = block(given, analytes)
            converted = block(out, analytes)
            step = max(_TILE // len(values), 1)
            for start in range(0, values.shape[1], step):
                tile = slice(start, start + step)
                if self._by_lines(analytes, tile, values[:, tile], converted[:, tile], inverse):
                    check_finite(given, self.conversions.analytes)
        for code, rows in self._rows_with_curves():
            for analyte, found in self.conversions.curves[self.instruments[code]].items():
                measured = rows[~np.isnan(out[analyte][rows])]
                values = out[analyte][measured]
                converted = self._by_curve(analyte, code, found, values, inverse)
                if self.strict and np.isnan(converted).any():
                    self._refuse_logarithm(analyte, code, Rows.of(np.isnan(converted), measured))
                out[analyte][measured] = converted
        self._warn()

    def limits(self, given: Results, lower: Results, upper: Results, include_error: bool) -> None:
        """Fill `lower` and `upper` with the limits of the converted results."""
        self.convert(given, lower)
        for analyte in range(len(lower)):
            upper[analyte][:] = lower[analyte]
        for code, instrument in enumerate(self.instruments):
            if instrument <= 0:  # the reference's results are their own limits
                continue
            rows = np.flatnonzero(self.labels.codes == code)
            for analyte, found in enumerate(self.conversions.entries[instrument]):
                measured = rows[~np.isnan(lower[analyte][rows])]
                if isinstance(found, Conversion) and len(measured):
                    levels = lower[analyte][measured]
                    shifts = self._shifts(analyte, code, found, levels, include_error)
                    lower[analyte][measured] += shifts[:, 0]
                    upper[analyte][measured] += shifts[:, 1]

    def _by_lines(
        self, analytes: slice, rows: slice, values: Floats, out: Floats, inverse: bool
    ) -> bool:
        """Convert one tile, and count what is doubtful. Say whether any level is infinite."""
        codes = self.labels.codes[rows]
        intercept = self.lines.intercept[analytes].take(codes, axis=1, mode="wrap")
        slope = self.lines.slope[analytes].take(codes, axis=1, mode="wrap")
        was_negative = values < 0  # `out` may overwrite them
        if inverse:
            infinite = self._count_outside(analytes, codes, values)
            slope *= values
            np.add(slope, intercept, out=out)
        else:
            np.subtract(values, intercept, out=out)
            out /= slope
            infinite = self._count_outside(analytes, codes, out)
        if (negative := out < 0).any():
            row, column = np.nonzero(negative & ~was_negative)
            unsigned = self.lines.floor[analytes][row, codes[column]] == 0
            _count(self.negative[analytes], row, codes[column], unsigned)
        return infinite

    def _count_outside(self, analytes: slice, codes: Ints, level: Floats) -> bool:
        low = self.lines.low[analytes]
        high = self.lines.high[analytes]
        doubtful = level < self.common_low[analytes, None]
        doubtful |= level > self.common_high[analytes, None]
        if not doubtful.any():
            return False
        row, column = np.divmod(np.flatnonzero(doubtful), level.shape[1])
        odd = level[row, column]
        code = codes[column]
        _count(self.outside[analytes], row, code, (odd < low[row, code]) | (odd > high[row, code]))
        return bool(np.isinf(odd).any())

    def _rows_with_curves(self) -> Iterator[tuple[int, Ints]]:
        for code, instrument in enumerate(self.instruments):
            if instrument > 0 and self.conversions.curves[instrument]:
                yield code, np.flatnonzero(self.labels.codes == code)

    def _by_curve(
        self, analyte: int, code: int, found: Conversion, values: Floats, inverse: bool
    ) -> Floats:
        if inverse:
            converted = own = where_defined(found.calibration, values)
        else:
            converted = where_defined(found.calibration, values, inverse=True)
            own = values
        if self.margin is not None:
            low, high = found.compared(self.margin)
            outside = (own < low) | (own > high)
            self.outside[analyte, code] = np.count_nonzero(outside & ~np.isnan(converted))
        if not found.signed:
            self.negative[analyte, code] = np.count_nonzero((converted < 0) & (values >= 0))
        return converted

    def _refuse_logarithm(self, analyte: int, code: int, rows: Rows) -> None:
        reason = (
            f"Its curve takes logarithms, and the results in {rows} are zero or negative there, or "
            "far too large. A CurveRegressor converts zero and negative results."
        )
        name = self.conversions.analytes[analyte]
        raise ValueError(refusal(name, self.labels.values[code], reason))

    def _shifts(
        self, analyte: int, code: int, found: Conversion, levels: Floats, include_error: bool
    ) -> Floats:
        if found.errors is None:
            raise ValueError(
                f"{self._name(analyte, code)} It was fitted with intervals=False, so its results "
                "have no limits. Fit it with intervals=True."
            )
        if not include_error:
            return found.shifts(levels)
        if not found.scatter:
            raise ValueError(
                f"{self._name(analyte, code)} include_error needs the scatter of single results. "
                "Releases up to 0.2.0 did not store it, and a fit on each specimen's own SDs does "
                "not give it. Fit the Harmonizer again, or leave include_error out."
            )
        return found.shifts_with_error(levels)

    def _name(self, analyte: int, code: int) -> str:
        return name_line(self.conversions.analytes[analyte], self.labels.values[code])

    def _why_unknown(self, analyte: int, code: int) -> str:
        instrument = self.instruments[code]
        if instrument < 0:
            known = listed(self.conversions.instruments)
            return f"The instruments that fit saw are {known}; extend adds others."
        reason = self.conversions.entries[instrument][analyte]
        return str(reason or "It had no results for this analyte in fit.")

    def _warn(self) -> None:
        if total := int(self.outside.sum()):
            finding = Finding(
                "extrapolation",
                "{count} {lie} well outside the range that was compared, where the line may not "
                "hold: {lines}.",
                "Check their units, or compare specimens at those levels.",
                {
                    "count": total,
                    "lie": "result lies" if total == 1 else "results lie",
                    "lines": self._worst(self.outside),
                },
            )
            warn(finding, ExtrapolationWarning)
        if total := int(self.negative.sum()):
            finding = Finding(
                "negative_results",
                "The conversion makes {count} {results} negative, though no compared result was: "
                "{lines}.",
                "Compare specimens at those levels, or fit on the log scale, with "
                "LogScaleRegressor.",
                {
                    "count": total,
                    "results": "result" if total == 1 else "results",
                    "lines": self._worst(self.negative),
                },
            )
            warn(finding, ExtrapolationWarning)

    def _worst(self, counts: Ints) -> str:
        """Name the lines with the highest counts, whatever the order of the table's rows."""
        analytes, codes = np.nonzero(counts)
        spellings = np.array(list(map(spelling_of, self.labels.values)))[codes]
        order = np.lexsort((spellings, analytes, -counts[analytes, codes]))
        parts = []
        for analyte, code in zip(analytes[order[:_MOST_NAMED]], codes[order], strict=False):
            found: Any = self.conversions.entries[self.instruments[code]][analyte]
            parts.append(
                f"{counts[analyte, code]} of {self.conversions.analytes[analyte]!r} on "
                f"{self.labels.values[code]!r} (compared: {found.describe_range()})"
            )
        if others := counts[analytes, codes][order[_MOST_NAMED:]].sum():
            parts.append(f"and {others} others")
        return ", ".join(parts)


def _count(counts: Ints, row: Ints, code: Ints, counted: Bools) -> None:
    np.add.at(counts, (row[counted], code[counted]), 1)


def name_line(analyte: Any, instrument: Any) -> str:
    """The start of a message about one line."""
    return f"Analyte {analyte!r} on instrument {instrument!r}:"


def refusal(analyte: Any, instrument: Any, reason: str) -> str:
    """The message for results that have no line."""
    return (
        f"Analyte {analyte!r} on instrument {instrument!r} cannot be converted. {reason} "
        "To give NaN for such results, set handle_unknown='nan'."
    )


def check_labelled(labels: Labels, results: Results, analytes: list[Any]) -> None:
    """Refuse results in rows that name no instrument."""
    rows = np.flatnonzero(labels.codes < 0)
    if not len(rows):
        return
    for analyte, values in zip(analytes, results, strict=True):
        if (measured := ~np.isnan(values[rows])).any():
            raise ValueError(
                f"Analyte {analyte!r} has results without an instrument, in "
                f"{Rows.of(measured, rows)}. Label them. To give NaN for such results, set "
                "handle_unknown='nan'."
            )


def check_finite(results: Results, analytes: list[Any]) -> None:
    """Refuse infinite results."""
    for some in blocks(results):
        infinite = np.isinf(block(results, some))
        if infinite.any():
            first = int(infinite.any(axis=1).argmax())
            raise ValueError(
                f"Analyte {analytes[some][first]!r} contains infinity in "
                f"{Rows.of(infinite[first])}. Correct those results, or make them NaN."
            )
