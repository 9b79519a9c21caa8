"""Whether rounding holds a line of medians in place."""

from .._core.findings import ByReader, Finding
from .._core.measurements import Measurements
from .._numerics.rounding import lock_by_ties


def check_rounding(
    data: Measurements, slope: float, slope_se: float, most_ties: float, name: str
) -> Finding | None:
    """A finding if there are more ties than the intervals of the regression `name` can bear.

    It needs the slope's standard error, so the interval transformers call it. A report and a
    Harmonizer both have it from them.
    """
    if not lock_by_ties(data, slope, slope_se) > most_ties:
        return None
    return Finding(
        "interval",
        "The results are rounded coarsely, so that many residuals are tied. The medians in {name} "
        "regression then move in steps, and its intervals can miss by up to half a step of the "
        "rounding.",
        remedy=ByReader(
            "Use DemingRegressor with JackknifeTransformer, or record another digit.",
            "Use Deming regression, or record another digit.",
        ),
        facts={"name": name, "doubt": "rounding"},
    )
