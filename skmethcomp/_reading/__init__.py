"""From a laboratory's table, in any layout, to pairs of results.

A source is opened as a `Grid` of cells (`_sources`), read into a `ResultTable` of columns
(`_body`), split into a `Series` for each analyte and instrument (`_series`, `_matching`), read as
numbers (`_results`) and joined into `Pairs` (`_pairing`). Specifications, exclusions and aliases
are opened in the same way (`_records`). Whatever is ambiguous raises a ValueError, whose finding
names the option that settles it.
"""

from ._alias_table import read_aliases
from ._aliases import Aliases
from ._files import File
from ._layout import Layout
from ._ledger import account_for
from ._matching import Unreadable
from ._messages import Problems
from ._pairs import Pairs
from ._read import read_pairs, request_for
from ._records import path_and_sheet
from ._specification_table import read_specifications
from ._units import BRACKETED_UNIT
from ._unused import UnusedColumn

__all__ = [
    "BRACKETED_UNIT",
    "Aliases",
    "File",
    "Layout",
    "Pairs",
    "Problems",
    "Unreadable",
    "UnusedColumn",
    "account_for",
    "path_and_sheet",
    "read_aliases",
    "read_pairs",
    "read_specifications",
    "request_for",
]
