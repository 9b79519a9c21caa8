"""Where a report's results came from, and how they were computed."""

import platform
from typing import Any, NamedTuple

import numpy
import scipy
import sklearn

from ..._core.words import percent, series
from ..._version import __version__
from ...plotting._names import one_line
from ...regression._foreign import innermost
from .._evidence import SIGNIFICANCE, Evidence, Outliers
from .._methods import describe
from .._panel import Entry, Panel
from ._bias import has_plausible_bias
from ._format import replicated
from ._inputs import accounts_of, rows_read
from ._limits import leading_limits, limits_method
from ._total_error import error_method

_ERROR_MODELS = {
    "constant": "a constant SD",
    "proportional": "a constant CV",
    "square_root": "an SD that grows as the square root of the level",
    "mixed": "an SD that may be constant at low levels and proportional at high ones",
}


class Term(NamedTuple):
    """An entry in a list of definitions."""

    name: str
    text: str


def methods(found: Evidence) -> list[Term]:
    """How each part of the report was computed."""
    terms = [Term("Regression", _regression(found))]
    if found.main.intervals:
        terms.append(Term("Intervals", _intervals(found)))
    terms.append(Term("Bias", _bias(found)))
    if (total_error := found.single.total_error) is not None:
        terms.append(Term("Total error", error_method(found, total_error)))
    if (limits := leading_limits(found)) is not None:
        terms.append(Term("Agreement", limits_method(found, limits)))
    terms.append(Term("Checks", _checks(found)))
    if found.outliers is not None:
        terms.append(Term("Outliers", _outliers(found, found.outliers)))
    return terms


def panel_methods(entries: list[Entry]) -> list[Term]:
    """Each method once. One that served only some comparisons is followed by their numbers."""
    computed = {no: entry.found for no, entry in enumerate(entries, 1) if entry.found is not None}
    served: dict[str, dict[str, list[str]]] = {}  # by the term's name, then by its text
    for no, found in computed.items():
        for name, text in methods(found):
            served.setdefault(name, {}).setdefault(text, []).append(str(no))
    terms = []
    for name, texts in served.items():
        for text, numbers in texts.items():
            if len(numbers) < len(computed):
                text += f" (No. {series(numbers)}.)"
            terms.append(Term(name, text))
    return terms


def _regression(found: Evidence) -> str:
    name, description = describe(innermost(found.regressor))
    text = f"{name}. {description}"
    if replicated(found.study):
        text += " Replicates are averaged."
    return text


def _intervals(found: Evidence) -> str:
    text = f"{found.main.intervals}."
    if found.study.n_groups:
        text += " Whole groups are resampled."
    parts = "The slope, the intercept" if found.straight else "The curve's limits"
    return (
        f"{text} {parts}, the band and the bias all come from this. Each is a "
        f"{percent(found.settings.confidence_level)} confidence interval (CI) on its own, not "
        "adjusted for the others."
    )


def _bias(found: Evidence) -> str:
    text = f"The {found.noun}'s y less x, at a level of the comparison method."
    if has_plausible_bias(found):
        text += (
            " The fits that may widen the plausible bias are a parabola, two splines, and lines "
            "that put the scatter down to either method."
        )
        if not found.straight:
            text += " They are fitted after x is converted by the curve."
    return text


def _checks(found: Evidence) -> str:
    if not found.straight:
        return (
            "Linearity by the cusum test about the Passing-Bablok line, and scatter by the rank "
            "correlation of the size of the curve's residuals with the level, both at "
            f"p < {SIGNIFICANCE}."
        )
    return (
        "Linearity by Passing and Bablok's cusum test, and scatter by the rank correlation of the "
        f"residuals' size with the level. Both use the Passing-Bablok line, at p < {SIGNIFICANCE}."
    )


def _outliers(found: Evidence, outliers: Outliers) -> str:
    origin = "Feldmann's (1992) absolute-median line"
    if not found.straight:
        origin = "the curve of the specimens that do not lie far off"
    return (
        f"Distance from {origin}, in robust SDs, with "
        f"{_ERROR_MODELS[outliers.error_model]}. A flag asks for a look at the specimen and proves "
        "no error: in a large study, some good specimens are flagged by chance."
    )


def comparison_source(found: Evidence) -> list[Term]:
    """The file and the command, if there were any, the model and the software."""
    terms = []
    if source := found.study.source:
        file = source.name
        if source.sheet:
            file += f", sheet {source.sheet}"
        columns = f"x: {', '.join(source.x_columns)}; y: {', '.join(source.y_columns)}"
        if source.group_column:
            columns += f"; groups: {source.group_column}"
        terms = [
            Term("File", file),
            Term("SHA-256", source.sha256),
            Term("Command", source.command),
            Term("Columns", columns),
            Term("Rows", rows_read(accounts_of(found.study))),
        ]
    terms += [Term("Model", estimator_text(found)), _software()]
    if found.version != __version__:
        terms.append(
            Term("Analysis", f"Stored by skmethcomp {found.version}, and shown as it was.")
        )
    return [term for term in terms if term.text]


def panel_source(panel: Panel) -> list[Term]:
    """The files and the command, if there were any, and the software."""
    terms = []
    for name, checksum in panel.files:
        terms += [Term("File", one_line(name)), Term("SHA-256", checksum)]
    if panel.command:
        terms.append(Term("Command", panel.command))
    if panel.accounts:
        terms.append(Term("Rows", rows_read(panel.accounts)))
    return [*terms, _software()]


def estimator_text(found: Evidence) -> str:
    """The Python expression for the model, in full."""
    model: Any = found.model
    if model is None:
        model = found.regressor
    return " ".join(model.__repr__(N_CHAR_MAX=10_000).split())


def _software() -> Term:
    versions = [
        f"skmethcomp {__version__}",
        f"Python {platform.python_version()}",
        f"scikit-learn {sklearn.__version__}",
        f"NumPy {numpy.__version__}",
        f"SciPy {scipy.__version__}",
    ]
    return Term("Software", ", ".join(versions))
