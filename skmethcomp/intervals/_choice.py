"""The interval method that suits a regressor."""

from typing import Any

from sklearn.base import clone

from ..regression._foreign import as_line_regressor
from ..regression._predictor import CalibrationPredictor
from ..regression._wrappers import unwrap
from ._base import IntervalTransformer
from ._jackknife import JackknifeTransformer
from ._pairs import BootstrapTransformer
from ._wild import WildBootstrapTransformer


def with_intervals(estimator: Any, confidence_level: float) -> IntervalTransformer:
    """Copy an interval transformer, or wrap a regressor in the one that suits it."""
    own = unwrap(estimator, CalibrationPredictor).final
    if isinstance(own, IntervalTransformer):  # inside wrappers, it is put around them
        inner = own.estimator if own is estimator else estimator
        return clone(own).set_params(estimator=clone(inner), confidence_level=confidence_level)
    assumed = as_line_regressor(estimator)._assumptions()
    if assumed.smooth and not assumed.smoothed:
        return JackknifeTransformer(estimator, confidence_level=confidence_level)
    bootstrap = BootstrapTransformer if assumed.on_pairs else WildBootstrapTransformer
    return bootstrap(estimator, confidence_level=confidence_level, random_state=0)
