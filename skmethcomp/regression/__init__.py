"""Regressors that fit one calibration line."""

from ._deming import DemingRegressor
from ._generalized_deming import GeneralizedDemingRegressor
from ._least_median_squares import LeastMedianSquaresRegressor
from ._least_squares import LeastSquaresRegressor
from ._passing_bablok import PassingBablokRegressor
from ._structural import StructuralRegressor
from ._theil_sen import TheilSenRegressor
from ._total_least_squares import TotalLeastSquaresRegressor

__all__ = [
    "DemingRegressor",
    "GeneralizedDemingRegressor",
    "LeastMedianSquaresRegressor",
    "LeastSquaresRegressor",
    "PassingBablokRegressor",
    "StructuralRegressor",
    "TheilSenRegressor",
    "TotalLeastSquaresRegressor",
]
