"""Data."""

from importlib import import_module

_HOMES = {
    "load_haematocrit": "._haematocrit",
    "make_method_comparison": "._simulate",
    "make_haematology": "._haematology",
}


def __getattr__(name):
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(_HOMES[name], __name__), name)
