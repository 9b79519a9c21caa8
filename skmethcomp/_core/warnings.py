"""The package's warning classes."""

import inspect
import warnings


class MethodComparisonWarning(UserWarning):
    """Base class of this package's warnings."""


class ReplicateWarning(MethodComparisonWarning):
    """Columns that are taken for replicates do not look like replicates of one quantity."""


class DegenerateDataWarning(MethodComparisonWarning):
    """The data cannot support part of the result, such as a finite limit."""


class IntervalWarning(MethodComparisonWarning):
    """An interval may not hold its confidence level."""


def warn(message: str, category: type[Warning] = MethodComparisonWarning) -> None:
    """Warn, blaming the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "skmethcomp":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
