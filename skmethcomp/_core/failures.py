"""Accounting for the resamples or simulated studies that gave no line."""

from collections import Counter

from .warnings import DegenerateDataWarning, warn

_MOST_FAILURES = 0.1


def report_failures(failures: Counter[str], count: int, what: str) -> None:
    """Warn of a few failures among `count` attempts, and raise for many. `what` names them."""
    if not (failed := failures.total()):
        return
    share = f"{failed} of {count} {what}"
    cause = f"The commonest cause: {failures.most_common(1)[0][0]}"
    if failed > _MOST_FAILURES * count:
        raise ValueError(f"{share}, too many for the rest to be trusted. {cause}")
    warn(f"{share} and were left out. {cause}", DegenerateDataWarning)
