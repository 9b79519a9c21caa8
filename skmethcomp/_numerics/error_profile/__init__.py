"""The SD of errors as a function of the level. Levels and residuals go in, from a line or a curve.

`fit_profile` and `fit_robust_profile` give an `ErrorProfile`. `choose_error_model` names the
simplest error model that suits, and `fit_scatter` says whether the errors contradict a stated one.
"""

from .choice import ERROR_MODELS, choose_error_model, model_profile
from .evidence import (
    LIKELY,
    PLAIN,
    Scatter,
    fit_scatter,
    nearest_profile,
    scatter_plainly_changes,
    scatter_trend,
    trend_scores,
)
from .likelihood import (
    Squares,
    deviance,
    kappa_bounds,
    refine_log_kappa,
    search_log_kappa,
    variance_shares,
)
from .profile import ErrorProfile, fit_profile, fit_robust_profile

__all__ = [
    "ERROR_MODELS",
    "LIKELY",
    "PLAIN",
    "ErrorProfile",
    "Scatter",
    "Squares",
    "choose_error_model",
    "deviance",
    "fit_profile",
    "fit_robust_profile",
    "fit_scatter",
    "kappa_bounds",
    "model_profile",
    "nearest_profile",
    "refine_log_kappa",
    "scatter_plainly_changes",
    "scatter_trend",
    "search_log_kappa",
    "trend_scores",
    "variance_shares",
]
