"""Checking the files to be written, before any work is done."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from .._core.saving import is_among
from ..study._report._html import require_report_extra
from ..study._report._panel_file import check_table_name

# The options that name a file to write, with an example of a name.
OUTPUTS = {"report": "report.html", "table": "table.xlsx", "save": "calibration.json"}
_NOT_PAGES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".pdf", ".json", ".docx"}


def check_outputs(options: Namespace, inputs: Sequence[str]) -> None:
    """Refuse an output that would fail, or that would replace an input or another output."""
    written: dict[Path, str] = {}
    for option, example in OUTPUTS.items():
        name = getattr(options, option)
        if name is None:
            continue
        path = check_writable(option, name, inputs, example).resolve()
        if path in written:
            raise ValueError(f"--{written[path]} and --{option} name one file. Give two names.")
        written[path] = option
    if options.report is not None:
        _check_page_name(Path(options.report))
    if options.table is not None:
        check_table_name(options.table)


def check_writable(option: str, name: str, inputs: Sequence[str], example: str) -> Path:
    """The path that an option names, if a file can be put there without loss."""
    path = Path(name).expanduser()
    if is_among(path, inputs):
        raise ValueError(f"--{option} names the input file, which would be lost. Choose another.")
    if path.is_dir():
        raise ValueError(f"--{option} {path} is a folder. Give a name such as {example}.")
    if not path.resolve().parent.is_dir():
        raise ValueError(
            f"There is no folder {path.parent} for the {Path(example).stem}. Create it first."
        )
    return path


def _check_page_name(path: Path) -> None:
    if path.suffix.lower() in _NOT_PAGES:
        raise ValueError(
            f"The report is a web page, not a {path.suffix} file. Give --report a name that ends "
            "in .html; a browser can print that to PDF."
        )
    require_report_extra()
