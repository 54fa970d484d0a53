"""Cholesky factors of dense and banded matrices. LAPACK is called directly: SciPy's checks cost more than the work."""

import functools

import numpy as np
from scipy.linalg import lapack

from fishframe import Floats, Ints


class DenseFactor:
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
        band = hessian.copy()
        band[:, 0] += ridge
        self._lower, self._info = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)

    def half_log_det(self) -> float:
        """It is not finite unless the matrix is positive definite."""
        return np.nan if self._info else float(np.log(self._lower[0]).sum())

    def solve(self, right: Floats) -> Floats:
        return lapack.dpbtrs(self._lower, right, lower=1)[0] if right.size else right

    def inverse(self) -> Floats:
        """The entries of the inverse W that lie in the band.

        With L cut into square blocks as wide as the band, and C = L[k+1, k] L[k, k]⁻¹, going backwards:
        W[k+1, k] = -W[k+1, k+1] C and W[k, k] = L[k, k]⁻ᵀ L[k, k]⁻¹ - Cᵀ W[k+1, k].
        """
        to_blocks, to_band = _block_positions(*self._lower.T.shape)
        diagonal, below = np.concatenate([self._lower.T.ravel(), [0.0, 1.0]]).take(to_blocks)
        for block in diagonal:
            lapack.dtrtri(block.T, lower=0, overwrite_c=1)
        coupling = below @ diagonal
        blocks = np.zeros(to_blocks.shape)
        own, cross = blocks
        np.matmul(diagonal.transpose(0, 2, 1).copy(), diagonal, out=own)
        for k in range(len(own) - 2, -1, -1):
            np.dot(own[k + 1], coupling[k], out=cross[k])
            own[k] += np.dot(coupling[k].T, cross[k])
        np.negative(cross, out=cross)
        return blocks.take(to_band)


Factor = DenseFactor | BandedFactor


@functools.lru_cache(maxsize=4)
def _block_positions(size: int, columns: int) -> tuple[Ints, Ints]:
    """Where each entry of the blocks (2, block, row, column) is in the flat band, and the other way round.

    The band is followed by a 0 and a 1, which pad the last block with the identity.
    """
    width = max(columns - 1, 1)
    shape = (2, -(-size // width), width, width)
    is_below, block, row, column = np.ogrid[: shape[0], : shape[1], :width, :width]
    i, j = (block + is_below) * width + row, block * width + column
    to_blocks = np.where((i >= j) & (i - j < columns) & (i < size), j * columns + i - j, size * columns + (i == j))
    j, offset = np.ogrid[:size, :columns]
    i = j + offset
    return to_blocks, np.ravel_multi_index((i // width - j // width, j // width, i % width, j % width), shape)
