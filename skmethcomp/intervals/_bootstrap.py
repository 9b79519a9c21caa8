"""What the wild and the pairs bootstrap share."""

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from scipy import special

from .._core.estimate import critical_value
from .._core.failures import report_failures
from .._core.findings import ByReader, Finding
from .._core.measurements import Measurements
from .._core.parameters import as_generator, check_choice, check_integer
from .._core.types import Ints
from .._core.warnings import IntervalWarning, warn
from .._numerics.resampling.refits import Deletions
from .._numerics.resampling.resamples import Resampler
from ..regression._base import CalibrationRegressor
from ._base import IntervalTransformer, Resampled
from ._limits import Quantiles
from ._refits import Refitter

_RESAMPLE_TOL = 1e-4  # the step after one this small is lost in the noise of resampling
_FEWEST_FOR_QUANTILES = 7
_MOST_REPEATED_ROWS = 10_000_000
_METHOD_NAMES = {
    "t": "t limits",
    "percentile": "percentile limits",
    "expanded_percentile": "expanded percentile limits",
    "bca": "BCa limits",
}


class Bootstrap(IntervalTransformer):
    """A bootstrap. A subclass says how resamples are made."""

    _name: ClassVar[str]
    _methods: ClassVar[tuple[str, ...]]
    n_resamples: int
    method: str
    random_state: Any

    @abstractmethod
    def _resampler(self, refitter: Refitter, group: Ints | None, seed: int) -> Resampler:
        """The maker of this bootstrap's resamples."""

    def _scale(self) -> float:
        """What turns a resample's departure from the fitted line into that of a full study."""
        return 1.0

    def _method(self, model: CalibrationRegressor) -> str:
        """The kind of limits, once "auto" is settled."""
        return self.method

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_integer("n_resamples", self.n_resamples, at_least=2)
        check_choice("method", self.method, self._methods)

    def _resample(self, refitter: Refitter, group: Ints | None) -> Resampled:
        seed = int(as_generator(self.random_state).integers(2**63))
        data, group = _as_units(refitter.data, group)
        refitter = replace(refitter, data=data)
        resampler = self._resampler(refitter, group, seed)
        model = copy.copy(refitter.model)
        if hasattr(model, "tol"):
            model.tol = max(model.tol, _RESAMPLE_TOL)
        count, whole = int(self.n_resamples), self._scale() == 1
        refits = replace(refitter, model=model).refit(resampler, count, vectorized=whole)
        report_failures(refits.failures, self.n_resamples, "resamples could not be fitted")
        refits = refits.fitted(self._scale())
        quantiles = None if self.method == "t" else self._quantiles(refitter, group, len(refits))
        return replace(refits, factor=1 / (len(refits) - 1)), quantiles

    def _quantiles(self, refitter: Refitter, group: Ints | None, resamples: int) -> Quantiles:
        z = float(critical_value(self.confidence_level))
        if self._method(refitter.model) == "expanded_percentile":
            # Resampling divides by n where a variance needs n - 2, and knows nothing of t.
            t = float(critical_value(self.confidence_level, self.degrees_of_freedom_))
            n_coef = refitter.model._n_coefficients()
            left = max((self._n_groups_ or self._n_specimens_) - n_coef, 1)
            z = t * (1 + n_coef / left) ** 0.5
        self._check_quantiles(resamples, z)
        if self.method == "bca":
            left_out = refitter.leave_out(Deletions.of(refitter.data, group)).fitted()
            if len(left_out):
                return Quantiles(z, left_out)
        return Quantiles(z)

    def _check_quantiles(self, resamples: int, z: float) -> None:
        units = self._n_groups_ or self._n_specimens_
        if units < _FEWEST_FOR_QUANTILES:
            found = Finding(
                "interval",
                "{units} {kind} give too few different resamples for limits at their quantiles, "
                "which are then too narrow.",
                ByReader("Use WildBootstrapTransformer with method='t'."),
                {"units": units, "kind": "groups" if self._n_groups_ else "specimens"},
            )
            warn(found, IntervalWarning)
        elif (resamples + 1) * special.ndtr(-z) < 1 - 1e-9:
            found = Finding(
                "interval",
                "{resamples} resamples are too few to place {level:.4g} limits at their quantiles.",
                ByReader("Raise n_resamples, or use method='t'."),
                {"resamples": resamples, "level": self.confidence_level},
            )
            warn(found, IntervalWarning)

    def _describe(self) -> str:
        count = self._n_refits_ + self.n_failed_
        return f"{self._name}, {count} resamples, {_METHOD_NAMES[self._method(self._model_)]}"


def _as_units(data: Measurements, group: Ints | None) -> tuple[Measurements, Ints | None]:
    """Repeat counted rows and sort them, so that the resamples depend on the data alone.

    They then do not depend on the order of the rows, or on the names of the groups.
    """
    keys = [
        data.weight,
        data.y.sd,
        data.x.sd,
        data.y.scatter,
        data.x.scatter,
        data.y.mean,
        data.x.mean,
    ]
    if group is None and data.weights_are_counts:
        keys[0] = None
    table = np.vstack([key for key in keys if key is not None])
    order = np.lexsort(table)
    if group is not None:
        # Number the groups by what they hold: the mean rank of their rows, then its spread.
        rank = np.empty(data.n)
        rank[order] = np.r_[0, np.cumsum(np.diff(table[:, order]).any(axis=0))]
        size, first, second = (np.bincount(group, rank**power) for power in range(3))
        group = np.argsort(np.lexsort([size, second / size, first / size]))[group]
        order = np.lexsort([group, rank])
        return data.take(order), group[order]
    if data.weight is None or not data.weights_are_counts:
        return data.take(order), None
    if data.size[0] > _MOST_REPEATED_ROWS:
        raise Finding(
            "too_many_repeats",
            "Whole-number weights count repeated rows, and these make {rows:,.0f}, too many to "
            "resample.",
            ByReader(
                "If the weights are relative, divide them by their sum; if they are counts, use "
                "JackknifeTransformer or analytic_intervals.",
                "If the weights are relative, divide them by their sum.",
            ),
            {"rows": float(data.size[0])},
        ).error()
    repeated = np.repeat(order, data.weight[0, order].astype(np.intp))
    return replace(data.take(repeated), weight=None), None
