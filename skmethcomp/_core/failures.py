"""Accounting for the resamples or simulated studies that gave no line."""

from collections import Counter

from .findings import Finding
from .warnings import DegenerateDataWarning, warn

_MOST_FAILURES = 0.1


def report_failures(failures: Counter[Finding], count: int, what: str) -> None:
    """Warn of a few failures among `count` attempts, and raise for many. `what` names them."""
    if not (failed := failures.total()):
        return
    facts = {"failed": failed, "count": count, "what": what}
    facts["cause"] = failures.most_common(1)[0][0]
    if failed > _MOST_FAILURES * count:
        raise Finding(
            "too_many_failures",
            "{failed} of {count} {what}, too many for the rest to be trusted. The commonest "
            "cause: {cause}",
            facts=facts,
        ).error()
    text = "{failed} of {count} {what} and were left out. The commonest cause: {cause}"
    warn(Finding("degenerate_data", text, facts=facts), DegenerateDataWarning)
