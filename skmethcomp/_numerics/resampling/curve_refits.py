"""The curves of resampled data."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace

from ..._core.curves import Curves
from ..._core.findings import Finding
from ..._core.types import Floats


@dataclass(frozen=True)
class CurveRefits:
    """What `Refits` is for lines. A curve has no two numbers that tell its change, so it is kept.

    Attributes
    ----------
    curves : Curves
        One for each refit.
    failures, unconverged, factor, repeats
        As in `Refits`.
    scale : float
        What turns a refit's departure from the fitted curve into that of a full study.
    """

    curves: Curves
    failures: Counter[Finding] = field(default_factory=Counter)
    unconverged: int = 0
    factor: float = 1.0
    repeats: Floats | None = None
    scale: float = 1.0

    @classmethod
    def join(cls, parts: list[CurveRefits]) -> CurveRefits:
        """Concatenate the refits of one regressor."""
        return cls(
            Curves.join([part.curves for part in parts]),
            sum((part.failures for part in parts), Counter[Finding]()),
            sum(part.unconverged for part in parts),
        )

    def __len__(self) -> int:
        return len(self.curves.failed)

    def fitted(self, scale: float = 1.0) -> CurveRefits:
        """Leave out the refits that failed, and note the `scale` of the others."""
        return replace(self, curves=self.curves.select(~self.curves.failed), scale=scale)
