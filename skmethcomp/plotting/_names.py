"""The names of the two methods, from what the user passed."""

import re
from collections.abc import Sequence
from typing import Any

X_NAME, Y_NAME = "Comparison method", "Test method"


def method_names(x: Any, y: Any, x_name: Any = None, y_name: Any = None) -> tuple[str, str]:
    """The given names, or else those of the columns, or else the methods' roles."""
    found = names_of_columns(_columns(x), _columns(y))
    return one_line(x_name or found[0]) or X_NAME, one_line(y_name or found[1]) or Y_NAME


def names_of_columns(x: Sequence[str], y: Sequence[str]) -> tuple[str, str]:
    """Name each method for its columns: "Old 1" and "Old 2" make "Old"."""
    stems = _stem(x), _stem(y)
    return stems if stems[0] != stems[1] else (", ".join(x), ", ".join(y))


def one_line(text: Any) -> str:
    """A user's text without line breaks and control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


def _columns(values: Any) -> list[str]:
    names = list(getattr(values, "columns", [getattr(values, "name", None)]))
    return names if all(isinstance(name, str) for name in names) else []


def _stem(columns: Sequence[str]) -> str:
    stems = {re.sub(r"[ _.#-]*\d{1,2}$|[ _.-]+[A-Za-z]$", "", name) for name in columns}
    return (stems.pop() if len(columns) > 1 and len(stems) == 1 else "") or ", ".join(columns)
