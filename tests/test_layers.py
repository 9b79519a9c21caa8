"""Imports run one way: up the table in CONTRIBUTING.md, and never in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "skmethcomp"
ENTRANCES = {"__main__", "_public"}  # they import everything


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imports_of(name):
    """What a module imports, also within its functions and for type checking."""
    path = FILES[name]
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    # The package's own names load at their first use, and a migration imports when it runs.
    lazy = name == "skmethcomp" or name.startswith("skmethcomp._migrations")
    found = set()
    for node in tree.body if lazy else ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                found.add(f"{source}.{alias.name}" if f"{source}.{alias.name}" in FILES else source)
    return found


@pytest.fixture(scope="module")
def imports():
    return {name: imports_of(name) for name in FILES}


def part_of(name):
    return name.split(".")[1]


def layers():
    """The row of the table in which each part of the package stands."""
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    table = text.split("| In `skmethcomp/` |")[1].split("\n\n")[0]
    cells = [row.split("|")[1] for row in table.splitlines()[2:]]
    return {part: row for row, cell in enumerate(cells) for part in re.findall(r"`(\w+)", cell)}


def test_the_table_of_layers_lists_every_part():
    parts = {part_of(name) for name in FILES if name != "skmethcomp"}
    assert set(layers()) == parts - ENTRANCES


def test_imports_point_up_the_table(imports):
    row = layers() | dict.fromkeys(ENTRANCES, float("inf"))
    downwards = [
        (name, target)
        for name, targets in imports.items()
        for target in targets
        if name.startswith("skmethcomp.") and target.startswith("skmethcomp.")
        if row[part_of(target)] > row[part_of(name)]
    ]
    assert downwards == []


def test_no_modules_import_each_other_in_a_circle(imports):
    order = list(TopologicalSorter(imports).static_order())  # a circle raises CycleError
    assert order.index("skmethcomp._core.line") < order.index("skmethcomp.study")


@pytest.mark.parametrize(
    ("importer", "barred"),
    [
        ("skmethcomp._numerics", "sklearn"),
        ("skmethcomp._reading", "skmethcomp.plotting"),
    ],
)
def test_what_a_part_does_without(imports, importer, barred):
    used = set().union(*(found for name, found in imports.items() if name.startswith(importer)))
    assert "numpy" in used
    assert [target for target in used if target.startswith(barred)] == []


def test_every_home_that_the_guide_names_exists():
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    table = text.split("| Concept | Its one home |")[1].split("\n\n")[0]
    homes = re.findall(r"`([\w/]+/(?:\w+\.py)?)`", table)
    assert len(homes) >= 10
    assert [home for home in homes if not (PACKAGE / home).exists()] == []
