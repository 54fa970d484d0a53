"""A smooth mean and principal components of curves that share their points, with each curve's scores."""

import attrs
import numpy as np

from fishframe import Bools, DataError, Floats
from fishframe_spam._fpca._smoothers import Smoother, epanechnikov, gaussian, interpolate, spline

_SPARSE_GRID = 51
_MOST_COMPONENTS = 20
_SCORED_SHARE = 0.9999
_LEAST_ERROR_VARIANCE = 1e-6
_RIDGE_SHARES = np.linspace(0.01, 0.22, 50)
_ROUNDING = 1e-12


@attrs.frozen(kw_only=True, eq=False)
class Decomposition:
    """It holds the fewest components that explain all but 0.01% of the variance."""

    grid: Floats
    mean: Floats  # (grid,)
    functions: Floats  # (grid, component)
    eigenvalues: Floats
    explained: Floats  # the running share
    scores: Floats  # (curve, component)
    error_variance: float | None = None
    ridge: float | None = None

    def curves(self, count: int, at: Floats) -> Floats:
        """The curves (curve, at) of `count` components: linear between grid points, and cubic beyond them."""
        on_grid = self.mean[:, None] + self.functions[:, :count] @ self.scores[:, :count].T
        values, outside = interpolate(self.grid, on_grid, at), (at < self.grid[0]) | (at > self.grid[-1])
        if outside.any():
            values[outside] = spline(self.grid, on_grid, at[outside])
        return values.T


def decompose(
    points: Floats, curves: Floats, *, sparse: bool, mean_bandwidth: float, covariance_bandwidth: float
) -> Decomposition:
    """`curves` is (curve, point), with NaN where a sparse curve was not observed."""
    kernel, seen = gaussian if sparse else epanechnikov, ~np.isnan(curves)
    grid, step = np.linspace(points[0], points[-1], _SPARSE_GRID if sparse else len(points), retstep=True)
    pairs = seen.T.astype(float) @ seen
    counts = pairs.diagonal()
    raw_mean = np.nansum(curves, axis=0) / np.maximum(counts, 1)
    mean = Smoother(kernel, mean_bandwidth, "mean_bandwidth").line(points, counts, raw_mean, points)
    errors = np.where(seen, curves - mean, 0)
    covariance = errors.T @ errors / np.maximum(pairs, 1)
    smoother = Smoother(kernel, covariance_bandwidth, "covariance_bandwidth")
    surface = smoother.surface(points, pairs - np.diag(counts), covariance, grid)

    values, vectors = np.linalg.eigh((surface + surface.T) / 2)
    kept = min(int((values >= 0).sum()), len(grid) - 2, int(seen.any(axis=1).sum()) - 2, _MOST_COMPONENTS)
    if not values[-1] > (_ROUNDING * np.abs(mean).max()) ** 2:
        raise DataError("the curves have no shared variation about their mean, so there is no component to find.")
    eigenvalues, functions = values[::-1][:kept] * step, vectors[:, ::-1][:, :kept]
    signs = np.where(np.interp(grid, points, mean) @ functions < 0, -1, 1)
    functions = signs * functions / np.sqrt(np.trapezoid(functions**2, grid, axis=0))
    explained = np.cumsum(eigenvalues) / eigenvalues.sum()
    count = fewest_components(explained, _SCORED_SHARE)
    at_points = interpolate(grid, functions, points)

    error_variance = ridge = None
    if sparse:
        expectation = _Expectation(at_points, eigenvalues, count)
        error_variance = _error_variance(smoother, points, pairs, covariance, grid)
        size = np.sqrt((np.trapezoid(mean**2, points) + eigenvalues[:count].sum()) / np.ptp(points))
        ridge = _ridge(expectation, errors, seen, error_variance, size)
        scores = np.vstack([expectation.scores(*curve, np.array([ridge])) for curve in zip(errors, seen, strict=True)])
    else:
        scores = np.asarray(np.trapezoid(errors[..., None] * at_points[:, :count], points, axis=1))
    return Decomposition(
        grid=grid,
        mean=spline(points, mean[:, None], grid)[:, 0],
        functions=functions[:, :count],
        eigenvalues=eigenvalues[:count],
        explained=explained[:count],
        scores=scores,
        error_variance=error_variance,
        ridge=ridge,
    )


def fewest_components(explained: Floats, share: float) -> int:
    return min(int(np.searchsorted(explained, share)) + 1, len(explained))


@attrs.frozen(eq=False)
class _Expectation:
    """A curve's expected scores, given its observed points: Λ Pᵀ (P Λ Pᵀ + ridge I)⁻¹ E."""

    functions: Floats  # (point, component)
    eigenvalues: Floats
    count: int

    def scores(self, errors: Floats, seen: Bools, ridges: Floats) -> Floats:
        """The scores (ridge, component). One singular value decomposition serves every ridge."""
        roots = np.sqrt(self.eigenvalues)
        left, singular, right = np.linalg.svd(self.functions[seen] * roots, full_matrices=False)
        return ((errors[seen] @ left * singular / (singular**2 + ridges[:, None])) @ right * roots)[:, : self.count]

    def misfits(self, errors: Floats, seen: Bools, ridges: Floats) -> Floats:
        """The errors less their predictions, (ridge, point)."""
        return errors - self.scores(errors, seen, ridges) @ self.functions[:, : self.count].T


def _error_variance(smoother: Smoother, points: Floats, pairs: Floats, covariance: Floats, grid: Floats) -> float:
    """How far the raw variance lies above the smooth covariance, in the middle half of the range."""
    half, counts = np.ptp(points) / 2, pairs.diagonal()
    middle = grid[np.abs(grid - grid.mean()) <= half / 2]
    raw = smoother.line(points, counts, covariance.diagonal(), middle)
    smooth = smoother.crest(points, pairs - np.diag(counts), covariance, middle)
    variance = float(np.trapezoid(raw - smooth, middle) / half)
    return variance if variance > 0 else _LEAST_ERROR_VARIANCE


def _ridge(expectation: _Expectation, errors: Floats, seen: Bools, start: float, size: float) -> float:
    """The candidate that best predicts one point left out of each curve."""
    least = np.array([start])
    for _ in range(2):
        curves = zip(errors, seen, strict=True)
        squares = [np.mean(expectation.misfits(row, own, least)[0, own] ** 2) for row, own in curves if own.any()]
        least = np.array([max(np.mean(squares), (_ROUNDING * size) ** 2)])
    candidates = np.append(least, size * _RIDGE_SHARES[size * _RIDGE_SHARES > least])
    loss = np.zeros(len(candidates))
    for number, (row, own) in enumerate(zip(errors, seen, strict=True), 1):
        if own.sum() > 1:
            left_out = np.flatnonzero(own)[(1000 + number) % own.sum()]
            loss += expectation.misfits(row, own & (np.arange(len(own)) != left_out), candidates)[:, left_out] ** 2
    return float(candidates[loss.argmin()])
