"""Clean studies under each error model, and what the detector makes of them."""

import numpy as np

from skmethcomp import DemingRegressor, OutlierTrimmedRegressor, RobustOutlierDetector
from skmethcomp._core.measurements import Measurements

SDS = {
    "constant": lambda level: 0.3 + 0 * level,
    "proportional": lambda level: 0.04 * level,
    "square_root": lambda level: 0.1 * level**0.5,
    "mixed": lambda level: np.hypot(0.3, 0.04 * level),
}


def clean(error_model, shape, rng, replicates=1):
    """Levels from 2 to 200 and a slope of 1.05. The last axis holds the replicates."""
    true = 2 * 100 ** rng.random((*shape, 1))
    size = (*shape, replicates)
    return [rng.normal(level, SDS[error_model](level), size) for level in (true, 1.05 * true)]


def dropped(regressor, error_model, n, runs):
    """The share of clean specimens that trimming drops by default."""
    x, y = clean(error_model, (runs, n), np.random.default_rng(n))
    data = Measurements.of(x[..., 0], y[..., 0])
    model = OutlierTrimmedRegressor(regressor)
    detector = model._detector()
    return 1 - detector._inliers(data, model._thresholds(detector, data))[0].mean()


def unmoved_by_a_rerun(error_model, n, runs, decimals, threshold):
    """How often one specimen's two extra results of y leave all other flags as they were."""
    rng = np.random.default_rng(n)
    detector = RobustOutlierDetector(None, threshold, "auto", nan_policy="omit")
    if threshold is None:
        model = OutlierTrimmedRegressor(DemingRegressor(error_model), nan_policy="omit")
        x, y = clean(error_model, (n,), np.random.default_rng(0))
        detector = model.fit(x, y[:, 0]).detector_
    same = []
    for _ in range(runs):
        x, y = (values.round(decimals) for values in clean(error_model, (n,), rng, 3))
        y[1:, 1:] = np.nan
        before = detector.fit_predict(x[:, :1], y[:, 0])
        after = detector.fit_predict(x[:, :1], y)
        same.append(np.array_equal(before[1:], after[1:]))
    return np.mean(same)
