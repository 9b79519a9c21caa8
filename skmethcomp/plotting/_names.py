"""The names of the two methods, from what the user passed."""

from typing import Any

from .._core.names import names_of_columns

X_NAME, Y_NAME = "Comparison method", "Test method"


def method_names(x: Any, y: Any, x_name: Any = None, y_name: Any = None) -> tuple[str, str]:
    """The given names, or else those of the columns, or else the methods' roles."""
    found = names_of_columns(_columns(x), _columns(y))
    return one_line(x_name or found[0]) or X_NAME, one_line(y_name or found[1]) or Y_NAME


def one_line(text: Any) -> str:
    """A user's text without line breaks and control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


def _columns(values: Any) -> list[str]:
    names = list(getattr(values, "columns", [getattr(values, "name", None)]))
    return names if all(isinstance(name, str) for name in names) else []
