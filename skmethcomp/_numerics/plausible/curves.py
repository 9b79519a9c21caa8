"""Weighted least squares of a line's residuals on their levels: a line, a parabola or a spline."""

import numpy as np

from ..._core.types import Floats, Ints
from ..bends import LINE, CurveTerms


class CurveFit:
    """The residuals d, fitted by functions of the level: d / sd = Q c + e.

    The columns of Q are the terms divided by the SD, made orthonormal in their order. So the
    coefficients c are uncorrelated and have one variance, and all after the first two describe
    the departure from a line.

    Attributes
    ----------
    coefficients : ndarray of shape (terms,)
        c = Qᵀ d / sd.
    scaled_residual : ndarray of shape (n,)
        e, which the curve leaves.
    """

    def __init__(self, level: Floats, residual: Floats, sd: Floats, terms: int) -> None:
        self.terms = terms
        self._design = CurveTerms(level, terms)
        self._q, r = np.linalg.qr(self._design.at(level) / sd[:, None])
        # Too few different levels leave a term undetermined, and it is then left out.
        self._r_inverse = np.linalg.pinv(r, 1e-13)
        self.coefficients = self._q.T @ (residual / sd)
        self.scaled_residual = residual / sd - self._q @ self.coefficients

    def levers(self, levels: Floats) -> Floats:
        """A column h for each level, such that the curve's height there is h · c."""
        return (self._design.at(levels) @ self._r_inverse).T

    def variance(self, levers: Floats, group: Ints | None) -> Floats:
        """The variance of h · c, for each column h."""
        errors = self.scaled_residual
        # Independent errors: |h|² Σ e² / (n - terms).
        independent = np.square(levers).sum(axis=0) * (errors @ errors) / (len(errors) - self.terms)
        if group is None:
            return independent
        # Errors that go together in G groups: G / (G - 1) Σ (a group's sum of Q h e)².
        influences = (self._q @ levers).T * errors
        sums = np.array([np.bincount(group, influence) for influence in influences])
        groups = sums.shape[1]
        clustered = np.square(sums).sum(axis=1) * groups / max(groups - 1, 1)
        # From few groups that can come out small by chance.
        return np.maximum(independent, clustered)

    def chi_square(self, group: Ints | None) -> float:
        """How much better than a line it fits: Σ c² of its further terms, over their variance."""
        further = np.eye(self.terms)[:, LINE:]
        variance = self.variance(further, group).mean()
        if not variance:
            return 0.0
        return float(np.square(self.coefficients[LINE:]).sum() / variance)
