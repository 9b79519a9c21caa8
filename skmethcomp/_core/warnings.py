"""The package's warning classes, and gathering the warnings of one thread."""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np

from .findings import Finding

# This thread's open collections, innermost first: the classes that each takes, and its list.
_COLLECTIONS: ContextVar[tuple[tuple[Any, list[Warning]], ...]] = ContextVar("open", default=())


class MethodComparisonWarning(UserWarning):
    """Base class of this package's warnings."""


class ReplicateWarning(MethodComparisonWarning):
    """Columns that are taken for replicates do not look like replicates of one quantity."""


class DegenerateDataWarning(MethodComparisonWarning):
    """The data cannot support part of the result, such as a finite limit."""


class IntervalWarning(MethodComparisonWarning):
    """An interval may not hold its confidence level."""


class NonlinearityWarning(MethodComparisonWarning):
    """The relation between two methods bends away from the calibration that converts results."""


class ScaleWarning(MethodComparisonWarning):
    """X is on another scale than y, but the regressor takes both to have one unit."""


class RowLabelsWarning(MethodComparisonWarning):
    """Rows are paired by position, but their pandas indexes put a label in different rows."""


def warn(
    message: Finding | Warning | str, category: type[Warning] = MethodComparisonWarning
) -> None:
    """Warn, blaming the first caller outside this package.

    The warning carries a finding along, so that a study can word it for its own reader.
    """
    if isinstance(message, Warning):
        warning = message
    elif isinstance(message, Finding):
        warning = message.carried_by(category)
    else:
        warning = category(message)
    if (collected := _collection(type(warning))) is not None:
        collected.append(warning)
        return
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "skmethcomp":
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def collect_warnings(classes: Any = (UserWarning, RuntimeWarning)) -> Iterator[list[Warning]]:
    """Gather this thread's warnings of some classes, from `warn` and from NumPy's arithmetic.

    Unlike ``warnings.catch_warnings``, this changes nothing that other threads see.
    """
    collected: list[Warning] = []
    token = _COLLECTIONS.set(((classes, collected), *_COLLECTIONS.get()))
    faults: Any = {fault: "call" for fault, action in np.geterr().items() if action == "warn"}
    try:
        with np.errstate(call=lambda how, _: warn(f"{how} encountered", RuntimeWarning), **faults):
            yield collected
    finally:
        _COLLECTIONS.reset(token)


@contextmanager
def quiet_arithmetic() -> Iterator[None]:
    """A decorator. Before NumPy 2, ``@np.errstate`` mixes up the settings of different threads."""
    with np.errstate(all="ignore"):
        yield


def _collection(category: type) -> list[Warning] | None:
    return next((found for kinds, found in _COLLECTIONS.get() if issubclass(category, kinds)), None)


class _IsCollected(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _collection(category) is not None


class _Collected(Warning, metaclass=_IsCollected):
    """In a filter, this matches only what the thread that warns is collecting."""

    lock, listeners, show = threading.Lock(), 0, warnings.showwarning


def _show(message: Any, category: type[Warning], *where: Any, **options: Any) -> None:
    if issubclass(category, _Collected):
        warn(message, category)
    else:
        _Collected.show(message, category, *where, **options)


@contextmanager
def foreign_warnings() -> Iterator[None]:
    """Around other people's code: let `collect_warnings` gather its ``warnings.warn`` too.

    Python has only process-wide hooks for that. These two pass on every warning of a thread that
    is not collecting, and the last thread to leave removes them.
    """
    if not _COLLECTIONS.get():
        yield
        return
    with _Collected.lock:
        _Collected.listeners += 1
        warnings.simplefilter("always", _Collected)
        if warnings.showwarning is not _show:
            _Collected.show, warnings.showwarning = warnings.showwarning, _show
    try:
        yield
    finally:
        with _Collected.lock, suppress(ValueError):
            _Collected.listeners -= 1
            if not _Collected.listeners:
                if warnings.showwarning is _show:
                    warnings.showwarning = _Collected.show
                warnings.filters.remove(("always", None, _Collected, None, 0))  # type: ignore[attr-defined]
