"""The inner loops. Each simulation is computed alone, so none depends on its neighbours."""

import math

import numba
import numpy as np

from fishframe import Floats

_compiled = numba.njit(cache=True, error_model="numpy")

_CATCH_TOLERANCE = 1e-10


@_compiled
def fish(
    numbers: Floats, m: Floats, selectivity: Floats, weight: Floats, target: Floats, f: Floats, solve: bool
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """One year of mortality, at the given `f`; or with `solve`, at the F up to `f` that takes the `target` catch.

    Returns F, the catch, Z at age, the catch in numbers at age, and the survivors at their next age.
    """
    n_sims, n_ages = numbers.shape
    fs, catches = np.empty(n_sims), np.empty(n_sims)
    z, caught, survivors = np.empty_like(numbers), np.empty_like(numbers), np.empty_like(numbers)
    survival, exposed, half_year = np.empty(n_ages), np.empty(n_ages), np.exp(-0.5 * m)
    for sim in range(n_sims):
        limit = trial = f[sim]
        first, second = 0.0, 0.0
        for age in range(n_ages):
            exposed[age] = numbers[sim, age] * weight[age] * selectivity[age]
            first += exposed[age] * half_year[age]
            second += exposed[age] * half_year[age] * selectivity[age]
        if solve:
            # Start as if all fish had the mean selectivity and were caught at mid-year.
            share = target[sim] * second / (first * first)
            trial = (
                0.0 if target[sim] <= 0 else min(-math.log1p(-share) * first / second, limit) if share < 1 else limit
            )
        for attempt in range(100):
            for age in range(n_ages):
                z[sim, age] = m[age] + trial * selectivity[age]
                survival[age] = math.exp(-z[sim, age])
            level, slope, bend = 0.0, 0.0, 0.0
            for age in range(n_ages):
                # The mean share alive, (1 - exp(-Z)) / Z, and its first two derivatives in Z.
                inverse = 1 / z[sim, age]
                alive = (1 - survival[age]) * inverse
                alive_1 = (survival[age] - alive) * inverse
                alive_2 = -(survival[age] + 2 * alive_1) * inverse
                caught[sim, age] = numbers[sim, age] * trial * selectivity[age] * alive
                level += exposed[age] * alive
                slope += exposed[age] * selectivity[age] * alive_1
                bend += exposed[age] * selectivity[age] ** 2 * alive_2
            catches[sim] = trial * level
            excess = catches[sim] - target[sim]
            if not solve or attempt == 99 or (excess < 0 and trial == limit):
                break
            if abs(excess) <= _CATCH_TOLERANCE * target[sim]:
                break
            gradient, curvature = level + trial * slope, 2 * slope + trial * bend
            # Halley's step, held within a factor of 2 of Newton's.
            step = excess / gradient / min(max(1 - 0.5 * excess / gradient * curvature / gradient, 0.5), 2.0)
            trial = min(max(trial - step, 0.1 * trial), limit) if math.isfinite(step) else 0.1 * trial
        fs[sim], survivors[sim, 0] = trial, 0.0
        for age in range(1, n_ages):
            survivors[sim, age] = numbers[sim, age - 1] * survival[age - 1]
        survivors[sim, -1] += numbers[sim, -1] * survival[-1]
    return fs, catches, z, caught, survivors


@_compiled
def multinomial(weights: Floats, size: int, uniforms: Floats) -> Floats:
    """Counts (sim, class) in proportion to `weights`, as a chain of binomials, each from one uniform value.

    Inversion lets every procedure share the same uniforms. A simulation with no weight gets no counts.
    """
    n_sims, n_classes = weights.shape
    counts, rest = np.zeros((n_sims, n_classes)), np.zeros(n_classes + 1)
    for sim in range(n_sims):
        for one in range(n_classes - 1, -1, -1):
            rest[one] = rest[one + 1] + weights[sim, one]
        left = size
        for one in range(n_classes):
            if left == 0 or not rest[one] > 0:
                break
            p = weights[sim, one] / rest[one]
            if p > 0.5:
                drawn = left - _binomial(left, rest[one + 1] / rest[one], 1 - uniforms[sim, one])
            else:
                drawn = _binomial(left, p, uniforms[sim, one])
            counts[sim, one] = drawn
            left -= drawn
    return counts


@_compiled
def _binomial(n: int, p: float, u: float) -> int:
    """The `u` quantile, for p up to 0.5."""
    odds, k = p / (1 - p), 0
    if n * p < 200:
        mass = (1 - p) ** n
    else:  # the mass at 0 would underflow, and that below 9 standard deviations is nil
        k = int(n * p - 9 * math.sqrt(n * p * (1 - p)))
        ways = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
        mass = math.exp(ways + k * math.log(p) + (n - k) * math.log1p(-p))
    while u > mass and k < n and mass * odds > 0:
        u -= mass
        mass *= odds * (n - k) / (k + 1)
        k += 1
    return k
