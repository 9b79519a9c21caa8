"""From measurements, or a laboratory's file, to a finished report."""

from ._compare import compare_methods
from ._compare_panel import compare_panel
from ._converting import convert_table
from ._panel_result import PanelComparison
from ._result import MethodComparison

__all__ = [
    "MethodComparison",
    "PanelComparison",
    "compare_methods",
    "compare_panel",
    "convert_table",
]
