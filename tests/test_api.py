import ast
import importlib
import re
from pathlib import Path

import skmethcomp

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"_version", "_core"},
    {"_numerics"},
    {"regression"},
    {"intervals"},
    {"_wrapped"},
    {"outliers", "mixed_effects", "agreement", "diagnostics", "metrics", "datasets", "planning"},
    {"harmonization"},
    {"plotting"},
    {"_reading"},
    {"study"},
    {"_cli"},
]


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


def test_imports_point_up_the_layers():
    depth = {name: level for level, names in enumerate(LAYERS) for name in names}
    package = Path(skmethcomp.__file__).parent
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        if parts[0] not in depth:
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                target = (node.module or node.names[0].name).split(".")[0]
                assert depth[target] <= depth[parts[0]], f"{path} imports {target}"
            elif isinstance(node, ast.ImportFrom) and parts[0] == "_numerics":
                assert not (node.module or "").startswith("sklearn"), path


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
