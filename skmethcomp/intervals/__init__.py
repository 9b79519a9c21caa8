"""How uncertain a line is."""

from ._analytic import analytic_intervals
from ._jackknife import JackknifeTransformer
from ._pairs import BootstrapTransformer
from ._wild import WildBootstrapTransformer

__all__ = [
    "BootstrapTransformer",
    "JackknifeTransformer",
    "WildBootstrapTransformer",
    "analytic_intervals",
]
