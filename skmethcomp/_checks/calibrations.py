"""Every check that bears on converting results, for one calibration or for thousands."""

from .._core.findings import Finding
from .._core.types import Bools
from .._core.warnings import (
    DegenerateDataWarning,
    MethodComparisonWarning,
    NonlinearityWarning,
    ReplicateWarning,
    quiet_arithmetic,
)
from .curvature import check_curvature
from .entries import check_missing_codes, check_repeated_rows
from .fits import Fits
from .outliers import check_gross_errors, check_interference
from .piles import check_piles
from .relation import check_relation
from .replicates import check_replicates

_WARNING_CLASSES = {
    "not_linear": NonlinearityWarning,
    "replicate": ReplicateWarning,
    "weak_relation": DegenerateDataWarning,
}


@quiet_arithmetic()
def check_fits(fits: Fits, among: int = 1, flagged: Bools | None = None) -> list[list[Finding]]:
    """The findings about each member of a batch.

    The tests share their rates of false alarms `among` so many calibrations, so that a
    table of many analytes is warned of by chance no more often than one. `flagged` marks the
    outliers, where the caller has looked for them.
    """
    found: list[list[Finding]] = [[] for _ in range(fits.batch)]
    not_rising = check_relation(fits, among, flagged)
    unrelated = {member: weak for member, weak in not_rising.items() if not weak.facts["falls"]}
    # Where there is no relation, its shape and its outliers mean nothing.
    curved = _without(check_curvature(fits, among), unrelated)
    interfered = _without(check_interference(fits, among), unrelated)
    pulled = _without(check_gross_errors(fits, among), unrelated | interfered)
    for findings in (
        not_rising,
        check_replicates(fits, among),
        check_repeated_rows(fits),
        check_missing_codes(fits),
        check_piles(fits, among),
        curved,
        interfered,
        pulled,
    ):
        for member, finding in findings.items():
            found[member].append(finding)
    return found


def warning_class(finding: Finding) -> type[Warning]:
    """The class of the Python warning that carries a finding."""
    return _WARNING_CLASSES.get(finding.code, MethodComparisonWarning)


def _without(findings: dict[int, Finding], others: dict[int, Finding]) -> dict[int, Finding]:
    return {member: finding for member, finding in findings.items() if member not in others}
