"""The detector's two forms of input: X with y, or both methods in X as scikit-learn has it."""

from typing import Any

from .._core.arrays import as_floats
from .._core.types import Floats
from .._core.warnings import warn


def split_methods(X: Floats, y: Any) -> tuple[Floats, Any]:
    """The results of the comparison method and of the test method."""
    if X.shape[1] > 1:
        if y is not None:
            warn(
                f"y is ignored, because X has {X.shape[1]} columns and its last is taken for the "
                "test method. To use y, average the replicates in X into one column."
            )
        return X[:, :-1], X[:, -1]
    if y is None:
        raise ValueError(
            "X has 1 feature(s) and y is None, so the test method is missing. Pass its results "
            "as y, or as the last column of X."
        )
    return X, as_floats(y, "y")
