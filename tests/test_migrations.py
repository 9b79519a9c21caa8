"""The mechanism by which old pickles open. tests/test_stored.py opens real ones."""

import pickle
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import pytest
from sklearn.base import BaseEstimator
from sklearn.exceptions import InconsistentVersionWarning

import skmethcomp
from skmethcomp._migrations import _states, migrated
from skmethcomp._migrations._names import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_pickle_finds_a_class_under_its_old_name(old, new):
    old_module, old_name = old.split(":")
    new_module, new_name = new.split(":")
    found = pickle.loads(f"cskmethcomp.{old_module}\n{old_name}\n.".encode())
    assert found is getattr(import_module(f"skmethcomp.{new_module}"), new_name)


def test_other_names_are_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("skmethcomp.study._find")
    assert not hasattr(import_module("skmethcomp.study._findings"), "Other")


def test_every_class_with_steps_is_decorated():
    files = Path(skmethcomp.__file__).parent.rglob("*.py")
    source = "".join(file.read_text("utf-8") for file in files)
    following = [part.split("class ", 1)[1] for part in source.split("\n@migrated\n")[1:]]
    decorated = {text.replace("(", ":").split(":")[0] for text in following}
    assert set(_states.STEPS) <= decorated


def test_steps_and_defaults_bring_a_state_up_to_date(monkeypatch):
    @migrated
    @dataclass(frozen=True)
    class Lot:
        name: str
        size: int
        notes: list = field(default_factory=list)

    steps = [_states.renamed("label", "name"), _states.added("size", 1)]
    monkeypatch.setitem(_states.STEPS, "Lot", steps)
    old = Lot.__new__(Lot)
    old.__setstate__({"label": "A"})
    assert old == Lot("A", 1, [])
    new = Lot.__new__(Lot)
    new.__setstate__({"name": "B", "size": 2, "notes": ["kept"]})
    assert new == Lot("B", 2, ["kept"])


def test_an_estimator_keeps_the_check_of_scikit_learn():
    @migrated
    class Model(BaseEstimator):
        __module__ = "sklearn.model"

    with pytest.warns(InconsistentVersionWarning):
        Model().__setstate__({"_sklearn_version": "0.1"})
