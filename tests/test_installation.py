"""Installations outside the checkout, made as a new user makes them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        os.name == "nt" or not shutil.which("git"), reason="needs git and a POSIX shell"
    ),
]


def run(command, folder, check=True):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        shell=isinstance(command, str),
        capture_output=True,
        text=True,
    )
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


@pytest.fixture
def clone(tmp_path):
    """A repository that holds the working tree's package."""
    folder = tmp_path / "clone"
    shutil.copytree(ROOT / "skmethcomp", folder / "skmethcomp")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    run("git init -q && git add -A && git -c user.name=t -c user.email=t commit -qm t", folder)
    return folder


def install(requirement, folder):
    run([sys.executable, "-m", "venv", "env"], folder)
    run(["env/bin/pip", "install", "-q", requirement], folder)


def assert_readme_examples_run(folder):
    where = run(["env/bin/python", "-c", "import skmethcomp; print(skmethcomp.__file__)"], folder)
    assert "site-packages" in where.stdout
    doctest = [
        "env/bin/python",
        "-m",
        "doctest",
        "-v",
        "-o",
        "NORMALIZE_WHITESPACE",
        ROOT / "README.md",
    ]
    assert re.search(r"[1-9]\d* passed", run(doctest, folder).stdout)


def test_the_readmes_main_command_in_a_fresh_clone(clone):
    readme = (clone / "README.md").read_text(encoding="utf-8")
    done = run(re.search(r"^python3 -m venv .* compare .*$", readme, re.MULTILINE)[0], clone)
    assert "Passing-Bablok" in done.stdout
    assert "Weighted Deming" in (clone / "report.html").read_text(encoding="utf-8")


def test_from_a_git_url_with_the_report_extra(clone, tmp_path):
    # Older versions of pip reject a URL without a host.
    install(f"skmethcomp[report] @ git+file://localhost{clone}", tmp_path)
    assert_readme_examples_run(tmp_path)
    run("env/bin/skmethcomp compare --example haematocrit --report page.html", tmp_path)
    assert "Passing-Bablok" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_from_a_wheel_with_only_the_run_time_dependencies(clone, tmp_path):
    run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", clone], tmp_path)
    install(next(tmp_path.glob("skmethcomp-*.whl")), tmp_path)
    assert_readme_examples_run(tmp_path)
    assert run(["env/bin/python", "-c", "import matplotlib"], tmp_path, check=False).returncode
    for page in ("deming", "intervals", "diagnostics", "outliers", "rank_methods", "planning"):
        run(["env/bin/python", "-m", "doctest", ROOT / "docs" / f"{page}.rst"], tmp_path)
    command = "env/bin/skmethcomp compare --example haematocrit"
    assert json.loads(run(f"{command} --json", tmp_path).stdout)["format_version"] == 1
    refused = run(f"{command} --report page.html", tmp_path, check=False)
    assert refused.returncode
    assert "[report]" in refused.stderr
    assert "Traceback" not in refused.stderr
