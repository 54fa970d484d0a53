"""The posterior density, for all chains side by side, in single precision.

A chain's state is the logits of (ln K, r, a, x, sd) within their bounds, and a standard normal innovation for each
year. The innovations stand in for the biomass path, which then moves with the parameters. Catch and K are in
multiples of the largest catch.
"""

import math

import numba
import numpy as np

from fishframe_common import lanes
from fishframe_common.lanes import Singles

CHAINS = 16
PARAMETERS = 5
IMPOSSIBLE = np.float32(-1e30)

# Values by chain lie in one flat array, at fixed offsets. The compiler then sees that they cannot overlap, and
# vectorises the loop over chains. The first N_VALUES follow from the parameters; the rest are working space.
N_VALUES, N_WORKING = 9 * CHAINS, 16 * CHAINS
_LOG_K, _R, _A, _X, _SD, _INVERSE_K, _LOG_TWO_OVER_A, _LOG_SD, _LOG_PRIOR = range(0, N_VALUES, CHAINS)
_P, _MISFIT, _LOWEST, _HIGHEST, _LOWEST_MEAN, _HIGHEST_MEAN, DENSITY = range(N_VALUES, N_WORKING, CHAINS)

_REACH = np.float32(4.5)  # sds from a bound, beyond which truncation changes the density by less than rounding does
_ZERO, _HALF, _ONE, _TINY, _ROOT_HALF = np.array([0, 0.5, 1, 1e-12, math.sqrt(0.5)], dtype=np.float32)
_LN2, _LOG_FLOOR, _LOG_MOST_EFFORT = np.log([2, 0.001, 0.99]).astype(np.float32)
_LOG_LEAST_FIRST_EFFORT = np.float32(-11.5)

compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
inlined = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
_exp, _log = inlined(lanes.exp32), inlined(lanes.log32)


@compiled
def transform(prior: Singles, logits: Singles, work: Singles) -> None:
    """Fill in the parameters, what follows from them alone, and their log prior on the logit scale.

    `prior` has each parameter's bounds; then the depletion prior's log median and precision; then the power of K.
    """
    for chain in range(CHAINS):
        work[_LOG_PRIOR + chain] = _ZERO
    for row in range(PARAMETERS):
        low, width = prior[row, 0], prior[row, 1] - prior[row, 0]
        for chain in range(CHAINS):
            odds_against = _exp(-logits[row, chain])
            share = _ONE / (_ONE + odds_against)
            work[row * CHAINS + chain] = low + width * share
            work[_LOG_PRIOR + chain] += _log(share * odds_against * share)
    power = prior[PARAMETERS + 1, 0]
    for chain in range(CHAINS):
        work[_INVERSE_K + chain] = _exp(-work[_LOG_K + chain])
        work[_LOG_TWO_OVER_A + chain] = _LN2 - _log(work[_A + chain])
        work[_LOG_SD + chain] = _log(work[_SD + chain])
        work[_LOG_PRIOR + chain] += power * work[_LOG_K + chain]


@compiled
def log_density(data: Singles, prior: Singles, innovations: Singles, work: Singles, path: Singles) -> None:
    """Put the log posterior, less the innovations' prior, at DENSITY in `work`.

    `data` is the catch and its log. Each year's row of `path` gets ln P by chain, and then its mean by chain.
    """
    years, catch = data.shape[1], data[0, 0]
    for chain in range(CHAINS):
        mean = _log(_larger(_ONE - catch * work[_INVERSE_K + chain], _TINY))
        p = mean + work[_SD + chain] * innovations[1, chain]
        path[1, chain] = work[_P + chain] = work[_LOWEST + chain] = work[_HIGHEST + chain] = p
        path[1, CHAINS + chain] = work[_LOWEST_MEAN + chain] = work[_HIGHEST_MEAN + chain] = mean
        work[_MISFIT + chain] = _ZERO
    for year in range(2, years):
        catch, log_catch, next_log_catch = data[0, year - 1], data[1, year - 1], data[1, year]
        for chain in range(CHAINS):
            p, log_k = work[_P + chain], work[_LOG_K + chain]
            size = _exp(p)
            left = size + work[_R + chain] * size * (_ONE - size) - catch * work[_INVERSE_K + chain]
            mean = _log(_larger(left, _TINY))
            effort = _smaller(log_catch - log_k - p, _LOG_MOST_EFFORT)
            from_catch = next_log_catch - effort - work[_X + chain] * (work[_LOG_TWO_OVER_A + chain] + p) - log_k
            p = _HALF * (mean + from_catch) + _ROOT_HALF * work[_SD + chain] * innovations[year, chain]
            work[_LOWEST + chain] = _smaller(work[_P + chain], work[_LOWEST + chain])
            work[_HIGHEST + chain] = _larger(work[_P + chain], work[_HIGHEST + chain])
            path[year, chain], path[year, CHAINS + chain], work[_P + chain] = p, mean, p
            work[_MISFIT + chain] += (mean - from_catch) * (mean - from_catch)
            work[_LOWEST_MEAN + chain] = _smaller(mean, work[_LOWEST_MEAN + chain])
            work[_HIGHEST_MEAN + chain] = _larger(mean, work[_HIGHEST_MEAN + chain])
    log_median, precision, log_catch = prior[PARAMETERS, 0], prior[PARAMETERS, 1], data[1, 1]
    for chain in range(CHAINS):
        sd, log_k = work[_SD + chain], work[_LOG_K + chain]
        # The last year is drawn again, with the depletion prior as a third normal. That leaves less to reject.
        error = _ROOT_HALF * sd * innovations[years - 1, chain]
        miss, shrink = work[_P + chain] - error - log_median, _ONE / (_ONE + _HALF * sd * sd * precision)
        path[years - 1, chain] = p = log_median + shrink * miss + np.sqrt(shrink) * error
        first_effort = log_catch - work[_X + chain] * work[_LOG_TWO_OVER_A + chain] - log_k - path[1, chain]
        first_effort += sd * innovations[0, chain]
        possible = (first_effort >= _LOG_LEAST_FIRST_EFFORT) & (first_effort <= _ZERO)
        possible &= _smaller(p, work[_LOWEST + chain]) >= _LOG_FLOOR
        possible &= _larger(p, work[_HIGHEST + chain]) <= _LN2 + log_k
        total = work[_LOG_PRIOR + chain] - np.float32(years - 2) * work[_LOG_SD + chain]
        total -= _HALF * (shrink * precision * miss * miss - _log(shrink) + _HALF * work[_MISFIT + chain] / (sd * sd))
        work[DENSITY + chain] = total if possible else IMPOSSIBLE
    # The density of ln P is truncated, which matters only near a bound.
    for chain in range(CHAINS):
        sd, ceiling = work[_SD + chain], _LN2 + work[_LOG_K + chain]
        low, high = _LOG_FLOOR + _REACH * sd, ceiling - _REACH * sd
        near = (work[_LOWEST_MEAN + chain] < low) | (work[_HIGHEST_MEAN + chain] > high)
        if near & (work[DENSITY + chain] > IMPOSSIBLE):
            for year in range(1, years):
                mean = path[year, CHAINS + chain]
                if (mean < low) | (mean > high):
                    work[DENSITY + chain] -= _log_mass((_LOG_FLOOR - mean) / sd, (ceiling - mean) / sd)


@inlined
def _smaller(one: np.float32, other: np.float32) -> np.float32:
    return one if one < other else other


@inlined
def _larger(one: np.float32, other: np.float32) -> np.float32:
    return one if one > other else other


@inlined
def _log_mass(low: float, high: float) -> float:
    """The log of the standard normal probability between two values."""
    low, high = (-high, -low) if low + high < 0 else (low, high)
    if low > 30:  # where erfc would underflow
        return -low * low / 2 - math.log(low * math.sqrt(2 * math.pi))
    beyond = math.erfc(high / math.sqrt(2)) if high < max(low, 0) + 6 else 0.0
    return math.log(max(math.erfc(low / math.sqrt(2)) - beyond, 1e-300) / 2)
