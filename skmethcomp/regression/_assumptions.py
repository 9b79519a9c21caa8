"""What a regressor declares about itself. No other code asks for its class."""

from typing import NamedTuple

from .._numerics.rounding import LOCKS_A_MEDIAN

# Each error model, in the words of a report.
SPREADS = {
    "constant": "a constant SD",
    "proportional": "a constant CV",
    "square_root": "an SD that grows as the square root of the level",
    "mixed": "an SD that is constant at low levels and proportional at high ones",
}
EXACT_X = "It takes the comparison method to have no error"
EQUAL_ERRORS = "error in both methods, which it takes to be about equally imprecise"


class Assumptions(NamedTuple):
    """What a method is and what it assumes. Each regressor declares it once, in `_assumptions`.

    The defaults describe a line that rests on medians and says nothing about the errors.

    Attributes
    ----------
    name, description : str
        For a report: a heading such as "Passing-Bablok", and a sentence or two on what it assumes.
    straight : bool
        The calibration is a straight line.
    intercept : bool
        Otherwise the line passes through the origin.
    slope : bool
        Otherwise the slope is fixed at 1.
    smooth : bool
        The fit is a smooth function of the data, so that the jackknife suits it. Medians are not.
    smoothed : bool
        A penalty smooths the curve, and so biases it. See `_undersmoothed`.
    error_model : bool
        The errors change with level as `_error_shape` says.
    weighs_by_level : bool
        That shape allows for an SD that is not constant.
    error_ratio : bool
        The errors of x and y compare as `_error_shape` says.
    exact_x : bool
        The comparison method has no error.
    sds : bool
        The user may give each specimen's SDs.
    stated_ratio : float or None
        The error variance of x over that of y, if the user stated it.
    stated_sds : bool
        The user stated both methods' SDs, by profiles or for each specimen.
    replicates : bool
        The columns of X are replicates. Otherwise it must be given their mean.
    batched : bool
        A batch is fitted at once, and not member by member.
    from_sums : bool
        The fit needs only weighted sums, so resamples are quickest as rows of weights.
    on_pairs : bool
        The slope is a median over pairs of specimens, which the pairs bootstrap suits.
    least_median : bool
        It rests on a least-median line, which settles more slowly than 1 / √n.
    converges_slowly : bool
        The line itself settles that slowly, so that no resampling holds its level.
    unsettled_by_repeats : bool
        Repeated specimens unsettle its medians, so that the pairs bootstrap is too wide.
    most_ties : float
        Intervals of medians fail once `lock_by_ties` exceeds this. It is infinite if the last step
        is a smooth fit.
    """

    name: str = ""
    description: str = "It comes from another library."
    straight: bool = True
    intercept: bool = True
    slope: bool = True
    smooth: bool = False
    smoothed: bool = False

    error_model: bool = False
    weighs_by_level: bool = False
    error_ratio: bool = False
    exact_x: bool = False
    sds: bool = False
    stated_ratio: float | None = None
    stated_sds: bool = False

    replicates: bool = True
    batched: bool = True
    from_sums: bool = False

    on_pairs: bool = False
    least_median: bool = False
    converges_slowly: bool = False
    unsettled_by_repeats: bool = False
    most_ties: float = LOCKS_A_MEDIAN

    @property
    def n_coef(self) -> int:
        """How many coefficients the line has."""
        return int(self.intercept) + int(self.slope)
