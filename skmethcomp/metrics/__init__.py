"""Scores."""

from importlib import import_module

_HOMES = {"concordance_correlation": "._concordance", "log_likelihood_scorer": "._likelihood"}


def __getattr__(name):
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(_HOMES[name], __name__), name)
