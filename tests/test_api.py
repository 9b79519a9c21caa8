import importlib
import inspect
import re
from pathlib import Path

import skmethcomp

ROOT = Path(__file__).parents[1]


def test_the_manual_lists_exactly_the_public_names():
    sections = (ROOT / "docs" / "api.rst").read_text(encoding="utf-8").split(".. module:: ")[1:]
    for section in sections:
        module = importlib.import_module(section.split()[0])
        listed = set(re.findall(r"^(?:   |\.\. data:: )(\w+)$", section, re.MULTILINE))
        public = {
            name
            for name in module.__all__
            if not isinstance(getattr(module, name), type(module) | str)
            and (module is skmethcomp or name not in skmethcomp.__all__)
        }
        assert listed == public
    assert len(sections) == 8


def test_help_shows_short_signatures():
    """Without ``from __future__ import annotations``, it spells out every alias of a type."""
    long = []
    for module in public_modules():
        for value in (getattr(module, name) for name in module.__all__):
            members = [value, *(found for _, found in inspect.getmembers(value))]
            for function in filter(inspect.isfunction, members):
                public = function.__name__ == "__init__" or not function.__name__.startswith("_")
                ours = function.__module__.startswith("skmethcomp")
                if public and ours and "numpy." in str(inspect.signature(function)):
                    long.append(function.__module__)
    assert sorted(set(long)) == []


def public_modules():
    text = (ROOT / "docs" / "api.rst").read_text(encoding="utf-8")
    return map(importlib.import_module, re.findall(r"\.\. module:: (\S+)", text))


def test_the_citation_has_the_version():
    assert f"\nversion: {skmethcomp.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_oldest_libraries_are_the_lower_bounds():
    def versions(path, operator):
        text = (ROOT / path).read_text(encoding="utf-8").split("[project]")[-1]
        found = re.findall(rf"([\w-]+){operator}([\d.]+)", text)
        return {name: re.sub(r"(\.0)+$", "", version) for name, version in found}

    bounds = versions("pyproject.toml", ">=")
    assert len(bounds) > 10
    assert versions(".ci/oldest.txt", "==") == bounds
