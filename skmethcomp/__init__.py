"""Method comparison for laboratories, as scikit-learn estimators."""

from importlib import import_module

_HOMES = {
    "__version__": "._version",
    "CalibrationLine": "._core.line",
    "Estimate": "._core.estimate",
    "LineIntervals": "._core.estimate",
    "MethodComparisonWarning": "._core.warnings",
    "ReplicateWarning": "._core.warnings",
    "DegenerateDataWarning": "._core.warnings",
    "IntervalWarning": "._core.warnings",
    "DemingRegressor": ".regression._deming",
    "GeneralizedDemingRegressor": ".regression._generalized_deming",
    "LeastSquaresRegressor": ".regression._least_squares",
    "TotalLeastSquaresRegressor": ".regression._total_least_squares",
    "TheilSenRegressor": ".regression._theil_sen",
    "PassingBablokRegressor": ".regression._passing_bablok",
    "StructuralRegressor": ".regression._structural",
    "LeastMedianSquaresRegressor": ".regression._least_median_squares",
    "RobustOutlierDetector": ".outliers",
    "OutlierTrimmedRegressor": ".outliers",
    "MixedEffectsBias": ".mixed_effects",
    "JackknifeTransformer": ".intervals._jackknife",
    "WildBootstrapTransformer": ".intervals._wild",
    "BootstrapTransformer": ".intervals._pairs",
    "analytic_intervals": ".intervals._analytic",
    "inverse_predict": "._wrapped",
    "compare_methods": ".study",
    "MethodComparison": ".study",
}


def __getattr__(name):
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(_HOMES[name], __name__), name)
