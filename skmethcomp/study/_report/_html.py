"""A comparison as one self-contained page, or as a section of a longer one."""

import datetime
import platform
from dataclasses import replace
from functools import cache
from typing import Any

import numpy
import scipy
import sklearn

from ..._core.extras import require
from ..._version import __version__
from ...plotting._canvas import percent, short
from ...plotting._svg import SvgAxes
from ...regression._foreign import innermost
from .._evidence import SIGNIFICANCE, Evidence
from .._methods import describe
from .._study import Source
from . import _conclusion, _single, _specimens
from ._contents import contents
from ._figures import Plot, plots
from ._format import replicated
from ._json import estimator_text, made_by

_MOST_FLAGGED, _MOST_ROWS = 50, 2000
_SPREADS = {
    "constant": "a constant SD",
    "proportional": "a constant CV",
    "mixed": "an SD that may be constant at low levels and proportional at high ones",
}
_BLOCK = 20  # rows of results; blocks stand side by side as far as they fit


def require_report_extra() -> Any:
    """Import what a page needs."""
    return require("jinja2", "A report", "report")


@cache
def _templates() -> Any:
    jinja2 = require_report_extra()
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, title: str, **values: Any) -> str:
    """Fill a template of this folder. Everything that goes into it is escaped."""
    # Style sheets have their own escapes, and every character gets one.
    footer = "".join(f"\\{ord(letter):06x}" for letter in short(title, 70))
    shared = {"date": datetime.date.today().isoformat(), "version": __version__, "footer": footer}
    return _templates().get_template(template).render(shared | values, title=title)


def as_html(found: Evidence) -> str:
    """The page to sign."""
    title, settings = _conclusion.heading(found), _settings(found)
    return render("report.html.jinja", title, anchor=None, settings=settings, **_values(found))


def as_section(found: Evidence, anchor: str, title: str | None = None) -> str:
    """An element with the ID `anchor`, for a page that says where the results came from."""
    title = title or _conclusion.heading(found)
    return render("comparison.html.jinja", title, anchor=anchor, **_values(found))


def _values(found: Evidence) -> dict[str, Any]:
    results = _specimens.result_table(found, _MOST_ROWS)
    return contents(found, _MOST_FLAGGED, _MOST_ROWS)._asdict() | {
        "figures": [(plot, _picture(plot)) for plot in plots(found).values()],
        "methods": _methods(found),
        "results": results,
        "blocks": [
            replace(results, rows=results.rows[start : start + _BLOCK], notes=[])
            for start in range(0, len(results.rows), _BLOCK)
        ],
    }


def _picture(plot: Plot) -> str:
    return plot.draw(ax=SvgAxes()).ax_.svg(plot.title)


def _methods(found: Evidence) -> list[tuple[str, str]]:
    study, regressor = found.study, found.regressor
    name, text = describe(innermost(regressor))
    items = [("Regression", f"{name}. {text}" + " Replicates are averaged." * replicated(study))]
    if found.main.intervals:
        groups = " Whole groups are resampled." if study.n_groups else ""
        items.append(
            (
                "Intervals",
                f"{found.main.intervals}.{groups} The slope, the intercept, the band and the bias "
                f"all come from this. Each is a {percent(found.settings.confidence_level)} "
                "confidence interval (CI) on its own, not adjusted for the others.",
            )
        )
    bias = "The line's y less x, at a level of the comparison method."
    if found.decisions[0].plausible is not None:
        bias += (
            " The plausible bias is the line's CI, widened to cover other fits that the data do "
            "not rule out: a parabola, two splines, and lines that put the scatter down to either "
            "method."
        )
    items += [
        ("Bias", bias),
        *_single.methods(found),
        (
            "Checks",
            "Linearity by Passing and Bablok's cusum test, and scatter by the rank correlation of "
            "the residuals' size with the level. Both use the Passing-Bablok line, at "
            f"p < {SIGNIFICANCE}.",
        ),
    ]
    if found.outliers is not None:
        spread = _SPREADS[found.outliers.error_model]
        items.append(
            (
                "Outliers",
                f"Distance from Feldmann's (1992) absolute-median line, in robust SDs, with "
                f"{spread}. A flag asks for a look at the specimen and proves no error: in a large "
                "study, some good specimens are flagged by chance.",
            )
        )
    return items


def provenance(source: Source | None) -> list[tuple[str, str]]:
    """The file and the command, if there were any, and the software."""
    items = []
    if source:
        name = source.name + (f", sheet {source.sheet}" if source.sheet else "")
        items = [("File", name), ("SHA-256", source.sha256), ("Command", source.command)]
    libraries = {"scikit-learn": sklearn, "NumPy": numpy, "SciPy": scipy}
    versions = ", ".join(f"{name} {module.__version__}" for name, module in libraries.items())
    software = f"skmethcomp {__version__}, Python {platform.python_version()}, {versions}"
    return [(name, text) for name, text in [*items, ("Software", software)] if text]


def _settings(found: Evidence) -> list[tuple[str, str]]:
    *items, software = provenance(source := found.study.source)
    if source:
        columns = f"x: {', '.join(source.x_columns)}; y: {', '.join(source.y_columns)}"
        groups = f"; groups: {source.group_column}" if source.group_column else ""
        items.append(("Columns", columns + groups))
    items += [("Model", estimator_text(found)), software]
    if made_by(found) != __version__:
        items.append(("Analysis", f"Stored by skmethcomp {made_by(found)}, and shown as it was."))
    return items
