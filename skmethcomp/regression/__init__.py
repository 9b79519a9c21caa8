"""Regressors that fit one calibration, a line or a curve."""

from ._curve import CurveRegressor
from ._deming import DemingRegressor
from ._generalized_deming import GeneralizedDemingRegressor
from ._least_median_squares import LeastMedianSquaresRegressor
from ._least_squares import LeastSquaresRegressor
from ._log_scale import LogScaleRegressor
from ._offset import OffsetRegressor
from ._passing_bablok import PassingBablokRegressor
from ._structural import StructuralRegressor
from ._theil_sen import TheilSenRegressor
from ._total_least_squares import TotalLeastSquaresRegressor

__all__ = [
    "CurveRegressor",
    "DemingRegressor",
    "GeneralizedDemingRegressor",
    "LeastMedianSquaresRegressor",
    "LeastSquaresRegressor",
    "LogScaleRegressor",
    "OffsetRegressor",
    "PassingBablokRegressor",
    "StructuralRegressor",
    "TheilSenRegressor",
    "TotalLeastSquaresRegressor",
]
