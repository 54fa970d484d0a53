"""The production curve of DB-SRA: Pella and Tomlinson's, with a parabola in its place at low biomass."""

import attrs
import numpy as np

from fishframe import Floats

LARGEST_SHAPE = 25

_NEAREST_FOX = 1e-6  # at n = 1 the curve is 0 / 0, and this near it is as good as the limit


@attrs.frozen(eq=False)
class Production:
    """For each draw, with P = B / K: scale * (P - P^shape) from `join` up, and P (linear + quadratic * P) below."""

    shape: Floats
    scale: Floats
    join: Floats
    linear: Floats
    quadratic: Floats

    @classmethod
    def of(cls, bmsy_over_k: Floats, msy_rate: Floats) -> "Production":
        """The curves that peak at `bmsy_over_k`, with `msy_rate` times that."""
        n = shape_for(bmsy_over_k)
        scale = n ** (n / (n - 1)) / (n - 1) * bmsy_over_k * msy_rate
        join = np.select([bmsy_over_k <= 0.3, bmsy_over_k < 0.5], [0.5 * bmsy_over_k, 0.75 * bmsy_over_k - 0.075], 0)
        anchor = np.where(join > 0, join, 1)
        power = anchor ** (n - 1)
        quadratic = (1 - n) * scale * power / anchor
        return cls(n, scale, join, scale * (1 - power) - quadratic * anchor, quadratic)

    def table(self) -> Floats:
        """The coefficients (draw, 5), for the compiled model."""
        return np.column_stack(attrs.astuple(self, recurse=False))


def msy_rate(f: Floats, natural_mortality: Floats) -> Floats:
    """The share of the biomass that F takes in a year."""
    z = f + natural_mortality
    return f / z * -np.expm1(-z)


def shape_for(bmsy_over_k: Floats) -> Floats:
    """The n for which n^(1 / (1 - n)) is `bmsy_over_k`. Far above LARGEST_SHAPE it is not followed further."""
    target = -np.log(np.clip(bmsy_over_k, 1e-12, 0.9))
    # With y = ln n, y / (e^y - 1) is convex and falls. So Newton's method rises to the root from these two bounds.
    y = np.maximum(2 * (1 - target), -target)
    for _ in range(8):
        y = np.where(np.abs(y) < _NEAREST_FOX, _NEAREST_FOX, y)
        value = y / np.expm1(y)
        y -= (value - target) / (value * ((1 - value) / y - 1))
    return np.exp(np.where(np.abs(y) < _NEAREST_FOX, _NEAREST_FOX, y))
