"""Constant, proportional and total bias for each subject (Magari 2004)."""

from ._estimator import MixedEffectsBias
from ._results import AllowableBiasTest, BiasDifference, MethodModel, RegionBias, ToleranceLimits

__all__ = [
    "AllowableBiasTest",
    "BiasDifference",
    "MethodModel",
    "MixedEffectsBias",
    "RegionBias",
    "ToleranceLimits",
]
