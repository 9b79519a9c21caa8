"""The manual's walk from two exports to a converted file does what the page says."""

import re
import shlex
import shutil
from pathlib import Path
from textwrap import dedent

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "study.rst"
CASES = Path(__file__).parents[1] / "data" / "cases"
BLOCK = re.compile(r"\.\. code-block:: \w+\n(?:   :caption: (.*)\n)?\n((?:   .*\n)+)")


@pytest.mark.slow
def test_the_walk(command):
    for name in ("export_old.csv", "export_new.csv"):
        shutil.copy(CASES / name, name)
    statuses = []
    printed = ""
    for name, block in BLOCK.findall(PAGE.read_text("utf-8")):
        text = dedent(block)
        if not name:
            line, *shown = text.replace("\\\n", "").splitlines()
            status, out, err = command(*shlex.split(line)[2:], "--quiet")
            statuses.append(status)
            printed += out + err
            assert all(words in out + err for words in shown), out + err
        elif Path(name).exists():
            assert Path(name).read_text("utf-8") == text
        else:
            Path(name).write_text(text, "utf-8")
    assert statuses == [1, 0, 0]
    assert re.search(r"Lipase .* 60 U/L +20\.\d+%", printed)
    assert re.search(r"Lipase .* Upper +60 +72\.[0-4]", printed)
    assert "Reagent lot" in Path("report.html").read_text("utf-8")
