"""Method comparison for laboratories, as scikit-learn estimators."""

# The public names load at their first use, so that `skmethcomp --help` need not wait a second for
# scikit-learn.

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ._migrations import find_former_modules as _find_former_modules
from ._version import __version__ as __version__

_find_former_modules()  # which old pickles import

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            _load()
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return sorted(globals().keys() - {"TYPE_CHECKING", "find_spec", "import_module"})

    def _load() -> None:
        found = vars(import_module(f"{__name__}._public"))
        public = {name: value for name, value in found.items() if not name.startswith("_")}
        globals().update(public | globals(), __all__=sorted([*public, "__version__"]))
