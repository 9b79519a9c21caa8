"""The one set of checks on a comparison. Arrays go in, and findings come out.

A report and a Harmonizer both call `check_fits`, so whatever makes the one distrust a line also
reaches the users of the other. docs/verdicts.rst lists the codes. A new check is a module here with
a function that gives a `Finding` or None. If it bears on converting results, call it in
`calibrations.py`. If it needs decision levels or the rest of a table,
`study/_judgement.py` calls it.
"""

from .calibrations import check_fits, warning_class
from .fits import Fits

__all__ = ["Fits", "check_fits", "warning_class"]
