"""Classes that a pickle looks for where they no longer are."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# From where a release had a class to where it is now, both below the package. If the old module
# is gone, this line is all. If it still exists without the name, it also needs the line
# ``__getattr__ = former_names(__name__)``.
MOVED = {
    "plotting._allowable:AllowableBias": "_core.allowable:AllowableBias",
    "study._agreement:SingleResults": "study._evidence:SingleResults",
    "study._findings:Decision": "study._evidence:Decision",
    "study._findings:Findings": "study._evidence:Evidence",
    "study._findings:Outliers": "study._evidence:Outliers",
    "study._findings:Regression": "study._evidence:Regression",
    "study._log:Caution": "_migrations._tuples:Caution",
    "study._study:Settings": "study._settings:Settings",
}

_PACKAGE = "skmethcomp."


def former_names(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for a module, which gives the classes that have left it."""

    def find(name: str) -> Any:
        place = MOVED.get(f"{module.removeprefix(_PACKAGE)}:{name}")
        if place is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        new_module, new_name = place.split(":")
        return getattr(import_module(_PACKAGE + new_module), new_name)

    return find


def find_former_modules() -> None:
    """Let the modules that are gone be imported. Python asks for them after all else has failed."""
    sys.meta_path.append(_FormerModules())


class _FormerModules:
    """Finds and loads a module of `MOVED`, or a package above one, that has no file any more."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        for place in MOVED:
            if (_PACKAGE + place).startswith((f"{name}:", f"{name}.")):
                loader: Any = self
                return ModuleSpec(name, loader, is_package=True)
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # an ordinary, empty module

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = former_names(module.__name__)
