"""From a laboratory's table, in any layout, to pairs of results.

A source is opened as a `Grid` of cells, read into a `ResultTable` of columns, split into a `Series`
for each analyte and instrument, and matched into `Pairs`. Whatever is ambiguous raises a
ValueError, whose finding names the option that settles it.
"""

from ._cells import parse_number
from ._layout import Layout
from ._matching import Unreadable
from ._pairs import Pairs, read_pairs
from ._records import read_records
from ._units import BRACKETED_UNIT
from ._unused import UnusedColumn

__all__ = [
    "BRACKETED_UNIT",
    "Layout",
    "Pairs",
    "Unreadable",
    "UnusedColumn",
    "parse_number",
    "read_pairs",
    "read_records",
]
