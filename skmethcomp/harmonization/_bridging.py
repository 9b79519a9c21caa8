"""Reading the table that a Harmonizer is fitted on, as its parameters describe it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._checks.pooling import check_pooled_analytes
from .._core.arrays import as_labels
from .._core.findings import Finding
from .._core.labels import Names, label_of, spelling_of
from .._core.types import Ints
from .._core.validation import check_groups
from ..regression._foreign import check_regressor
from ..regression._passing_bablok import PassingBablokRegressor
from ._comparison import Comparer
from ._label_column import Labels
from ._method import Method
from ._table import Table, listed

_MOST_NUMERIC_COLUMNS = 3  # of a long table: its results, and perhaps an age or a dilution


def find_analytes(table: Table, analytes: Any, taken: tuple[int, int]) -> list[int]:
    """The positions of the analytes. `taken` are those of the specimen and the instrument."""
    if analytes is None:
        found = table.with_results([i for i in range(table.shape[1]) if i not in taken])
    else:
        several = isinstance(analytes, Iterable) and not isinstance(analytes, str)
        found = table.find_all(analytes if several else [analytes], "analyte")
    if not found:
        raise ValueError(
            f"X has {table.shape[1]} feature(s), and no analyte among them. Beside the specimen "
            "and the instrument, it needs a numeric column for each analyte."
        )
    if len({*found, *taken}) < len(found) + 2:
        raise ValueError(
            "The specimen, the instrument and each analyte must be different columns; got "
            f"{listed(map(table.name, [*taken, *found]))}."
        )
    return found


def find_reference(instruments: Labels, reference: Any) -> Any:
    """The reference as the table labels it; by default the first instrument."""
    if not instruments.keys:
        raise ValueError("No row of X names an instrument. Label every row.")
    position = 0 if reference is None else Names(instruments.values).find(reference)
    if position is None:
        raise ValueError(
            f"The reference {reference!r} is not among the instruments of X, which are "
            f"{listed(instruments.values)}."
        )
    return instruments.values[position]


def estimators_for(estimator: Any, analytes: list[Any]) -> list[Any]:
    """Each analyte's estimator."""
    default = PassingBablokRegressor(method="equivariant")
    if not isinstance(estimator, Mapping):
        return [default if estimator is None else estimator] * len(analytes)
    known = set(analytes)
    if unknown := [name for name in estimator if name not in known]:
        raise ValueError(
            f"estimator has an entry for {listed(unknown)}, but the analytes are "
            f"{listed(analytes)}."
        )
    return [default if estimator.get(name) is None else estimator[name] for name in analytes]


def plan_comparers(
    estimators: list[Any],
    fallback: Any,
    intervals: bool,
    confidence_level: float,
    group: Ints | None,
    n_lines: int,
) -> tuple[list[Comparer], Comparer | None]:
    """A comparer for each analyte, shared where the estimator is, and one for the fallback."""
    comparers = {}
    for estimator in distinct(estimators):
        method = Method(estimator, intervals, confidence_level)
        comparers[id(estimator)] = Comparer(method, group, n_lines, fallback is not None)
    last_resort = None
    if fallback is not None:
        check_regressor(fallback, "fallback")
        method = Method(fallback, intervals, confidence_level)
        last_resort = Comparer(method, group, n_lines, is_fallback=True)
    return [comparers[id(estimator)] for estimator in estimators], last_resort


def distinct(estimators: Iterable[Any]) -> list[Any]:
    """Each estimator once, without None."""
    return list({id(model): model for model in estimators if model is not None}.values())


def number_instruments(labels: Labels, known: list[Any], fitting: bool) -> Labels:
    """Renumber the instruments so that the known ones come first, with rows or without.

    A first fit tells all spellings apart. Later, whatever `transform` takes for known is known.
    """
    instruments = list(known)
    names = Names(known)
    numbers = []
    for label in labels.values:
        number = names.find(label)
        if number is None or (fitting and spelling_of(label) != spelling_of(known[number])):
            number = len(instruments)
            instruments.append(label)
        numbers.append(number)
    codes = np.array([*numbers, -1])[labels.codes]
    return Labels(codes, list(map(spelling_of, instruments)), instruments)


def common_level(estimators: Iterable[Any], fallback: Any) -> float:
    """The confidence level of any interval transformers among the estimators, or else 0.95."""
    if fallback is not None:
        check_regressor(fallback, "fallback")
    estimators = distinct([*estimators, fallback])
    for estimator in estimators:
        check_regressor(estimator)
    levels = {
        value
        for estimator in estimators
        for name, value in estimator.get_params().items()
        if name.endswith("confidence_level")
    }
    if len(levels) > 1:
        raise ValueError(
            f"The estimators have different confidence levels: {listed(sorted(levels))}. Set the "
            "Harmonizer's confidence_level."
        )
    return levels.pop() if levels else 0.95


def groups_of_specimens(groups: Any, specimens: Labels) -> Ints:
    """Turn a group for each row into one for each specimen."""
    n, rows = len(specimens.codes), np.flatnonzero(specimens.codes >= 0)
    keys = [label_of(label) or None for label in as_labels(groups, "groups", n)]
    group, specimen = check_groups(keys, n, rows), specimens.codes[rows]
    of_specimen = np.zeros(len(specimens.keys), dtype=np.intp)
    of_specimen[specimen] = group
    if (split := specimen[of_specimen[specimen] != group]).size:
        raise ValueError(
            f"The rows of specimen {specimens.values[split[0]]!r} are in different groups. A group "
            "must hold whole specimens, as a patient does. If the groups are meant for a splitter "
            "alone, call set_fit_request(groups=False)."
        )
    return of_specimen


def pooled_analytes(
    table: Table, specimen: int, instruments: Labels, analytes: list[int]
) -> Finding | None:
    """A finding if the table is a long one, whose analytes are named in a column of their own."""
    if table.names is None or len(analytes) > _MOST_NUMERIC_COLUMNS:
        return None
    others = sorted(set(range(table.shape[1])) - {specimen, *analytes})
    if len(others) < 2:  # the instruments' column alone
        return None
    specimens = table.specimens(specimen).codes
    results = table.results(analytes[:1])[0]
    of_one_instrument = (instruments.codes == instruments.codes.max()) & (specimens >= 0)
    for position in others:
        try:
            labels = table.instruments(position)
        except (TypeError, ValueError):
            continue  # its cells are no labels
        rows = of_one_instrument & (labels.codes >= 0)
        present, codes = np.unique(labels.codes[rows], return_inverse=True)
        if 1 < len(present) <= rows.sum() / 2:
            names = [labels.keys[code] for code in present]
            heading = str(table.name(position))
            found = check_pooled_analytes(heading, names, codes, results[rows], specimens[rows])
            if found is not None:
                return found
    return None
