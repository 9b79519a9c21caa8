"""Many analytes and instruments in one call."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from numpy.typing import ArrayLike

from .._core.batches import check_n_jobs
from .._reading import Layout, Problems
from ._from_table import read_table
from ._panel_analysis import analyse_panel
from ._panel_result import PanelComparison
from ._plan import Plan
from ._progress import Progress
from ._specifications import Specifications

# The command's options that Python, after scikit-learn, names otherwise. Both names are taken.
_ARGUMENT_FOR = {"id": "specimen", "value": "values", "method": "estimator", "seed": "random_state"}


def compare_panel(
    table: Any,
    *,
    specimen: str | Sequence[str] | None = None,
    instrument: str | None = None,
    analyte: str | None = None,
    values: str | Sequence[str] | None = None,
    reference: Any = None,
    x: str | Sequence[str] | None = None,
    y: str | Sequence[str] | None = None,
    each_y: bool = False,
    chain: str | None = None,
    specifications: Any = None,
    estimator: Any = "auto",
    error_ratio: float | None = None,
    decision_levels: ArrayLike | None = None,
    allowable_bias: Any = None,
    allowable_error: Any = None,
    error_rule: str = "count",
    required_share: float = 0.95,
    reference_interval: Sequence[float | None] | None = None,
    aliases: Any = None,
    where: Mapping[str, Any] | str | Sequence[str] | None = None,
    range: Sequence[float | None] | None = None,
    exclude: Any = None,
    missing: Any = None,
    confidence_level: float | None = None,
    outlier_threshold: float = 3.0,
    unit: str | None = None,
    title: str | None = None,
    about: Mapping[str, Any] | None = None,
    x_name: str | None = None,
    y_name: str | None = None,
    random_state: Any = 0,
    n_jobs: int | None = None,
    verbose: int = 0,
    **reading: Any,
) -> PanelComparison:
    """Compare every instrument with the reference, for every analyte in a table.

    Each comparison is the one that :func:`compare_methods` gives for the same specimens. One that
    cannot be made says why, and stops no other. See :doc:`/panels`.

    Parameters
    ----------
    table : path, list of paths, data frame or dict of columns
        The results, in one of the layouts of :doc:`/files`. Several paths are a file for each
        instrument, and the first is the reference.
    specimen : str or list of str, default=None
        The column or columns of specimen IDs, by which results in different rows are paired.
    instrument, analyte : str, default=None
        The columns that name each row's instrument and analyte.
    values : str or list of str, default=None
        The column of results, or a column for each analyte.
    reference : str, default=None
        The instrument with which the others are compared.
    x, y : str or list of str, default=None
        The columns of the comparison method and the test method, if each has its own. Several
        columns are replicates.
    each_y : bool, default=False
        Take the columns of `y` for instruments, and not for replicates.
    chain : str, default=None
        The column of periods, in each of which `x` is the old reagent lot and `y` the new one.
        Every lot is then also judged against the first.
    specifications : path, data frame or dict, default=None
        A table with the column Analyte and any of Unit, Decision levels, Allowable bias and
        Allowable error. Or, for each analyte, a dict with any of ``unit``, ``decision_levels``,
        ``allowable_bias`` and ``allowable_error``.
    estimator : regressor, interval transformer or str, default="auto"
        As for :func:`compare_methods`. "auto" chooses for each comparison.
    error_ratio : float, default=None
        For a Deming `estimator`, the error variance of x over that of y. By default it comes from
        replicates, or is 1.
    decision_levels : array-like, default=None
        For the analytes whose specification has none; by default the quartiles.
    allowable_bias, allowable_error : float, str or a pair of them, default=None
        For the analytes whose specification has none. See :func:`compare_methods`.
    error_rule : {"count", "margin", "observed"}, default="count"
        How every analyte's total error is judged. See :func:`compare_methods`.
    required_share : float, default=0.95
        The share of single results that must be within the allowable error.
    reference_interval : pair of floats, default=None
        For a table of one analyte. With several, give each its own in the specifications.
    aliases : path, data frame or dict, default=None
        A table of Name and Means, for headings, analytes and instruments, and optionally of Unit
        and Factor. Or a dict from names to their meanings.
    where : dict, str or list of str, default=None
        Use only the rows that have this value, or one of this list, in each of these columns. Or
        those that meet conditions such as ``"Type != QC"`` and ``"Age >= 18"``.
    range : pair of floats, default=None
        Use only the specimens between these levels. None leaves an end open.
    exclude : path, data frame or dict, default=None
        A table of Specimen and Reason, and optionally of Analyte and Instrument. Or a dict from
        specimens to reasons.
    missing : float, str or a list of them, default=None
        Codes that stand for a missing result, such as -1.
    confidence_level : float, default=None
        The level of every interval. None means that of an interval transformer, or else 0.95.
    outlier_threshold : float, default=3.0
        Specimens more than this many robust SDs from a robust line are flagged.
    unit, title : str, default=None
        The unit of the analytes whose specification has none, and the report's heading.
    about : dict, default=None
        Facts for the report to state, such as the analyst, dates, lots and serial numbers.
    x_name, y_name : str, default=None
        Names for the reference and for the one test method, in place of the table's.
    random_state : int, RandomState, Generator or None, default=0
        Fixes the resampling. Every comparison starts from the same seed.
    n_jobs : int, default=None
        The number of joblib workers that share the comparisons. It does not change the result.
    verbose : int, default=0
        If positive, show progress on standard error.
    **reading : dict
        The command line's other options for reading a table, which :doc:`/files` describes. Those
        include the columns ``group``, ``run``, ``x_sd``, ``y_sd`` and ``weight``. A ``delimiter``
        is a character, and ``decimal`` is "." or ",". The command's ``id``, ``value``, ``method``
        and ``seed`` also stand for `specimen`, `values`, `estimator` and `random_state`.

    Returns
    -------
    PanelComparison
        It maps ``[analyte, instrument]`` to a :class:`MethodComparison`.

    Examples
    --------
    >>> from skmethcomp import compare_panel
    >>> from skmethcomp.datasets import make_panel
    >>> table, specifications = make_panel(n_analytes=2, random_state=0)
    >>> panel = compare_panel(
    ...     table,
    ...     specimen="Sample",
    ...     instrument="Instrument",
    ...     analyte="Analyte",
    ...     values="Result",
    ...     reference="A",
    ...     specifications=specifications,
    ... )
    >>> len(panel), panel["Analyte 1", "B"].n_specimens
    (4, 100)
    """
    options = _with_keywords(locals(), reading)
    check_n_jobs(n_jobs, verbose)
    with Progress(2, delay=0 if verbose else None) as progress:
        plan = Plan.of(table, options)
        progress.step("Reading the table")
        problems = Problems()
        with problems.gathered():
            limits = Specifications(specifications, plan.layout)
        with problems.gathered():
            read = read_table(table, plan, progress)
        problems.check()
        return PanelComparison(analyse_panel(read, plan, limits, progress))


def _with_keywords(arguments: Mapping[str, Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `compare_panel` together with its further keywords."""
    options = dict(arguments)
    reading = {field.name for field in fields(Layout)}
    for keyword, value in keywords.items():
        if keyword in reading:
            options[keyword] = value
        elif keyword in _ARGUMENT_FOR:
            name = _ARGUMENT_FOR[keyword]
            if arguments[name] is not (compare_panel.__kwdefaults__ or {})[name]:
                raise TypeError(f"compare_panel() got both {name!r} and {keyword!r}. Give one.")
            options[name] = value
        else:
            raise TypeError(f"compare_panel() got an unexpected keyword argument {keyword!r}")
    return options
