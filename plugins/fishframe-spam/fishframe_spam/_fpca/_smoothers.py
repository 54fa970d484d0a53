"""Local linear regressions, and the cubic spline of Forsythe, Malcolm and Moler."""

from collections.abc import Callable

import attrs
import numpy as np

from fishframe import DataError, Floats

_SINGULAR = 1e-12  # the determinant of the normal equations, over the product of their diagonal


def gaussian(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2)


def epanechnikov(z: Floats) -> Floats:
    return np.maximum(1 - z**2, 0)


@attrs.frozen
class Smoother:
    """Each fit is the intercept of a regression whose weights are counts times the kernel."""

    kernel: Callable[[Floats], Floats]
    bandwidth: float
    option: str  # that which sets the bandwidth

    def line(self, points: Floats, counts: Floats, values: Floats, at: Floats) -> Floats:
        k0, k1, k2 = self._moments(points, at)
        s0, s1, s2 = k0 @ counts, k1 @ counts, k2 @ counts
        determinant = self._regular(s0 * s2 - s1**2, s0 * s2)
        return (s2 * (k0 @ (counts * values)) - s1 * (k1 @ (counts * values))) / determinant

    def surface(self, points: Floats, counts: Floats, values: Floats, at: Floats) -> Floats:
        """The fit (at, at) of values (point, point). The kernel is a product, so each sum is two matrix products."""
        k0, k1, k2 = self._moments(points, at)
        normal = [a @ counts @ b.T for a, b in ((k0, k0), (k1, k0), (k0, k1), (k2, k0), (k1, k1), (k0, k2))]
        return self._plane(normal, [a @ (counts * values) @ b.T for a, b in ((k0, k0), (k1, k0), (k0, k1))])

    def crest(self, points: Floats, counts: Floats, values: Floats, at: Floats) -> Floats:
        """The surface on its diagonal, taken as linear along the diagonal and quadratic across it."""
        across = (points[:, None] - points) / (np.sqrt(2) * self.bandwidth)
        u, near = across**2, counts * self.kernel(across)
        sums = []
        for centre in at:
            v = (points[:, None] + points - 2 * centre) / (np.sqrt(2) * self.bandwidth)
            weights = near * self.kernel(v)
            sums.append(
                [np.sum(weights * term) for term in (1, u, v, u * u, u * v, v * v, values, u * values, v * values)]
            )
        columns = list(np.transpose(sums))
        return self._plane(columns[:6], columns[6:])

    def _moments(self, points: Floats, at: Floats) -> tuple[Floats, Floats, Floats]:
        z = (points - at[:, None]) / self.bandwidth
        weights = self.kernel(z)
        return weights, weights * z, weights * z**2

    def _plane(self, normal: list[Floats], right: list[Floats]) -> Floats:
        """The intercept of a regression on u and v, by Cramer's rule."""
        total, u, v, uu, uv, vv = (one / np.where(normal[0] > 0, normal[0], 1) for one in normal)
        cofactors = (uu * vv - uv**2, uv * v - u * vv, u * uv - uu * v)
        determinant = self._regular(total * cofactors[0] + u * cofactors[1] + v * cofactors[2], total * uu * vv)
        return np.sum([a * b for a, b in zip(cofactors, right, strict=True)], axis=0) / normal[0] / determinant

    def _regular(self, determinant: Floats, diagonal: Floats) -> Floats:
        if not (determinant > _SINGULAR * diagonal).all():
            raise DataError(
                f"{self.option} = {self.bandwidth:.4g} is too small: somewhere it takes in too few values for a fit. "
                f"Set a larger one, such as {max(2 * self.bandwidth, 1.5):.3g}."
            )
        return determinant


def interpolate(points: Floats, values: Floats, at: Floats) -> Floats:
    """Linear interpolation of values (point, curve)."""
    return np.column_stack([np.interp(at, points, curve) for curve in values.T])


def spline(points: Floats, values: Floats, at: Floats) -> Floats:
    """The cubic spline through values (point, curve), whose end pieces go on beyond the points.

    On each end interval, the third derivative is that of the cubic through the four nearest points.
    """
    size, steps = len(points), np.diff(points)
    first = np.diff(values, axis=0) / steps[:, None]
    second = np.diff(first, axis=0) / (points[2:] - points[:-2])[:, None]
    third = np.diff(second, axis=0) / (points[3:] - points[:-3])[:, None] if size > 3 else 0 * second
    inner, system = np.arange(1, size - 1), np.zeros((size, size))
    spans = steps[:-1] + steps[1:]
    system[inner, inner - 1], system[inner, inner], system[inner, inner + 1] = steps[:-1] / spans, 2, steps[1:] / spans
    system[0, :2] = system[-1, -2:] = -1, 1
    bend = np.linalg.solve(system, 6 * np.vstack([steps[0] * third[0], second, steps[-1] * third[-1]]))
    piece = np.clip(np.searchsorted(points, at) - 1, 0, size - 2)
    step, offset, left, right = steps[piece, None], (at - points[piece])[:, None], bend[piece], bend[piece + 1]
    slope = first[piece] - step * (2 * left + right) / 6
    return values[piece] + offset * (slope + offset * (left / 2 + offset * (right - left) / (6 * step)))
