"""What MixedEffectsBias reports."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._core.estimate import Estimate
from .._core.parameters import check_integer
from .._core.summary import prints_as_table
from .._core.types import Floats, Ints
from ._tails import despite


@prints_as_table
@dataclass(frozen=True)
class MethodModel:
    """One method's fitted model. For binomial results, the values are proportions.

    Attributes
    ----------
    mean, mean_se : float
        The mean of the subjects' expected results, and its standard error.
    subject_sd : float
        The SD of the subjects' expected results.
    error_sd : float
        The SD of a single result about its subject's expected result. For counts it is not
        estimated, but is the counting error of a subject at `mean`.
    """

    mean: float
    mean_se: float
    subject_sd: float
    error_sd: float


@prints_as_table
@dataclass(frozen=True, eq=False)
class BiasDifference:
    """The difference between the biases of two subjects or of two regions.

    Attributes
    ----------
    difference : Estimate
        The first bias less the second.
    p_value : float or ndarray
        Two-sided, for equal biases.
    """

    difference: Estimate
    p_value: Any


@prints_as_table
@dataclass(frozen=True, eq=False)
class AllowableBiasTest:
    """Tests of the biases against an allowable size.

    A bias for which neither p-value is small is undecided.

    Attributes
    ----------
    p_exceeds : ndarray of shape (n_subjects,)
        Small where a subject's bias is shown to be larger than allowed.
    p_within : ndarray of shape (n_subjects,)
        Small where it is shown to be smaller than allowed, by two one-sided tests.
    constant_p_exceeds, constant_p_within : float
        The same for the constant bias, against the subjects' average allowance.
    """

    p_exceeds: Floats
    p_within: Floats
    constant_p_exceeds: float
    constant_p_within: float


@prints_as_table
class ToleranceLimits(NamedTuple):
    """Limits that hold a stated share of the subjects' biases.

    Attributes
    ----------
    low, high : float
        The limits.
    """

    low: float
    high: float


@prints_as_table
@dataclass(frozen=True, eq=False)
class RegionBias:
    """The average bias in each region of the range.

    Attributes
    ----------
    edges : ndarray of shape (n_regions + 1,)
        The bounds of the regions.
    n_subjects : ndarray of shape (n_regions,)
        How many subjects each holds.
    bias : Estimate of arrays of shape (n_regions,)
        The average bias of each.
    p_values : ndarray of shape (n_regions,)
        Two-sided, for no bias in the region.
    p_value_equal : float
        For the same bias in all regions, by Welch's analysis of variance; 1 for a single region.
    regions : ndarray of shape (n_subjects,)
        Each subject's region, or -1 outside the edges.
    confidence_level : float
        The level of the intervals.
    """

    edges: Floats
    n_subjects: Ints
    bias: Estimate
    p_values: Floats
    p_value_equal: float
    regions: Ints = field(repr=False)
    confidence_level: float
    # What the subjects' own biases add to each region, if they are all x's and if all y's.
    _false_trend: Floats | None = field(default=None, repr=False)

    def compare(self, i: int, j: int) -> BiasDifference:
        """Test whether two regions have the same bias, by Welch's t test.

        Parameters
        ----------
        i, j : int
            The regions, counted from 0.

        Returns
        -------
        BiasDifference
            The bias of region `i` less that of region `j`.
        """
        for name, index in (("i", i), ("j", j)):
            check_integer(name, index, at_least=0)
        if i == j or max(i, j) >= len(self.n_subjects):
            raise ValueError(
                f"i and j must be two different regions, from 0 to {len(self.n_subjects) - 1}; "
                f"got {i} and {j}."
            )
        errors = self.bias.standard_error[[i, j]]
        standard_error = np.hypot(*errors)
        dof = 1 / ((errors / standard_error) ** 4 / (self.n_subjects[[i, j]] - 1)).sum()
        value = self.bias.value[i] - self.bias.value[j]
        false = np.zeros(2) if self._false_trend is None else self._false_trend[:, [i, j]] @ [1, -1]
        return BiasDifference(*despite(false, value, standard_error, self.confidence_level, dof))
