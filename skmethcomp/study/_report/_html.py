"""A comparison as one self-contained page, or as a section of a longer one."""

import datetime
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from typing import Any

from ..._core.extras import require
from ..._version import __version__
from ...plotting._canvas import short
from ...plotting._svg import SvgAxes
from .._evidence import Evidence
from ._conclusion import heading
from ._contents import contents
from ._figures import Plot, plots
from ._provenance import comparison_source, methods
from ._specimens import result_table
from ._table import ReportTable

_MOST_FLAGGED = 50
_MOST_ROWS = 2000  # in any other list of specimens
_BLOCK = 20  # rows of results; blocks stand side by side as far as they fit
_LONGEST_FOOTER = 70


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
    # The footer stands in a style sheet. Those have their own escapes, and every letter gets one.
    footer = "".join(f"\\{ord(letter):06x}" for letter in short(title, _LONGEST_FOOTER))
    shared = {"date": datetime.date.today().isoformat(), "version": __version__, "footer": footer}
    return _templates().get_template(template).render(shared | values, title=title)


def as_html(found: Evidence) -> str:
    """The page to sign."""
    own = {
        "about": found.settings.about,
        "methods": methods(found),
        "settings": comparison_source(found),
    }
    return render("report.html.jinja", heading(found), rank=1, **own, **_values(found))


def as_section(
    found: Evidence, anchor: str, title: str, said: Collection[str] = (), details: bool = False
) -> str:
    """A panel's element with the ID `anchor`. It prints on one page, unless its `details` are open.

    The panel gives the methods and the source, and the warnings and notes that it has `said`.
    """
    values = _values(found)
    warnings = values["warnings"]
    values["warnings"] = [message for message in warnings if message not in said]
    values["notes"] = [message for message in values["notes"] if message not in said]
    if len(values["warnings"]) < len(warnings):
        values["warnings"].append("The warnings of the overview apply here too.")
    return render("section.html.jinja", title, rank=2, anchor=anchor, details=details, **values)


def _values(found: Evidence) -> dict[str, Any]:
    results = result_table(found, _MOST_ROWS)
    return contents(found, most_flagged=_MOST_FLAGGED, most_gaps=_MOST_ROWS)._asdict() | {
        "figures": {name: (plot, picture(plot)) for name, plot in plots(found).items()},
        "results": results,
        "blocks": _in_blocks(results),
    }


def picture(plot: Plot) -> str:
    """A plot as an element of a page."""
    display = plot.draw(ax=SvgAxes())
    return display.ax_.svg(plot.title)


def _in_blocks(table: ReportTable) -> list[ReportTable]:
    starts = range(0, len(table.rows), _BLOCK)
    return [replace(table, rows=table.rows[start : start + _BLOCK], notes=[]) for start in starts]
