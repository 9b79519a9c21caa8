"""The top-level names load at their first use, and behave as if they had been there all along."""

import subprocess
import sys

import pytest

import skmethcomp

_AFRESH = """
import importlib, pkgutil, sys

def afresh():
    for name in [name for name in sys.modules if name.startswith("skmethcomp")]:
        del sys.modules[name]
    return importlib.import_module("skmethcomp")

package = afresh()
assert package.__version__ and not hasattr(package, "__wrapped__")
assert "sklearn" not in sys.modules

names = {}
exec("from skmethcomp import *", names)
assert names.keys() - {"__builtins__"} == set(package.__all__) > {"DemingRegressor", "metrics"}
assert set(dir(afresh())) > names.keys() - {"__builtins__"}

# A pickle may import any part first, which an import cycle would not survive.
for part in pkgutil.iter_modules(package.__path__):
    package = afresh()
    if part.name.startswith("_"):
        importlib.import_module(f"skmethcomp.{part.name}")
    else:
        assert getattr(package, part.name).__name__ == f"skmethcomp.{part.name}"
"""


def test_every_way_in_works_as_the_first_use():
    done = subprocess.run([sys.executable, "-c", _AFRESH], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["Deming", "_absent", "__absent__", "no.such", ""])
def test_an_unknown_name_is_an_attribute_error(name):
    with pytest.raises(AttributeError, match="'skmethcomp' has no attribute"):
        getattr(skmethcomp, name)
