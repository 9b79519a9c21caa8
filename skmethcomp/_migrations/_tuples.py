"""NamedTuples that are gone. A pickle calls ``__new__`` with the fields, and takes its result."""

from typing import Any


class Caution:
    """A comparison's warning up to 0.2.0, which was worded when it was found."""

    def __new__(cls, code: str, message: str, severity: Any = "warning") -> Any:
        from .._core.findings import Finding

        return Finding(code, message, severity=severity)
