"""The command line's options. Help must be quick, so this imports none of the statistics.

An option's ``dest`` is the name of the argument that Python has for it.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from .._version import __version__
from . import _values

Add = Callable[..., Any]  # a group's add_argument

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
    "log-passing-bablok",
    "curve",
)
_PURPOSES = {
    "compare": "compare two methods for one analyte",
    "panel": "compare many analytes or instruments, in one report",
    "convert": "convert the results in a file by a saved calibration",
}
_EXAMPLES = {
    "compare": """\
  skmethcomp compare --example haematocrit --report report.html
  skmethcomp compare results.xlsx --x Old --y New --allowable-bias 5%
  skmethcomp compare old.csv new.csv --id Sample --report report.html""",
    "panel": """\
  skmethcomp panel --example panel --report panel.html
  skmethcomp panel old.csv new.csv --id Sample --specifications limits.csv""",
    "convert": """\
  skmethcomp compare results.csv --x Old --y New --save calibration.json
  skmethcomp convert calibration.json patients.csv --output converted.csv""",
}
_LAYOUTS = """\
A column for each method     FILE --x Old --y New [--analyte Test]
One result a row             FILE --id Sample --instrument Analyser
                                  --reference Old --value Result
                                  [--analyte Test]
A column for each analyte    FILE --id Sample --instrument Analyser
                                  --reference Old --value ALT AST
A file for each instrument   OLD_FILE NEW_FILE --id Sample [--value Hb]
Several instruments' columns FILE --x Core --y Ward Clinic --each-y
A sheet for each analyte     FILE --x Old --y New --all-sheets"""

_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
_COLUMN: dict[str, Any] = {"metavar": "COLUMN"}
_COLUMNS: dict[str, Any] = {**_SEVERAL, **_COLUMN, "default": []}
_LIMITS: dict[str, Any] = {**_SEVERAL, "type": _values.limit, "metavar": "LIMIT"}
_CODES: dict[str, Any] = {**_SEVERAL, "default": [], "metavar": "CODE"}
_CONDITIONS: dict[str, Any] = {**_CODES, "type": _values.condition, "metavar": "CONDITION"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"skmethcomp: error: {message}\nSee: {self.prog} --help\n")


def build_parser() -> argparse.ArgumentParser:
    """The parser for ``skmethcomp`` and its commands."""
    parser = _Parser(prog="skmethcomp", description="Method comparison for laboratories.")
    parser.add_argument("--version", action="version", version=f"skmethcomp {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    _add_study(_command(commands, "compare", "FILE..."), panel=False)
    _add_study(_command(commands, "panel", "FILE..."), panel=True)
    _add_convert(_command(commands, "convert", "CALIBRATION FILE --output PATH"))
    return parser


def _command(commands: Any, name: str, operands: str) -> argparse.ArgumentParser:
    purpose = _PURPOSES[name]
    return commands.add_parser(
        name,
        help=purpose,
        usage=f"skmethcomp {name} {operands} [options]",
        prog=f"skmethcomp {name}",
        description=f"{purpose.capitalize()}.\n{_EXAMPLES[name]}",
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, max_help_position=30),
        allow_abbrev=False,
        add_help=False,  # so that it does not come first
    )


def _group(command: argparse.ArgumentParser, title: str, description: str | None = None) -> Add:
    return command.add_argument_group(title, description).add_argument


def _add_study(command: argparse.ArgumentParser, panel: bool) -> None:
    if not panel:  # which --each-y and --chain make a panel of one analyte
        command.set_defaults(specifications=None, table=None, details=False)
    _add_usual(_group(command, "the usual options"), panel)
    _add_layouts(_group(command, "other layouts", _LAYOUTS), panel)
    _add_rows(_group(command, "which rows to use"))
    _add_design(_group(command, "the design of the study"))
    _add_statistics(_group(command, "statistics"), panel)
    _add_wording(_group(command, "what the report says"))
    _add_output(_group(command, "further output"), panel)
    _add_ambiguous(_group(command, "when the file is ambiguous"))


def _add_convert(command: argparse.ArgumentParser) -> None:
    add = _group(command, "the usual options")
    add("calibration", metavar="CALIBRATION", help="the file that --save wrote")
    add("file", metavar="FILE", help="a CSV file or workbook of results")
    add("--output", required=True, metavar="PATH", help="the converted table, as .csv or .xlsx")
    add("--to", metavar="NAME", help="convert to this instrument (default: the reference)")
    add("--from", dest="source", metavar="NAME", help="the instrument, if FILE does not name it")
    add("--digits", type=_values.whole, default=5, metavar="N", help="significant (default: 5)")
    add("--quiet", action="store_true", help="show no progress")
    add("-h", "--help", action="help", help="show this help")

    add = _group(command, "if the file is not laid out as in the study")
    add("--value", "--y", **_COLUMNS, dest="values", help="the results to convert")
    add("--analyte", **_COLUMN, help="each row's analyte")
    add("--instrument", **_COLUMN, help="each row's instrument")
    add("--all-sheets", action="store_true", help="read each sheet as an analyte")
    add("--aliases", metavar="FILE", help="in place of the study's")
    add("--where", **_CONDITIONS, help="convert only such rows; the others stay as they are")
    add("--missing", **_CODES, help="codes for no result, beside the study's")
    _add_ambiguous(_group(command, "when the file is ambiguous"))


def _add_usual(add: Add, panel: bool) -> None:
    """These fit on the first screen."""
    add("files", nargs="*", metavar="FILE", help="a CSV file or workbook, or one per instrument")
    add("--x", **_COLUMNS, help="the method in use; several are replicates")
    add("--y", **_COLUMNS, help="the new method")
    # One column each time, so that a FILE may follow.
    add(
        "--id",
        **_COLUMN,
        action="append",
        dest="specimen",
        help="specimen IDs; again for each further part",
    )
    if panel:
        add("--analyte", **_COLUMN, help="each row's analyte")
        add("--specifications", metavar="FILE", help="each analyte's unit, levels and limits")
    add(
        "--decision-levels",
        **_SEVERAL,
        type=_values.number,
        metavar="LEVEL",
        help="where to give the bias (default: the quartiles)",
    )
    add("--allowable-bias", **_LIMITS, help="such as 0.3, or 5%%, or both: the greater applies")
    add("--allowable-error", **_LIMITS, help="the same for single results: the total error")
    add("--report", metavar="PATH", help="write a page to open in a browser and print")
    add(
        "--example",
        choices=["haematocrit", "panel"],
        metavar="NAME",
        help="instead of FILE: haematocrit, or panel",
    )
    add("-h", "--help", action="help", help="show this help")


def _add_layouts(add: Add, panel: bool) -> None:
    add("--instrument", **_COLUMN, help="each row's instrument or method")
    add("--reference", metavar="NAME", help="the instrument that is the comparison method")
    add("--value", **_COLUMNS, dest="values", help="the results, or a column for each analyte")
    if not panel:
        add("--analyte", **_COLUMN, help="each row's analyte")
    add("--each-y", action="store_true", help="the columns of --y are instruments, not replicates")
    add("--all-sheets", action="store_true", help="read each sheet as an analyte")
    add(
        "--aliases",
        metavar="FILE",
        help="a table of Name and Means, for headings, analytes and instruments; with Unit and "
        "Factor it converts results",
    )


def _add_rows(add: Add) -> None:
    add("--where", **_CONDITIONS, help='use only such rows: Site=North, "Type!=QC", "Age>=18"')
    add(
        "--range",
        nargs=2,
        type=_values.optional_number,
        metavar=("LOW", "HIGH"),
        help="use only specimens between these levels; none for an open end",
    )
    add(
        "--exclude",
        metavar="FILE",
        help="a table of Specimen and Reason, and optionally Analyte and Instrument",
    )
    add("--missing", **_CODES, help="codes for no result, such as -1")


def _add_design(add: Add) -> None:
    add("--group", **_COLUMN, help="the patient, if specimens share one")
    add("--run", **_COLUMN, help="the day or run, if there are a few with many specimens each")
    add(
        "--chain",
        **_COLUMN,
        help="the period, in which --x is the old reagent lot and --y the new; every lot is "
        "judged against the first",
    )
    add("--x-sd", **_COLUMN, help="the SD of each result of the comparison method")
    add("--y-sd", **_COLUMN, help="the SD of each result of the test method")
    add("--weight", **_COLUMN, help="each specimen's weight")


def _add_statistics(add: Add, panel: bool) -> None:
    default = "auto" if panel else None  # None gives way to generalized Deming if there are SDs
    add(
        "--method",
        dest="estimator",
        type=_values.method,
        choices=METHODS,
        default=default,
        metavar="NAME",
        help=f"the regression: {', '.join(METHODS)} (default: {default or 'passing-bablok'})",
    )
    add(
        "--error-ratio",
        type=_values.positive,
        metavar="RATIO",
        help="for Deming methods, the error variance of x over that of y (default: from "
        "replicates, or 1)",
    )
    add(
        "--error-rule",
        type=str.lower,
        choices=("count", "margin", "observed"),
        default="count",
        metavar="RULE",
        help="for the total error: count (the default; needs 59 specimens), margin (fewer, if all "
        "lie well inside the limit) or observed (these specimens only)",
    )
    add(
        "--required-share",
        type=_values.share,
        default=0.95,
        metavar="P",
        help="of single results within the allowable error (default: 95%%)",
    )
    add(
        "--confidence-level",
        type=_values.confidence,
        default=0.95,
        metavar="P",
        help="default: 95%%",
    )
    add(
        "--outlier-threshold",
        type=_values.positive,
        default=3.0,
        metavar="SDS",
        help="flag specimens this far from a robust line (default: 3)",
    )
    add(
        "--seed",
        dest="random_state",
        type=_values.whole,
        default=0,
        metavar="N",
        help="of the bootstrap (default: 0)",
    )
    if panel:
        add("--n-jobs", type=_values.jobs, metavar="N", help="processes; -1 for one on each core")


def _add_wording(add: Add) -> None:
    add(
        "--about",
        **_SEVERAL,
        type=_values.fact,
        metavar="KEY=VALUE",
        help='the analyst, dates, lots or serial numbers, as in "Reagent lot=4711"',
    )
    add(
        "--reference-interval",
        nargs=2,
        type=_values.optional_number,
        metavar=("LOW", "HIGH"),
        help="reference limits, to carry to the new method's scale; none for an open end",
    )
    add("--title", metavar="TEXT", help="the report's heading")
    add("--unit", metavar="TEXT", help="the unit of the results (default: the file's)")
    add("--x-name", metavar="TEXT", help="the comparison method's name (default: the file's)")
    add("--y-name", metavar="TEXT", help="the test method's name")


def _add_output(add: Add, panel: bool) -> None:
    if panel:
        add("--table", metavar="PATH", help="write the summary, as .csv or .xlsx")
        add(
            "--details", action="store_true", help="print every comparison in full, not a page each"
        )
    add("--save", metavar="PATH", help="write the calibrations as JSON, for skmethcomp convert")
    add("--json", action="store_true", help="print JSON instead of text")
    add(
        "--fail-on",
        choices=["unacceptable", "inconclusive"],
        metavar="VERDICT",
        help="unacceptable or inconclusive: exit with 3 if any verdict is this or worse",
    )
    add("--quiet", action="store_true", help="show no progress")


def _add_ambiguous(add: Add) -> None:
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=_values.whole, metavar="N", help="the row of names; 0 for none")
    add("--last-row", type=_values.whole, metavar="N", help="the last row to read")
    add(
        "--delimiter",
        type=_values.delimiter,
        metavar="NAME",
        help="comma, semicolon, tab, space or a character",
    )
    add("--decimal", type=_values.mark, metavar="{point,comma}", help="the decimal mark")
    add("--percent", choices=["shown", "fraction"], help="read 28%% as 28, or as 0.28")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")
