"""Whether the relation bends away from the calibration, and how far."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.findings import ByReader, Finding, Reader
from .._core.words import p_value, rough, series
from .._numerics.bends import CURVE_SHOWN, Bend
from .fits import Fits
from .rates import shared_rate

# A large study shows bends that are too slight to matter. Unequal errors make such bends at the
# ends of a straight relation, and rounding makes a sawtooth of half a step.
_LEAST_BOW = 0.5  # SDs of one residual, or steps of the rounding
_STILL_SHOWN = 3  # times the p-value

_OR_NARROW = "or use a range where the relation is straight."
FIT_A_CURVE = ByReader(
    f"Fit a power law with LogScaleRegressor or any curve with CurveRegressor, {_OR_NARROW}",
    "Fit a power law with estimator='log-passing-bablok' or any curve with estimator='curve', "
    + _OR_NARROW,
    "Fit a power law with --method log-passing-bablok or any curve with --method curve, "
    + _OR_NARROW,
)
FIT_A_SPLINE = ByReader(
    "Use a narrower range, or the spline of CurveRegressor if this is another curve.",
    "Use a narrower range, or the spline of estimator='curve' if this is another curve.",
    "Use a narrower range, or the spline of --method curve if this is another curve.",
)


@dataclass(frozen=True)
class Misses:
    """Where a calibration is furthest off: pairs of a level and an error, on the scale of x."""

    at: tuple[tuple[float, float], ...]

    def worded(self, reader: Reader) -> str:
        """Write "about 3 too low at 12 (25%)" for each."""
        return series([_miss(level, error) for level, error in self.at])


def check_curvature(fits: Fits, among: int = 1) -> dict[int, Finding]:
    """A finding for each member whose residuals plainly follow a curve."""
    bend = fits.bend
    if bend is None:
        return {}
    least_bow = _LEAST_BOW * np.maximum(bend.sd, fits.step)
    matters = (np.abs(bend.bow) > least_bow).any(axis=1)
    rate = shared_rate(CURVE_SHOWN, among)
    members = np.flatnonzero(matters & (bend.p_value < rate))
    # Blaming the wrong method for the scatter tilts each cluster of specimens, which looks like a
    # curve. A real one shows whichever is blamed.
    for x_share in (0.0, 1.0):
        if len(members):
            blamed = replace(fits.select(members), x_share=x_share).bend
            assert blamed is not None
            members = members[blamed.p_value < _STILL_SHOWN * rate]
    return {member: _not_linear(fits, bend, member) for member in members.tolist()}


def _not_linear(fits: Fits, bend: Bend, member: int) -> Finding:
    facts = {
        "p": p_value(float(bend.p_value[member])),
        "target": ByReader("the reference", "the comparison method"),
        "misses": _misses(fits, bend, member),
    }
    if np.ptp(fits.slope[member]):  # the calibration is a curve already
        return Finding(
            "not_linear",
            "The relation bends away from the fitted curve ({p}). Results that are converted with "
            "that curve to the scale of {target} come out {misses}.",
            FIT_A_SPLINE,
            facts,
        )
    return Finding(
        "not_linear",
        "The relation is not a straight line (test of a curve, {p}). Results that are converted "
        "with the line to the scale of {target} come out {misses}.",
        FIT_A_CURVE,
        facts,
    )


def _misses(fits: Fits, bend: Bend, member: int) -> Misses:
    """The largest error in SDs, and the largest in the user's units."""
    height = bend.height[member]
    # A result that lies h above a line of slope b is converted to h / b more than its true level.
    error = height / fits.gain[member]
    true_level = fits.level[member] - fits.x_share * error
    in_sds = np.abs(height) / bend.sd[member]
    # Where the scatter is wide, a large height may be only the curve's own uncertainty.
    plain = in_sds >= min(1.0, in_sds.max())
    worst = {int(in_sds.argmax()), int((np.abs(error) * plain).argmax())}
    return Misses(tuple(sorted((float(true_level[i]), float(error[i])) for i in worst)))


def _miss(level: float, error: float) -> str:
    side = "high" if error > 0 else "low"
    text = f"about {rough(abs(error))} too {side} at {rough(level, 3)}"
    if level > 0:
        text += f" ({rough(100 * abs(error) / level)}%)"
    return text
