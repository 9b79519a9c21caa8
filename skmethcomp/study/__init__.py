"""From measurements, or a laboratory's file, to a finished report."""

from ._compare import compare_methods
from ._result import MethodComparison

__all__ = ["MethodComparison", "compare_methods"]
