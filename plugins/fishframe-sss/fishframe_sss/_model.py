"""The age-structured model, for a block of draws at a time. Numbers are relative to unfished recruitment."""

import math

import numba
import numpy as np

from fishframe import Floats, Ints
from fishframe_common import lanes

LARGEST_F = 2.9

_LANES = 32
_SPAWNERS, _BIOMASS, _RECRUITS, _FISHING = range(4)
_WEIGHT, _SPAWNING, _SELECTIVITY, _VULNERABLE = range(4)
_CATCH, _SLOPE, _CURVATURE = range(3)
_GOLDEN = (math.sqrt(5) - 1) / 2
_GOLDEN_STEPS = 34
# After a step in F this small, the error in F is about its cube, and so is that of survival by Taylor's series.
_SMALL_STEP = 1e-3

_compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
_inlined = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
_exp = _inlined(lanes.exp)


@_compiled
def project(
    catch: Floats, schedules: Floats, steepness: Floats, mortality: Floats, draws: Ints, r0: Floats, f_guess: Floats
) -> tuple[Floats, Floats, Floats]:
    """The series (4, year + 1, draw), the last numbers (age, draw) and the highest F, for each of `draws` at its `r0`.

    The series are spawning biomass, biomass, recruits and F. F stops at LARGEST_F.
    `f_guess` (draw, year) holds F times R0 from the last call, or zeros, and is updated.
    """
    years, ages = len(catch), schedules.shape[1]
    series, final, highest = np.zeros((4, years + 1, len(draws))), np.empty((ages, len(draws))), np.zeros(len(draws))
    numbers, survival, sums = np.empty((ages, _LANES)), np.empty((ages, _LANES)), np.empty((3, _LANES))
    m, f, step, unfished = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    for first in range(0, len(draws), _LANES):
        size = min(_LANES, len(draws) - first)
        for lane in range(size):
            m[lane], f[lane] = mortality[draws[first + lane]], 0.0
        _per_recruit(schedules, m, f, size, numbers, unfished, step)
        for year in range(years + 1):
            _weigh(schedules, numbers, size, sums)
            for lane in range(size):
                h, depletion = steepness[draws[first + lane]], sums[1, lane] / unfished[lane]
                numbers[0, lane] = 4 * h * depletion / (1 - h + depletion * (5 * h - 1))
                series[_SPAWNERS, year, first + lane] = sums[1, lane]
                series[_BIOMASS, year, first + lane] = sums[0, lane] + numbers[0, lane] * schedules[_WEIGHT, 0]
                series[_RECRUITS, year, first + lane] = numbers[0, lane]
            if year == years:
                break
            for lane in range(size):
                f[lane] = min(f_guess[draws[first + lane], year] / r0[first + lane], LARGEST_F)
            for _ in range(50):
                _catch_at(schedules, numbers, m, f, size, survival, sums)
                moving = 0
                for lane in range(size):
                    step[lane] = _halley(catch[year] / r0[first + lane], f[lane], sums, lane) - f[lane]
                    f[lane] += step[lane]
                    moving += abs(step[lane]) > _SMALL_STEP
                if not moving:
                    break
            for lane in range(size):
                series[_FISHING, year, first + lane] = f[lane]
                highest[first + lane] = max(highest[first + lane], f[lane])
                f_guess[draws[first + lane], year] = f[lane] * r0[first + lane]
            _grow_older(schedules, numbers, survival, step, size)
        for age in range(ages):
            for lane in range(size):
                final[age, first + lane] = numbers[age, lane]
    return series, final, highest


@_compiled
def msy_points(schedules: Floats, steepness: Floats, mortality: Floats) -> Floats:
    """F, yield and spawning biomass at MSY (3, draw), by a golden-section search. The last two are for R0 = 1."""
    points, numbers = np.empty((3, len(mortality))), np.empty((schedules.shape[1], _LANES))
    m, f, unfished = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    spawners, catch, near, far = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    for first in range(0, len(mortality), _LANES):
        size = min(_LANES, len(mortality) - first)
        for lane in range(size):
            m[lane], f[lane] = mortality[first + lane], 0.0
        _per_recruit(schedules, m, f, size, numbers, unfished, catch)
        # The best F so far lies between `near` and `far`, nearer the first. Each trial goes into the wider gap.
        for lane in range(size):
            near[lane], far[lane], f[lane] = 0.0, LARGEST_F, (1 - _GOLDEN) * LARGEST_F
            points[0, first + lane], points[1, first + lane] = 0.0, -np.inf
        for _ in range(_GOLDEN_STEPS):
            _per_recruit(schedules, m, f, size, numbers, spawners, catch)
            for lane in range(size):
                draw = first + lane
                h = steepness[draw]
                recruits = (4 * h - (1 - h) * unfished[lane] / spawners[lane]) / (5 * h - 1)
                # Past the F that crashes the stock there is no yield. A lower F must still score better there.
                score = recruits * catch[lane] if recruits > 0 else -f[lane]
                if score > points[1, draw]:
                    near[lane] = points[0, draw]
                    points[0, draw], points[1, draw], points[2, draw] = f[lane], score, recruits * spawners[lane]
                else:
                    near[lane], far[lane] = f[lane], near[lane]
                f[lane] = points[0, draw] + (1 - _GOLDEN) * (far[lane] - points[0, draw])
    return points


@_compiled
def _per_recruit(
    schedules: Floats, m: Floats, f: Floats, size: int, numbers: Floats, spawners: Floats, catch: Floats
) -> None:
    """Fill in the equilibrium numbers, spawning biomass and catch for one recruit."""
    oldest = len(numbers) - 1
    for lane in range(size):
        numbers[0, lane], spawners[lane], catch[lane] = 1.0, 0.0, 0.0
    for age in range(oldest):
        selected, spawning, vulnerable = _of_age(schedules, age)
        for lane in range(size):
            z, alive = m[lane] + f[lane] * selected, numbers[age, lane]
            numbers[age + 1, lane] = left = alive * _exp(-z)
            spawners[lane] += alive * spawning
            catch[lane] += (alive - left) * vulnerable * f[lane] / z
    selected, spawning, vulnerable = _of_age(schedules, oldest)
    for lane in range(size):
        z = m[lane] + f[lane] * selected
        catch[lane] += numbers[oldest, lane] * vulnerable * f[lane] / z
        numbers[oldest, lane] /= 1 - _exp(-z)
        spawners[lane] += numbers[oldest, lane] * spawning


@_inlined
def _of_age(schedules: Floats, age: int) -> tuple[float, float, float]:
    return schedules[_SELECTIVITY, age], schedules[_SPAWNING, age], schedules[_VULNERABLE, age]


@_compiled
def _weigh(schedules: Floats, numbers: Floats, size: int, sums: Floats) -> None:
    """Put the biomass and spawning biomass of ages 1 and up in the first two rows of `sums`."""
    for lane in range(size):
        sums[0, lane] = sums[1, lane] = 0.0
    for age in range(1, len(numbers)):
        weight, spawning = schedules[_WEIGHT, age], schedules[_SPAWNING, age]
        for lane in range(size):
            sums[0, lane] += numbers[age, lane] * weight
            sums[1, lane] += numbers[age, lane] * spawning


@_compiled
def _catch_at(
    schedules: Floats, numbers: Floats, m: Floats, f: Floats, size: int, survival: Floats, sums: Floats
) -> None:
    """Fill in survival, and in `sums` the catch per unit of F and its first two derivatives."""
    for lane in range(size):
        sums[_CATCH, lane] = sums[_SLOPE, lane] = sums[_CURVATURE, lane] = 0.0
    for age in range(len(numbers)):
        selected, _, vulnerable = _of_age(schedules, age)
        for lane in range(size):
            z = m[lane] + f[lane] * selected
            left, inverse, exposed = _exp(-z), 1 / z, numbers[age, lane] * vulnerable
            mean_alive = (1 - left) * inverse
            slope = (left - mean_alive) * inverse
            survival[age, lane] = left
            sums[_CATCH, lane] += exposed * mean_alive
            sums[_SLOPE, lane] += exposed * selected * slope
            sums[_CURVATURE, lane] -= exposed * selected * selected * (left + 2 * slope) * inverse


@_inlined
def _halley(catch: float, f: float, sums: Floats, lane: int) -> float:
    """The next F by Halley's method, kept from 0 to LARGEST_F."""
    shortfall = catch - f * sums[_CATCH, lane]
    slope, curvature = sums[_CATCH, lane] + f * sums[_SLOPE, lane], 2 * sums[_SLOPE, lane] + f * sums[_CURVATURE, lane]
    following = f + shortfall / max(slope + shortfall * curvature / (2 * slope), slope / 4)
    return max(following, 0.0) if following < LARGEST_F else LARGEST_F


@_compiled
def _grow_older(schedules: Floats, numbers: Floats, survival: Floats, step: Floats, size: int) -> None:
    """Move on one year. `survival` is that at an F which has since risen by `step`."""
    oldest = len(numbers) - 1
    for age in range(oldest + 1):
        selected = schedules[_SELECTIVITY, age]
        for lane in range(size):
            more = step[lane] * selected
            survival[age, lane] *= numbers[age, lane] * (1 - more * (1 - more / 2))
    for age in range(oldest):
        for lane in range(size):
            numbers[age + 1, lane] = survival[age, lane]
    for lane in range(size):
        numbers[oldest, lane] += survival[oldest, lane]
