"""Checks."""

from importlib import import_module

_HOMES = {
    "cusum_test": "._cusum",
    "trend_test": "._trend",
    "spread_test": "._residuals",
    "weighted_residuals": "._residuals",
    "identity_test": "._identity",
    "variance_ratio_test": "._replicates",
    "imprecision": "._replicates",
}


def __getattr__(name):
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(_HOMES[name], __name__), name)
