"""Cholesky factors of dense and banded matrices. LAPACK is called directly: SciPy's checks cost more than the work."""

import numpy as np
from scipy.linalg import lapack

from fishframe import Floats


class DenseFactor:
    _lower: Floats
    _info: int

    def __init__(self, hessian: Floats, ridge: float) -> None:
        matrix = hessian + ridge * np.eye(len(hessian)) if ridge else hessian
        self._lower, self._info = lapack.dpotrf(matrix, lower=1) if len(matrix) else (matrix, 0)

    def half_log_det(self) -> float:
        """It is not finite unless the matrix is positive definite."""
        return np.nan if self._info else float(np.log(self._lower.diagonal()).sum())

    def solve(self, right: Floats) -> Floats:
        return lapack.dpotrs(self._lower, right, lower=1)[0] if right.size else right

    def inverse(self) -> Floats:
        return np.ascontiguousarray(self.solve(np.eye(len(self._lower))))


class BandedFactor:
    def __init__(self, hessian: Floats, ridge: float) -> None:
        from fishframe_laplace._banded import factorise

        self._lower = factorise(hessian, ridge)

    def half_log_det(self) -> float:
        """It is not finite unless the matrix is positive definite."""
        diagonal = self._lower[:, 0]
        return float(np.log(diagonal).sum()) if (diagonal > 0).all() else np.nan

    def solve(self, right: Floats) -> Floats:
        return lapack.dpbtrs(self._lower.T, right, lower=1)[0] if right.size else right

    def inverse(self) -> Floats:
        """The entries of the inverse that lie in the band."""
        from fishframe_laplace._banded import selected_inverse

        return selected_inverse(self._lower)


Factor = DenseFactor | BandedFactor
