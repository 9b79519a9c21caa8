"""Gathering what the parts of a comparison find, and why any of them fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._core.findings import Finding, finding_of
from .._core.warnings import collect_warnings
from .._migrations import former_names
from ._study import Study

__getattr__ = former_names(__name__)


class Log:
    """The findings of a comparison, and the cause of each part that could not be computed."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.cautions: list[Finding] = []
        self.unavailable: dict[str, Finding] = {}

    def add(self, finding: Finding) -> None:
        """Add a finding, once."""
        if finding not in self.cautions:
            self.cautions.append(finding)

    @contextmanager
    def part(self, name: str | None) -> Iterator[None]:
        """Run a part of the analysis. If it fails, record why; or raise, for one without a name."""
        try:
            with collect_warnings() as caught:
                yield
        except ValueError as error:
            if name is None:
                raise
            self.unavailable[name] = finding_of(error)
            return
        for warning in caught:
            self.add(finding_of(warning))
