"""A method's name, from the headings of its columns."""

import re
from collections.abc import Sequence

# What numbers a replicate: the 1 of "Old 1" or "Old1", or the a of "Old_a".
_REPLICATE = re.compile(r"[ _.#-]*\d{1,2}$|[ _.-]+[A-Za-z]$")


def names_of_columns(x: Sequence[str], y: Sequence[str]) -> tuple[str, str]:
    """Name each method for its columns: "Old 1" and "Old 2" make "Old"."""
    x_name = _name_of(x)
    y_name = _name_of(y)
    if x_name == y_name:
        return ", ".join(x), ", ".join(y)
    return x_name, y_name


def _name_of(columns: Sequence[str]) -> str:
    stems = {_REPLICATE.sub("", name) for name in columns}
    if len(columns) > 1 and len(stems) == 1 and "" not in stems:
        return stems.pop()
    return ", ".join(columns)
