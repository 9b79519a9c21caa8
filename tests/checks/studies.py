"""Small made-up comparisons, with errors that follow a pattern so that a rule's edge is exact."""

import numpy as np
from scipy import special

from skmethcomp import CalibrationLine
from skmethcomp._checks import Fits, check_fits

IDENTITY = CalibrationLine(0.0, 1.0)


def errors(n, stride=0.618034):
    """Normal quantiles with a mean of 0 and an SD of 1, spread evenly over the rows."""
    quantiles = special.ndtri((np.arange(n) + 0.5) / n)
    return (quantiles / quantiles.std())[np.argsort(np.argsort(np.arange(n) * stride % 1))]


def straight(n=60, sd=1.0, low=100, high=200):
    """Evenly spaced levels, about which y - x has this SD."""
    level = np.linspace(low, high, n)
    return level - sd * errors(n) / 2, level + sd * errors(n) / 2


def with_correlation(r, n):
    """Two methods whose correlation is exactly r."""
    x = np.linspace(-1, 1, n)
    x /= x.std()
    other = errors(n) - x * (x @ errors(n)) / n
    return 100 + x, 100 + r * x + (1 - r**2) ** 0.5 * other / other.std()


def fits_of(x, y, **options):
    x, y = (np.reshape(values, (len(values), -1)).astype(float) for values in (x, y))
    return Fits.of(x, y, IDENTITY, **options)


def findings(x, y, among=1, **options):
    """By code, what the checks of a calibration find about the line y = x."""
    return {found.code: found for found in check_fits(fits_of(x, y, **options), among)[0]}
