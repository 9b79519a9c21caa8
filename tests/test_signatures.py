"""A program written against a release finds every name, parameter, attribute and flag again.

``python tests/test_signatures.py`` prints the interface of the package that it imports. At a
release, store that as ``tests/stored/VERSION.signatures.json``.
"""

import argparse
import importlib
import inspect
import json
import re
import runpy
import warnings
from contextlib import redirect_stdout, suppress
from functools import cache
from io import StringIO
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from matplotlib.figure import Figure

import skmethcomp as mc

MODULES = ["agreement", "datasets", "diagnostics", "metrics", "mixed_effects", "planning"]
MODULES += ["plotting", "intervals", "outliers", "regression", "study"]
RELEASES = sorted((Path(__file__).parent / "stored").glob("*.signatures.json"))


def signature(function):
    """Each parameter as "name" or "name=default", with Python's own marks for its kind."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    parts = [str(p) for p in bare]
    kinds = [p.kind for p in bare]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    return ", ".join(parts)


def instances():
    """Fitted estimators, results and displays, for the attributes that their classes lack."""
    X, y = mc.datasets.make_method_comparison("albumin", n_replicates=2, random_state=0)
    deming, plotting = mc.DemingRegressor("mixed"), mc.plotting
    for name in mc.__all__:
        if hasattr(cls := getattr(mc, name), "fit") and "harmonization" not in cls.__module__:
            wraps = "Transformer" in name or "Trimmed" in name
            model = cls(mc.DemingRegressor()) if wraps else cls()
            if "Detector" in name or "Total" in name:
                yield model.fit(X[:, :1], y[:, 0])
            else:
                yield model.fit(X, y)
    three = np.column_stack([X, y[:, 0]])
    specimen, instrument = np.indices(three.shape).reshape(2, -1)
    yield mc.Harmonizer(0, 1, 0, deming).fit(np.column_stack([specimen, instrument, three.ravel()]))
    yield mc.ConsensusTransformer().fit(three)
    yield mc.TheilSenRegressor(symmetric=True).fit(X, y)
    yield mc.GeneralizedDemingRegressor((0, 1), (0, 1)).fit(X, y)
    yield deming.fit(X, y)
    yield mc.compare_methods(X, y, "deming", allowable_bias="5%")
    yield mc.datasets.load_haematocrit()
    intervals = mc.JackknifeTransformer(deming).fit(X, y)
    for display, *arguments in [
        (plotting.RegressionDisplay.from_estimator, intervals, X, y),
        (plotting.ResidualDisplay.from_estimator, deming, X, y),
        (plotting.EllipseDisplay.from_estimator, intervals),
        (plotting.BiasDisplay.from_estimator, intervals, X),
        (plotting.SubjectBiasDisplay.from_estimator, mc.MixedEffectsBias().fit(X, y)),
        (plotting.DifferenceDisplay.from_results, X, y),
    ]:
        yield display(*arguments, ax=Figure().subplots())


def members(cls):
    """A class's public names. Those that this package defines as methods have their signature."""
    for name in {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}:
        if not name.startswith("_") and not hasattr(Exception, name):
            member = getattr(cls, name, None)
            ours = inspect.isroutine(member) and "skmethcomp" in str(
                getattr(member, "__module__", "")
            )
            yield name, signature(member) if ours else None


def default_method():
    """The regression that the command uses when its parser leaves the choice open."""
    arguments = ["skmethcomp", "compare", "--example", "haematocrit", "--json", "--quiet"]
    with (
        mock.patch("sys.argv", arguments),
        redirect_stdout(StringIO()) as out,
        suppress(SystemExit),
    ):
        runpy.run_module("skmethcomp", run_name="__main__")
    return json.loads(out.getvalue())["line"]["name"].lower()


def flags():
    """Each command's options, read from the parser that the installed command uses."""
    seen = []

    def stop(parser, *_, **__):
        seen.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop), suppress(SystemExit):
        runpy.run_module("skmethcomp", run_name="__main__")
    parsers = {"skmethcomp": seen[0]}
    for action in seen[0]._actions:
        if isinstance(action.choices, dict):
            parsers |= {f"skmethcomp {name}": parser for name, parser in action.choices.items()}
    for command, parser in parsers.items():
        for action in parser._actions:
            for flag in action.option_strings:
                default = action.default
                if f"{command} {flag}" == "skmethcomp compare --method":
                    default = default or default_method()
                yield f"{command} {flag}", {"nargs": action.nargs, "default": default}
                yield from ((f"{command} {flag} {choice}", None) for choice in action.choices or ())


@cache
def interface():
    found = {}
    for module in [mc, *(importlib.import_module(f"skmethcomp.{name}") for name in MODULES)]:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            warning = inspect.isclass(value) and issubclass(value, Warning)
            found[path] = signature(value) if callable(value) and not warning else None
            cls = value if inspect.isclass(value) else type(value)
            if cls.__module__.startswith("skmethcomp"):
                found |= {f"{cls.__name__}.{member}": text for member, text in members(cls)}
                if issubclass(cls, tuple):  # unpacking fixes the number of fields
                    found[f"{cls.__name__}._fields"] = list(cls._fields)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mc.MethodComparisonWarning)
        for instance in instances():
            for name in dir(instance):
                if not name.startswith("_") and not hasattr(type(instance), name):
                    found.setdefault(f"{type(instance).__name__}.{name}", None)
    return dict(sorted(found.items())) | dict(flags())


def accepts(new, old):
    """Whether every call that suits the signature `old` means the same under `new`."""

    def split(text):
        parts = re.split(r", (?![^(]*\))", text) if text else []
        star = next((i for i, part in enumerate(parts) if part.startswith("*")), len(parts))
        return parts[:star], set(parts) - {"*"}

    (old_positional, old_all), (new_positional, new_all) = split(old), split(new)
    added = new_all - old_all
    # A parameter may gain a default.
    required = {part for part in old_all if "=" not in part}
    relaxed = {part: name for part in added if (name := part.partition("=")[0]) in required}
    return (
        [relaxed.get(part, part) for part in new_positional[: len(old_positional)]]
        == old_positional
        and old_all <= new_all | set(relaxed.values())
        and all("=" in part or part.startswith("*") for part in added)
    )


def keeps(new, old):
    if isinstance(old, str):
        return isinstance(new, str) and accepts(new, old)
    return old is None or new == old


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_interface_of_a_release_is_kept(release):
    stored, found = json.loads(release.read_text(encoding="utf-8")), interface()
    assert sorted(stored.keys() - found.keys()) == []
    changed = {
        name: (old, found[name]) for name, old in stored.items() if not keeps(found[name], old)
    }
    assert changed == {}


def test_the_harmonizers_keep_the_attributes_that_no_stored_interface_lists():
    released = {
        "Harmonizer": "lines_ paths_ estimators_ reference_ confidence_level_",
        "ConsensusTransformer": "lines_ error_sd_ weights_ p_value_ reference_ n_specimens_",
    }
    wanted = {f"{cls}.{name}" for cls, names in released.items() for name in names.split()}
    assert wanted - interface().keys() == set()


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("x, y=(0, 1), *, a=1, b=2", True),
        ("x=None, y=(0, 1), z=0, *, b=2, c=3, a=1", True),
        ("x, y=(0, 1), a=1, *, b=2", True),
        ("x, z=0, y=(0, 1), *, a=1, b=2", False),
        ("x, *, y=(0, 1), a=1, b=2", False),
        ("x, y=(0, 2), *, a=1, b=2", False),
        ("X, y=(0, 1), *, a=1, b=2", False),
        ("x, y=(0, 1), *, a=1", False),
        ("x, y=(0, 1), *, a=1, b=2, c", False),
    ],
)
def test_which_changes_of_a_signature_break_a_program(new, kept):
    assert accepts(new, "x, y=(0, 1), *, a=1, b=2") == kept


if __name__ == "__main__":
    entries = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    print("{", ",\n".join(entries), "}", sep="\n")
