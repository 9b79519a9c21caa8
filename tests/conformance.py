"""scikit-learn's checks, including those that `check_estimator` leaves out."""

import warnings

from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import estimator_checks as checks

from skmethcomp import MethodComparisonWarning

TRANSFORMER_CHECKS = [
    checks.check_set_output_transform,
    checks.check_set_output_transform_pandas,
    checks.check_global_output_transform_pandas,
    checks.check_set_output_transform_polars,
    checks.check_global_set_output_transform_polars,
    checks.check_transformer_get_feature_names_out,
    checks.check_transformer_get_feature_names_out_pandas,
    checks.check_get_feature_names_out_error,
]


def assert_conforms(estimator, expected_failures=None):
    """Run every check. `expected_failures` maps a check's name to its statistical reason."""
    expected_failures = expected_failures or {}
    with warnings.catch_warnings():
        warnings.resetwarnings()
        # The checks fit unrelated random columns, which rightly draw these warnings.
        warnings.simplefilter("ignore", MethodComparisonWarning)
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "X (has|does not have valid) feature names")
        results = checks.check_estimator(
            estimator, expected_failed_checks=expected_failures, on_fail=None, on_skip=None
        )
        failed = {r["check_name"]: repr(r["exception"]) for r in results if r["status"] == "failed"}
        assert not failed
        assert {r["check_name"] for r in results if r["status"] == "xfail"} == set(
            expected_failures
        )
        assert sum(r["status"] == "passed" for r in results) > 35
        extra = [checks.check_dataframe_column_names_consistency]
        for check in extra + (TRANSFORMER_CHECKS if hasattr(estimator, "transform") else []):
            check(type(estimator).__name__, clone(estimator))


# For a model in which the error of x, or of y given x, is proportional to x alone.
ZERO_HAS_NO_VARIANCE = dict.fromkeys(
    [
        "check_estimators_dtypes",
        "check_fit2d_1feature",
        "check_sample_weights_not_an_array",
        "check_sample_weights_pandas_series",
    ],
    "the check has a specimen at x = 0, where a proportional error would give an infinite weight",
)
