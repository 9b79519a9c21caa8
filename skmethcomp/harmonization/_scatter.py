"""How far a converted result lies from what the reference would have read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.curve import Calibration
from .._core.curves import Curves
from .._core.measurements import Measurements
from .._core.types import Floats
from .._numerics.error_profile import ErrorProfile
from ..intervals._base import IntervalTransformer
from ..regression._base import SAME_SCALE, CalibrationRegressor


class LinkScatter(NamedTuple):
    """The scatter of single results in one link.

    Attributes
    ----------
    profile : ErrorProfile
        The SD of a converted y about x, at the levels and in the units of the link's x.
    x_share : float
        The share of that variance which is put down to x.
    source : Calibration
        From the reference to the link's x.
    """

    profile: ErrorProfile
    x_share: float
    source: Calibration = SAME_SCALE

    @classmethod
    def of(cls, transformer: IntervalTransformer, x: Floats) -> LinkScatter:
        """Learn it from a fitted comparison, whose specimens had the results x."""
        model = transformer._model_
        return cls(transformer._new_result_.single_results(model, x), _share_of_x(model, x))

    def after(self, earlier: Calibration) -> LinkScatter:
        """The same link, at the end of a chain that has this calibration."""
        return self._replace(source=earlier.then(self.source))

    def variance(self, levels: Floats) -> Floats:
        """The variance at levels of the reference, in its units."""
        if self.source == SAME_SCALE:
            return self.profile.variance(levels)
        source = Curves.from_calibration(self.source)
        return (self.profile.variance(source.predict(levels)) / source.derivative(levels) ** 2)[0]


def _share_of_x(model: CalibrationRegressor, x: Floats) -> float:
    """A half, unless the user or replicates told the regressor how the errors compare.

    An error ratio that is only taken to be 1 would blame whichever instrument reads lower.
    """
    assumed = model._assumptions()
    scale = model._error_scale_
    replicated = assumed.error_ratio and scale.x_repeat > 0 and scale.y_repeat > 0
    if not (replicated or assumed.stated_sds or assumed.stated_ratio is not None):
        return 0.5
    shape = model._error_shape(Measurements.of(x, model.calibration_.predict(x)))
    slope = model.calibration_.derivative(x)
    share = np.mean(shape.x_part(slope, 1.0) / shape.residual(slope, 1.0, 1.0))
    return float(np.clip(share, 0, 1))


def sd_of_new_result(links: Sequence[LinkScatter], levels: Floats) -> Floats:
    """The SD of a converted result about the reference's, at the end of a chain of links.

    Only the two ends measure the new specimen. The errors of the instruments between them do not
    count, so the first link gives its x's share, and the last its y's.
    """
    first = links[0]
    last = links[-1]
    return np.sqrt(
        first.x_share * first.variance(levels) + (1 - last.x_share) * last.variance(levels)
    )
