"""What is derived from results is kept with them, and never serves other results."""

import numpy as np
from numpy.testing import assert_array_equal

from skmethcomp._core.measurements import Results


def doubled(results):
    return 2 * results.mean


def test_a_derived_value_is_kept_for_the_same_results_only():
    results = Results.of(np.arange(6.0).reshape(2, 3, 1))
    assert results.once(doubled) is results.once(doubled)
    assert_array_equal(results.take([0, 2]).once(doubled), [[0, 4], [6, 10]])
    assert_array_equal(results.select([1]).once(doubled), [[6, 8, 10]])


def test_a_large_derived_value_is_not_kept():
    results = Results.of(np.ones((20_000, 1)))
    assert results.once(doubled) is not results.once(doubled)
