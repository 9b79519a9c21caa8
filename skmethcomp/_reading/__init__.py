"""From a laboratory's table, in any layout, to pairs of results.

A source is opened as a `Grid` of cells, read into a `ResultTable` of columns, split into a `Series`
for each analyte and instrument, and matched into `Pairs`. Whatever is ambiguous raises a
ValueError, whose finding names the option that settles it.
"""

from ._layout import Layout
from ._matching import Unreadable
from ._pairs import Pairs, read_pairs
from ._records import path_and_sheet
from ._specification_table import read_specifications
from ._units import BRACKETED_UNIT
from ._unused import UnusedColumn

__all__ = [
    "BRACKETED_UNIT",
    "Layout",
    "Pairs",
    "Unreadable",
    "UnusedColumn",
    "path_and_sheet",
    "read_pairs",
    "read_specifications",
]
