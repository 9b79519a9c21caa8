"""The calibrations of a conversion, under the names that a table may have for them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._core.curves import where_defined
from ..._core.findings import Finding
from ..._core.labels import Names, key_of, text_of
from ..._core.types import Floats
from ..._reading._messages import listing, problem, quoted
from ...harmonization import Harmonizer
from ...harmonization._conversion import Conversion
from .._saved import Naming, SavedStudy


class Route(NamedTuple):
    """From one instrument's scale to another's, by way of the reference's."""

    source: Conversion
    target: Conversion

    @property
    def warnings(self) -> tuple[Finding, ...]:
        """Those that either calibration drew."""
        return self.source.notes + self.target.notes

    @property
    def has_negatives(self) -> bool:
        """Whether any compared result was negative."""
        return any(end.signed for end in self if end.links)

    def convert(self, values: Floats) -> Floats:
        """The converted results, with NaN for those that a curve cannot take."""
        levels = where_defined(self.source.calibration, values, inverse=True)
        if not self.target.links:  # it is the reference
            return levels
        return where_defined(self.target.calibration, levels)

    def compared(self) -> tuple[float, float]:
        """The source's results that lie in the range of every comparison on the way."""
        low, high = self.source.compared()
        if self.target.links:
            ends = self.source.calibration.predict(self.target.levels())
            low = max(low, ends.min())
            high = min(high, ends.max())
        return low, high

    def keeps_order(self) -> bool:
        """Whether higher results stay higher, so that "<" stays "<"."""
        slopes = [end.typical_slope() for end in self if end.links]
        return bool(np.prod(slopes) > 0)


class Calibrations:
    """A Harmonizer, and the instrument to whose scale results are to go."""

    def __init__(self, harmonizer: Harmonizer, study: SavedStudy, to: str | None) -> None:
        self.study = study
        self.analytes = list(map(text_of, harmonizer.analytes_))
        self.instruments = list(map(text_of, harmonizer.instruments_))
        self.reference = self.instruments[0]
        self._entries = {
            (text_of(analyte), text_of(instrument)): entry
            for (analyte, instrument), entry in harmonizer._conversions_.items()
        }
        self._analyte_names = Names(self.analytes)
        self._instrument_names = Names(self.instruments)
        self._by_label = {key_of(naming.label): naming.instrument for naming in study.results}
        self.target = self.reference
        if to is not None:
            self.target = self.known_instrument(to)

    def analyte(self, name: str) -> str | None:
        """The analyte that a name stands for, if any."""
        position = self._analyte_names.find(name)
        if position is None:
            return None
        return self.analytes[position]

    def instrument(self, name: str) -> str | None:
        """The instrument that a name stands for, in the report or in the study's table."""
        position = self._instrument_names.find(name)
        if position is None:
            return self._by_label.get(key_of(name))
        return self.instruments[position]

    def known_instrument(self, name: str) -> str:
        """The instrument that an option names."""
        instrument = self.instrument(name)
        if instrument is None:
            raise problem(
                "no_instrument",
                "The calibration has no instrument {name}.",
                "Its instruments are {known}.",
                name=quoted(name),
                known=listing(self.instruments),
            )
        return instrument

    def naming(self, analyte: str, instrument: str) -> Naming:
        """How the study named these results. The first lot of a chain goes by its own name."""
        unit = None
        for naming in self.study.results:
            if naming.analyte == analyte:
                unit = unit or naming.unit
                if naming.instrument == instrument:
                    return naming
        return Naming(analyte, instrument, instrument, [], unit)

    def route(self, analyte: str, instrument: str) -> Route | str:
        """The way to the target, or why there is none."""
        ends = []
        for end in (instrument, self.target):
            entry = self._entries.get((analyte, end), "It was not compared.")
            if isinstance(entry, str):
                return f"there is no calibration for {analyte} on {end}. {entry}"
            ends.append(entry)
        return Route(*ends)
