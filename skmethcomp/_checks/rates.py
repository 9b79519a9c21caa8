"""How often clean data may draw a warning."""

RARELY = 0.01  # for one kind of warning


def shared_rate(rate: float, among: int) -> float:
    """The p-value that each of many calibrations must reach, for all together to keep a rate.

    Bonferroni's rule divides by their number. But p-values so small rest on the far tails of the
    errors and on estimated weights, and on simulated data they come too often by up to about the
    square root of that number. So the rate is divided by that too.
    """
    return rate / among**1.5
