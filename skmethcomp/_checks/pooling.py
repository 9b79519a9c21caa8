"""Whether the results of different analytes were pooled as one."""

from collections.abc import Sequence

import numpy as np

from .._core.findings import Finding
from .._core.labels import key_of
from .._core.types import Floats, Ints
from .._core.vocabulary import could_be_analytes, has_letter, says_analytes
from .._core.words import series

_COMMON = 5  # results under one name
_RESULTS_PER_NAME = 10  # on average; with fewer, names can part the results by chance
_APART = 2.0  # one name's lowest result, over another's highest


def check_pooled_analytes(
    heading: str, names: Sequence[str], codes: Ints, results: Floats, specimens: Ints
) -> Finding | None:
    """A finding if a column seems to name the analytes of one method's results.

    `codes` index the column's `names`. A file's reader applies the same two rules, and has other
    options to advise.
    """
    keys = list(map(key_of, names))
    said = says_analytes(key_of(heading), keys, any(map(has_letter, keys)))
    shown = could_be_analytes(key_of(heading), keys) and names_part_results(
        codes, results, specimens
    )
    if not (said or shown):
        return None
    return Finding(
        "pooled_analytes",
        "The column {column!r} seems to name {count} analytes, such as {names}, and their results "
        "were pooled in one line.",
        "Give each analyte a column of its own, as a pivot does.",
        {"column": heading, "count": len(names), "names": series(list(map(repr, names[:2])))},
    )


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
