"""From the pairs that a table gives to a comparison of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._reading import Layout, Pairs, for_python, unit_key
from ..plotting._names import method_names, one_line
from ._analysis import analyse
from ._evidence import Evidence
from ._log import without_code
from ._study import Censored, Settings, Source, Study

_REMEDIES = {
    "must be positive": " Use --method mixed-deming.",
    "Only one method has its SDs": " Give both --x-sd and --y-sd.",
    "_sd. Use Generalized": " Leave --method out.",
    "replicates of one method are identical": " Give --error-ratio.",
}


def _study_of(pairs: Pairs, layout: Layout, command: str) -> Study:
    """Validate the pairs. Without a `command`, the messages name Python's arguments."""
    notes = list(pairs.notes)
    if pairs.by_order:
        notes.append(
            f'By the order of the columns, "{pairs.x_columns[0]}" was taken for the comparison '
            f'method and "{pairs.y_columns[0]}" for the test method. Give --x and --y to choose.'
        )
    source = Source(
        one_line(", ".join(name for name, _ in pairs.files)),
        ", ".join(checksum for _, checksum in pairs.files),
        pairs.sheet,
        pairs.x_columns,
        pairs.y_columns,
        layout.group,
        command,
        pairs.rows,
        {position: one_line(reason) for position, reason in pairs.reasons.items()},
        [worded(note, command) for note in notes],
        [Censored(*result) for result in pairs.censored],
        [(code, worded(message, command)) for code, message in pairs.doubts],
    )
    return Study.of(
        pairs.x,
        pairs.y,
        method_names(None, None, pairs.reference, pairs.instrument),
        pairs.groups,
        pairs.ids,
        source,
        x_sd=pairs.x_sd,
        y_sd=pairs.y_sd,
        sample_weight=pairs.weight,
    )


def compare_pairs(
    pairs: Pairs,
    layout: Layout,
    command: str,
    estimator: Any,
    settings: Settings,
    step: Callable[[str], None] = lambda name: None,
) -> Evidence:
    """Compare two methods, in the table's own unit unless the settings name one."""
    if units_differ(pairs.unit, settings.unit):
        doubt = f"The table's unit is {pairs.unit}, not {settings.unit}. Nothing was converted."
        pairs = replace(pairs, doubts=[*pairs.doubts, ("different_units", doubt)])
    study = _study_of(pairs, layout, command)
    settings = replace(settings, unit=settings.unit or one_line(pairs.unit or "") or None)
    try:
        return analyse(study, estimator, settings, step)
    except ValueError as error:
        advice = "".join(text for sign, text in _REMEDIES.items() if sign in str(error))
        message = f"The regression failed. {without_code(str(error))}{advice}"
        raise ValueError(worded(message, command)) from None


def title_of(analyte: str, pairs: Pairs) -> str:
    """The heading of one analyte's comparison."""
    return one_line(f"{analyte}: {pairs.instrument} compared with {pairs.reference}")


def worded(message: str, command: str) -> str:
    """A message on one line, for a user of the command or, without one, of Python."""
    return one_line(message if command else for_python(message))


def units_differ(*units: str | None) -> bool:
    """Whether the units that are known are more than different ways to write one."""
    return len({unit_key(unit) for unit in units if unit}) > 1
