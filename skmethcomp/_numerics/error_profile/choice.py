"""The named error models, and which of them suits the residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._core.types import Floats, Ints
from ..._core.warnings import quiet_arithmetic
from ..moments import total
from .likelihood import Squares, deviance
from .profile import ErrorProfile, as_batch, fit_profile, fit_robust_profile, tamed_squares

ERROR_MODELS = ("constant", "proportional", "square_root", "mixed")
_POWERS = {"constant": 0.0, "proportional": 1.0, "square_root": 0.5}
# The two that lie between a constant SD and a constant CV have to earn their place.
_EXTRA_PARAMETERS = {"constant": 0, "proportional": 0, "square_root": 1, "mixed": 1}
_NEED_POSITIVE_LEVELS = ("proportional", "square_root")


def model_profile(error_model: str, kappa: Any = 1.0) -> ErrorProfile:
    """A named error model as a profile of scale 1. Only "mixed" uses `kappa`."""
    if error_model == "mixed":
        return ErrorProfile(kappa)
    return ErrorProfile(0.0, _POWERS[error_model])


@quiet_arithmetic()
def choose_error_model(
    level: Floats,
    residual: Floats,
    weight: Floats | None = None,
    *,
    replicates: Sequence[Squares] = (),
    robust: bool = False,
) -> Ints:
    """For each member, the place in `ERROR_MODELS` of the model with the least BIC.

    The residuals should come from a fit that suits any of the models, such as one under "mixed".
    With `robust`, gross errors among them have little say.
    """
    level, residual, weight = as_batch(level, residual, weight)
    if robust:
        variance = fit_robust_profile(level, residual, weight).variance(level)
        residual = np.sqrt(tamed_squares(residual**2, variance))
    errors = [Squares(residual**2), *replicates]
    kappa = fit_profile(level, residual, weight, replicates=replicates).kappa
    positive = total((level <= 0).astype(np.float64), weight) == 0
    if weight is not None:
        level = np.where(weight > 0, level, kappa)  # a removed row may lie at level 0
    price = np.log(errors[0].total_dof(weight))  # of a parameter, in Schwarz's criterion
    criteria = []
    for name in ERROR_MODELS:
        variance = model_profile(name, kappa).variance(level)
        criterion = deviance(variance, errors, weight) + _EXTRA_PARAMETERS[name] * price
        if name in _NEED_POSITIVE_LEVELS:
            criterion = np.where(positive, criterion, np.inf)
        criteria.append(np.where(np.isnan(criterion), np.inf, criterion))
    scattered = sum(total(error.values, weight) for error in errors) > 0
    return np.where(scattered, np.argmin(criteria, axis=0), ERROR_MODELS.index("constant"))
