"""Regressors whose fits can go to another process without the estimator."""

from abc import abstractmethod

from .._core.lines import Kernel, Lines
from .._core.measurements import Measurements
from ._base import LineRegressor


class KernelRegressor(LineRegressor):
    """A regressor that fits by a function from `_numerics`, which loads without scikit-learn."""

    @abstractmethod
    def _kernel(self, data: Measurements) -> Kernel:
        """The function that fits these data and their resamples. It must not refer to self."""

    def _fit_lines(self, data: Measurements) -> Lines:
        return self._kernel(data)(data)


def plain_kernel(model: LineRegressor, data: Measurements) -> Kernel | None:
    """The model's kernel, unless a subclass or a user's function takes part in its fits."""
    if not isinstance(model, KernelRegressor):
        return None
    overridden = type(model)._fit_lines is not KernelRegressor._fit_lines
    return None if overridden or any(map(callable, vars(model).values())) else model._kernel(data)
