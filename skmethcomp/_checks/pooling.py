"""Whether different things were pooled: as a specimen's replicates, or as one analyte."""

import numpy as np
from scipy import special

from .._core.findings import Finding
from .._core.types import Floats, Ints
from .fits import Fits
from .rates import RARELY, shared_rate

# Replicates may share a little with the other method's, such as the ageing of a specimen.
_MOST_EXCESS = 4.0  # their variance, over what the scatter about the line leaves room for
_MOST_OF_ONE = 25.0  # the same for one specimen, so that a few wild reruns are no pattern
_COMMON = 5  # results under one name
_RESULTS_PER_NAME = 10  # on average; with fewer, names can part the results by chance
_APART = 2.0  # one name's lowest result, over another's highest

_UNLIKE_REPLICATES = Finding(
    "replicate",
    "The results that were averaged as a specimen's replicates differ far more than errors of "
    "measurement could, since their means agree so well. They may be of different analytes, visits "
    "or instruments.",
    remedy="Compare each of those on its own, or give each specimen an ID of its own.",
)


def check_replicates(fits: Fits, among: int = 1) -> dict[int, Finding]:
    """A finding for each member whose replicates differ more than errors of measurement can.

    Such errors also scatter the specimens' means: by b² s_x² / m_x + s_y² / m_y about the line, for
    m replicates of SD s. If the means scatter far less, the differences are not errors. They are
    those between analytes, visits or instruments, and cancel in the means.
    """
    bend = fits.bend
    if bend is None or fits.x.shape[-1] + fits.y.shape[-1] == 2:
        return {}
    # In units of each specimen's SD about the line, the room for both parts together is 1.
    x_part, x_dof = _variance_of_means(fits.x, fits.x_mean, bend.sd / fits.gain)
    y_part, y_dof = _variance_of_means(fits.y, fits.y_mean, bend.sd)
    excess = x_part + y_part
    dof = excess**2 / (x_part**2 / x_dof + y_part**2 / y_dof)  # Satterthwaite
    beyond_chance = special.fdtrc(dof, fits.n / 3, excess) < shared_rate(RARELY, among)
    members = np.flatnonzero((excess > _MOST_EXCESS) & beyond_chance).tolist()
    return dict.fromkeys(members, _UNLIKE_REPLICATES)


def names_part_results(names: Ints, results: Floats, specimens: Ints) -> bool:
    """Whether one method's results differ between names as those of different analytes do.

    Either one name's results are all above twice another's, or the names explain most of the
    differences between a specimen's results, and those are large. Names and specimens are numbered
    from 0.
    """
    known = ~np.isnan(results)
    names = names[known]
    results = results[known]
    counts = np.bincount(names)
    common = counts >= _COMMON
    if common.sum() < 2:
        return False
    if len(results) >= _RESULTS_PER_NAME * np.count_nonzero(counts):
        lowest = np.full(len(counts), np.inf)
        highest = np.full(len(counts), -np.inf)
        np.minimum.at(lowest, names, results)
        np.maximum.at(highest, names, results)
        if lowest[common].max() > _APART * highest[common].min() > 0:
            return True
    specimens = specimens[known]
    means = np.bincount(specimens, results) / np.bincount(specimens).clip(1)
    deviations = results - means[specimens]
    explained = (np.bincount(names, deviations) ** 2 / counts.clip(1)).sum()
    most = explained > deviations @ deviations / 2
    large = explained > 0.1**2 * (results @ results)  # differences of a tenth of the results
    return bool(most and large)


def _variance_of_means(results: Floats, mean: Floats, unit: Floats) -> tuple[Floats, Floats]:
    """The variance that replicates imply for their means, and its degrees of freedom."""
    count = (~np.isnan(results)).sum(axis=-1)
    squares = np.nansum((results - mean[..., None]) ** 2, axis=-1)
    dof = np.maximum((count - 1).sum(axis=1), 1)
    each = np.minimum(squares / count / unit**2, (count - 1) * _MOST_OF_ONE)
    # Specimens that were measured once add nothing, so that a few reruns decide nothing.
    return each.sum(axis=1) / np.maximum(dof, results.shape[1]), dof
