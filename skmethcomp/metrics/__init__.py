"""Scores for model selection and for agreement."""

from ._concordance import concordance_correlation
from ._likelihood import log_likelihood_scorer

__all__ = ["concordance_correlation", "log_likelihood_scorer"]
