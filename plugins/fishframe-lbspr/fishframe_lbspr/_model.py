"""The equilibrium length composition, its likelihood, and SPR.

The parameters are p = (ln(l50 / linf), ln((l95 - l50) / linf), ln(F/M)). A jet is a quantity with its derivatives in
p, as 10 numbers: the value, 3 first derivatives, and the second derivatives in the order of `PAIRS`.
"""

import math

import numba
import numpy as np

from fishframe import Floats
from fishframe_lbspr._grids import Grid

compiled = numba.njit(cache=True, error_model="numpy")

PAIRS = ((1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3))  # positions of first derivatives in a jet
_LOG_19 = math.log(19)
_LEAST_MORTALITY = 1e-100
_SHARE_FLOOR = 1e-6
_PENALTY_A, _PENALTY_B = 5.0, 0.01
_PENALTY_SCALE = math.exp(math.lgamma(_PENALTY_A + _PENALTY_B) - math.lgamma(_PENALTY_A) - math.lgamma(_PENALTY_B))

Jet = tuple[float, ...]


@compiled
def _selectivity(length: float, l50: float, spread: float) -> Jet:
    logit, by_l50 = _LOG_19 * (length - l50) / spread, -_LOG_19 * l50 / spread
    value = 1 / (1 + math.exp(-logit))
    slope = value * (1 - value)
    bend = slope * (1 - 2 * value)
    first = slope * by_l50, -slope * logit, 0.0
    second = (bend * by_l50 + slope) * by_l50, -(bend * logit + slope) * by_l50, 0.0, (bend * logit + slope) * logit
    return (value, *first, *second, 0.0, 0.0)


@compiled
def _catch_jets(p: Floats, grid: Grid) -> Floats:
    """Jets (bin, 10) of the catch in each bin, up to a common factor."""
    l50, spread, fishing = grid.linf * math.exp(p[0]), grid.linf * math.exp(p[1]), grid.m_over_k * math.exp(p[2])
    catch = np.zeros((len(grid.midpoints), 10))
    numbers = grid.recruits.copy()
    logs = np.zeros((len(numbers), 10))  # derivatives of the log of each group's numbers
    rate, present, leaving = np.zeros(10), np.zeros(10), np.zeros(4)
    alive = len(numbers)
    for at in range(len(grid.midpoints)):
        s = _selectivity(grid.fished_at[at], l50, spread)
        mortality = max(grid.natural[at] + fishing * s[0], _LEAST_MORTALITY)
        # Derivatives of Z are held relative to Z, which can be tiny in the first bin.
        for k, term in enumerate((0.0, s[1], s[2], s[0], s[4], s[5], s[1], s[7], s[2], s[0])):
            rate[k], present[k] = fishing * term / mortality, 0.0
        leaving[:] = curvature = 0.0
        for group in range(alive):
            log_gap, entering = grid.log_gap[at, group], numbers[group]
            exponent = mortality * log_gap
            if group >= grid.passing[at]:
                survival, dying = 0.0, 1.0
            else:
                survival = math.exp(exponent)
                dying = 1 - survival if exponent < -1e-3 else -math.expm1(exponent)
            # The time spent in the bin, and its first and second derivatives in Z, times Z and Z squared.
            stay = entering * dying / mortality
            change = -entering * log_gap * survival - stay
            curvature -= entering * log_gap * exponent * survival + 2 * change
            present[0] += stay
            leaving[0] += change
            for k in range(6):
                one, other = PAIRS[k]
                present[4 + k] += stay * (logs[group, one] * logs[group, other] + logs[group, 4 + k])
                logs[group, 4 + k] += exponent * rate[4 + k]
            for k in range(1, 4):
                present[k] += stay * logs[group, k]
                leaving[k] += change * logs[group, k]
                logs[group, k] += exponent * rate[k]
            numbers[group] *= survival
        alive = grid.passing[at]
        s = _selectivity(grid.midpoints[at], l50, spread)
        catch[at, 0] = s[0] * present[0]
        for k in range(1, 10):
            present[k] += leaving[0] * rate[k]
            catch[at, k] = s[0] * present[k] + s[k] * present[0]
        for k in range(6):
            one, other = PAIRS[k]
            through_z = leaving[one] * rate[other] + (leaving[other] + curvature * rate[other]) * rate[one]
            catch[at, 4 + k] += s[0] * through_z + s[one] * present[other] + s[other] * present[one]
    return catch


@compiled
def fitted_shares(p: Floats, grid: Grid) -> Floats:
    """The share of the catch in each bin."""
    catch = _catch_jets(p, grid)
    shares, total = np.empty(len(catch)), catch[:, 0].sum()
    for at in range(len(catch)):
        shares[at] = catch[at, 0] / total
    return shares


@compiled
def objective(p: Floats, observed: Floats, grid: Grid, penalised: bool) -> Floats:
    """The jet of the multinomial negative log-likelihood for each fish, from the observed shares."""
    catch, total, share, jet = _catch_jets(p, grid), np.zeros(10), np.zeros(10), np.zeros(10)
    for at in range(len(catch)):
        for k in range(10):
            total[k] += catch[at, k]
    scale = 1 / total[0]
    for at in range(len(catch)):
        if observed[at] == 0:
            continue
        share[0] = catch[at, 0] * scale
        inverse = 1 / (share[0] + _SHARE_FLOOR)
        jet[0] += observed[at] * math.log((observed[at] + _SHARE_FLOOR) * inverse)
        for k in range(1, 10):
            share[k] = (catch[at, k] - share[0] * total[k]) * scale
            jet[k] -= observed[at] * inverse * share[k]
        for k in range(6):
            one, other = PAIRS[k]
            cross = (share[one] * total[other] + share[other] * total[one]) * scale
            jet[4 + k] += observed[at] * inverse * (cross + inverse * share[one] * share[other])
    if penalised:
        _penalise(jet, math.exp(p[0]))
    return jet


@compiled
def _penalise(jet: Floats, ratio: float) -> None:
    """Multiply by 1 plus the Beta(5, 0.01) density of `ratio` = l50 / linf, or plus the ratio itself from 1 up."""
    value = slope = bend = ratio
    if ratio < 1:
        value = _PENALTY_SCALE * ratio ** (_PENALTY_A - 1) * (1 - ratio) ** (_PENALTY_B - 1)
        pole = (1 - _PENALTY_B) * ratio / (1 - ratio)
        slope = value * (_PENALTY_A - 1 + pole)
        bend = slope * (_PENALTY_A - 1 + pole) + value * pole / (1 - ratio)
    plain = jet.copy()
    for k in range(10):
        jet[k] *= 1 + value
    jet[1] += slope * plain[0]
    jet[4] += 2 * slope * plain[1] + bend * plain[0]
    jet[5] += slope * plain[2]
    jet[6] += slope * plain[3]


@compiled
def _eggs_per_recruit(l50: float, spread: float, f_over_m: float, grid: Grid) -> float:
    numbers, alive, total = grid.recruits.copy(), len(grid.recruits), 0.0
    for at in range(len(grid.midpoints)):
        mortality = grid.natural[at] + f_over_m * grid.m_over_k * _selectivity(grid.fished_at[at], l50, spread)[0]
        for group in range(alive):
            survival = math.exp(mortality * grid.log_gap[at, group]) if group < grid.passing[at] else 0.0
            total += numbers[group] * (1 - survival) / mortality * grid.eggs[at, group]
            numbers[group] *= survival
        alive = grid.passing[at]
    return total


@compiled
def estimates(parameters: Floats, grid: Grid) -> Floats:
    """SPR, F/M, l50 and l95 for each row of parameters. `grid` is that of SPR."""
    values, unfished = np.empty((len(parameters), 4)), _eggs_per_recruit(1.0, 1.0, 0.0, grid)
    for row, p in enumerate(parameters):
        l50, spread, f_over_m = grid.linf * math.exp(p[0]), grid.linf * math.exp(p[1]), math.exp(p[2])
        for k, value in enumerate((_eggs_per_recruit(l50, spread, f_over_m, grid) / unfished, f_over_m, l50)):
            values[row, k] = value
        values[row, 3] = l50 + spread
    return values
