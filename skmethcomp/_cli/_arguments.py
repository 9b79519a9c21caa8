"""The command line's options. Help must be quick, so this imports none of the statistics."""

import argparse
import math
import re
from collections.abc import Callable
from typing import Any, NoReturn

from .._version import __version__

METHODS = (
    "auto",
    "passing-bablok",
    "deming",
    "weighted-deming",
    "mixed-deming",
    "generalized-deming",
    "least-squares",
    "weighted-least-squares",
    "theil-sen",
    "structural",
    "robust-structural",
)
_COMMANDS = {
    "compare": "compare two methods for one analyte",
    "panel": "compare many analytes or instruments, in one report",
}
_LAYOUTS = """\
layouts:
  a column for each method     FILE --x Old --y New [--analyte Test]
  one result a row             FILE --id Sample --instrument Analyser --reference Old
                                    --value Result [--analyte Test]
  a column for each analyte    FILE --id Sample --instrument Analyser --reference Old
                                    --value ALT AST
  a file for each instrument   OLD_FILE NEW_FILE --id Sample [--value Hb]
  a sheet for each analyte     FILE --x Old --y New --all-sheets
"""
_EXAMPLES = {
    "compare": """
examples:
  skmethcomp compare --example haematocrit --report report.html
  skmethcomp compare results.xlsx --x Old --y New --decision-levels 3 7 11 --allowable-bias 5%
  skmethcomp compare duplicates.csv --x A1 A2 --y B1 B2 --method weighted-deming --json
""",
    "panel": """
examples:
  skmethcomp panel --example panel --report panel.html
  skmethcomp panel old.csv new.csv --id Sample --specifications limits.csv --table summary.xlsx
""",
}
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"skmethcomp: error: {message}\nSee: {self.prog} --help\n")


def build_parser() -> argparse.ArgumentParser:
    """The parser for ``skmethcomp`` and its commands."""
    parser = _Parser(prog="skmethcomp", description="Method comparison for laboratories.")
    parser.add_argument("--version", action="version", version=f"skmethcomp {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            usage=f"skmethcomp {name} FILE... [options]",
            prog=f"skmethcomp {name}",
            description=f"{purpose.capitalize()}.",
            epilog=_LAYOUTS + _EXAMPLES[name],
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        _add_data(command.add_argument_group("data").add_argument)
        _add_analysis(command.add_argument_group("analysis").add_argument, name == "panel")
        _add_output(command.add_argument_group("output").add_argument, name == "panel")
        _add_layout(command.add_argument_group("when the file is ambiguous").add_argument)
    return parser


def _add_data(add: Callable[..., Any]) -> None:
    add("files", nargs="*", metavar="FILE", help="a CSV file or a workbook, or one per instrument")
    add(
        "--example",
        choices=["haematocrit", "panel"],
        help="use example data instead of a file; the panel is simulated",
    )
    column = {"metavar": "COLUMN"}
    columns = {**_SEVERAL, **column, "default": []}
    add("--x", **columns, help="the comparison method; several columns are replicates")
    add("--y", **columns, help="the test method; omit both if only two columns hold results")
    add("--id", **column, dest="specimen", help="specimen IDs, which pair and label the rows")
    add("--instrument", **column, help="each row's instrument or method")
    add("--reference", metavar="NAME", help="the instrument that is the comparison method")
    add("--value", **columns, dest="values", help="the results, or a column for each analyte")
    add("--analyte", **column, help="each row's analyte")
    add("--all-sheets", action="store_true", help="read each sheet as an analyte")
    add("--group", **column, help="the patient or run, if specimens share one")
    add("--x-sd", **column, help="the SD of each result of the comparison method")
    add("--y-sd", **column, help="the SD of each result of the test method")
    add("--weight", **column, help="each specimen's weight")
    add(
        "--where",
        **_SEVERAL,
        default=[],
        type=_condition,
        metavar="COLUMN=VALUE",
        help="use only these rows; a column named twice may have either value",
    )
    add("--missing", **_SEVERAL, default=[], metavar="CODE", help="codes for no result, such as -1")


def _add_analysis(add: Callable[..., Any], panel: bool) -> None:
    if panel:
        add(
            "--specifications",
            metavar="FILE",
            help="a table of Analyte, Unit, Decision levels, Allowable bias and Allowable error; "
            "the options below serve where it has an empty cell",
        )
    add(
        "--decision-levels",
        **_SEVERAL,
        type=_number,
        metavar="LEVEL",
        help="where to give the bias (default: the quartiles)",
    )
    limits = {**_SEVERAL, "type": _limit, "metavar": "LIMIT"}
    add(
        "--allowable-bias",
        **limits,
        help="a value, a percentage such as 5%%, or both, of which the greater applies",
    )
    add("--allowable-error", **limits, help="the same for single results: the total error")
    add(
        "--method",
        dest="estimator",
        type=lambda name: re.sub(r"[ _]", "-", name.lower()),
        choices=METHODS,
        default="auto" if panel else None,
        metavar="NAME",
        help=f"the regression: {', '.join(METHODS)} (default: {METHODS[not panel]})",
    )
    add(
        "--error-ratio",
        type=_positive,
        metavar="RATIO",
        help="for Deming methods, the error variance of x over that of y (default: from "
        "replicates, or 1)",
    )
    add("--confidence-level", type=_confidence, default=0.95, metavar="P", help="default: 95%%")
    add(
        "--outlier-threshold",
        type=_positive,
        default=3.0,
        metavar="SDS",
        help="flag specimens this far from a robust line (default: 3)",
    )
    add(
        "--seed",
        dest="random_state",
        type=_whole,
        default=0,
        metavar="N",
        help="of the bootstrap (default: 0)",
    )
    if panel:
        add("--n-jobs", type=_jobs, metavar="N", help="processes to use; -1 for one on each core")


def _add_output(add: Callable[..., Any], panel: bool) -> None:
    add("--report", metavar="PATH", help="write the report, a page to open in a browser and print")
    if panel:
        add("--table", metavar="PATH", help="write the summary, as .csv or .xlsx")
    add("--json", action="store_true", help="print JSON instead of text")
    add(
        "--fail-on",
        choices=["unacceptable", "inconclusive"],
        metavar="VERDICT",
        help="unacceptable or inconclusive: exit with 3 if any verdict is this or worse",
    )
    add("--title", metavar="TEXT", help="the report's heading")
    add("--unit", metavar="TEXT", help="the unit of the results (default: the file's)")
    add("--x-name", metavar="TEXT", help="the comparison method's name (default: the file's)")
    add("--y-name", metavar="TEXT", help="the test method's name")
    add("--quiet", action="store_true", help="show no progress")


def _add_layout(add: Callable[..., Any]) -> None:
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=_whole, metavar="N", help="the row of column names; 0 for none")
    add("--last-row", type=_whole, metavar="N", help="the last row to read")
    add(
        "--delimiter",
        type=_delimiter,
        metavar="NAME",
        help="comma, semicolon, tab, space or a character",
    )
    add("--decimal", type=_mark, metavar="{point,comma}", help="the decimal mark")
    add("--percent", choices=["shown", "fraction"], help="read 28%% as 28, or as 0.28")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")


def _number(text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text.strip()):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number. Use a decimal point, and spaces between numbers."
        )
    if not math.isfinite(value := float(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is too large.")
    return value


def _positive(text: str) -> float:
    if (value := _number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not above 0.")
    return value


def _limit(text: str) -> str:
    _positive(text.strip().removeprefix("±").removesuffix("%"))
    return text


def _confidence(text: str) -> float:
    value = _number(text.removesuffix("%"))
    if text.endswith("%") or value >= 50:
        value /= 100
    if not 0.5 <= value < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a confidence level such as 95% or 0.95.")
    return value


def _whole(text: str) -> int:
    if not (text.isdecimal() and len(text) < 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0.")
    return int(text)


def _jobs(text: str) -> int:
    if not re.fullmatch(r"-?[1-9]\d{0,2}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of processes, such as 4 or -1.")
    return int(text)


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()):
        raise argparse.ArgumentTypeError(
            f'{text!r} is not COLUMN=VALUE. With spaces, write it as "Test name=Total protein".'
        )
    return column.strip(), value.strip()


def _delimiter(text: str) -> str:
    delimiter = _DELIMITERS.get(text.lower(), text)
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\r\n':
        raise argparse.ArgumentTypeError("give comma, semicolon, tab, space or a punctuation mark.")
    return delimiter


def _mark(text: str) -> str:
    if text.lower() not in _MARKS:
        raise argparse.ArgumentTypeError("give point or comma.")
    return _MARKS[text.lower()]
