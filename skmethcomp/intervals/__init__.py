"""How uncertain a line is."""

from ._analytic import analytic_intervals
from ._jackknife import JackknifeTransformer
from ._pairs import BootstrapTransformer
from ._wild import WildBootstrapTransformer
from ._wrapped import cross_val_interval, inverse_predict_interval, predict_interval

__all__ = [
    "BootstrapTransformer",
    "JackknifeTransformer",
    "WildBootstrapTransformer",
    "analytic_intervals",
    "cross_val_interval",
    "inverse_predict_interval",
    "predict_interval",
]
