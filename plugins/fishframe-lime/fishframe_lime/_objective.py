"""The joint negative log-likelihood J, with its gradient and Hessian in the states, which are ln(recruits / R0).

Each term is a function h of the log of a sum over cohorts. If w holds the cohorts' shares of that sum, the log has the
gradient w and the Hessian diag(w) - w wᵀ.
"""

import math
from typing import NamedTuple

from fishframe import Floats
from fishframe_lime._compiling import add_multiple, clear, compiled, dot, inner
from fishframe_lime._gamma import log_rising
from fishframe_lime._inputs import BIOMASS, CATCH, INDEX_SCALE, SELECTED, SIGMA, SPAWNING, THETA, Inputs, LifeHistory
from fishframe_lime._population import Population, beverton_holt, cohort_shares


class Derivatives(NamedTuple):
    gradient: Floats
    hessian: Floats
    bends: Floats  # (year, 3, bin): h', h'' and h''' of the length terms


@inner
def _fill_lengths(key: Floats, first_cohort: Floats, scale: float, shares: Floats, bins: Floats) -> None:
    """Each bin's share p of a year's selected fish. `scale` is cohort 0's recruitment over their number."""
    clear(bins)
    for c in range(len(shares)):
        row = key[min(len(shares) - 1 - c, len(key) - 1)] if c else first_cohort
        add_multiple(bins, shares[c] if c else scale, row)


@inner
def length_slopes(inputs: Inputs, population: Population, t: int, recruits: Floats) -> float:
    """The selected fish in year t.

    The scratch takes w in `cohorts[0]`, p in `bins[0]`, and for the bins that hold fish 1 / p in `bins[1]` and the
    gradient d of ln p in `slopes`.
    """
    key, counts, scratch = inputs.key, inputs.counts[t], inputs.scratch
    shares, bins, inverse = scratch.cohorts[0][: t + 1], scratch.bins[0], scratch.bins[1]
    total = cohort_shares(population.sums[SELECTED, t], recruits, shares)
    _fill_lengths(key, population.first_cohort[t], recruits[0] / total, shares, bins)
    for i in range(len(bins)):
        inverse[i] = 1 / bins[i] if counts[i] > 0 else 0.0
    for c in range(t + 1):
        row, slope = key[min(t - c, len(key) - 1)] if c else population.first_cohort[t], scratch.slopes[c]
        share, scale = shares[c], shares[c] if c else recruits[0] / total
        for i in range(len(bins)):
            slope[i] = scale * row[i] * inverse[i] - share
    return total


@inner
def _add_lengths(inputs: Inputs, t: int, theta: float, out: Derivatives) -> float:
    """With g = Σ h' d, the Hessian is Σ (h'' - h') d dᵀ + diag(g) - g wᵀ - w gᵀ."""
    cohorts, bins, slopes, _ = inputs.scratch
    shares, own, weighted = cohorts[0], cohorts[1], bins[2]
    counts, first, second, third = inputs.counts[t], out.bends[t, 0], out.bends[t, 1], out.bends[t, 2]
    size = theta * inputs.fish[t]
    value = log_rising(size, inputs.fish[t])[0] if inputs.is_dirichlet else 0.0
    for i in range(len(counts)):
        if counts[i] > 0:
            if inputs.is_dirichlet:
                term = log_rising(size * bins[0, i], counts[i])
            else:
                term = counts[i] * math.log(bins[0, i]), counts[i], 0.0, 0.0
            value -= term[0]
            first[i], second[i], third[i] = -term[1], -term[2], -term[3]
    for c in range(t + 1):
        slope, summed = slopes[c], 0.0
        for i in range(len(counts)):
            summed += first[i] * slope[i]
            weighted[i] = (second[i] - first[i]) * slope[i]
        own[c] = summed
        out.gradient[c] += summed
        out.hessian[c, c] += summed
        for k in range(c + 1):
            out.hessian[c, k] += dot(weighted, slopes[k]) - summed * shares[k] - shares[c] * own[k]
    return value


@inner
def _add_shares(out: Derivatives, shares: Floats, linear: float, square: float) -> None:
    """Add linear w to the gradient, and linear diag(w) + square w wᵀ to the Hessian."""
    for c in range(len(shares)):
        out.gradient[c] += linear * shares[c]
        out.hessian[c, c] += linear * shares[c]
        add_multiple(out.hessian[c], square * shares[c], shares[: c + 1])


@compiled
def add_derivatives(
    inputs: Inputs, parameters: Floats, population: Population, recruits: Floats, out: Derivatives
) -> float:
    """Return J. The terms fill the Hessian's lower triangle."""
    value, theta, variance = inputs.constant, math.exp(parameters[THETA]), math.exp(2 * parameters[SIGMA])
    if inputs.prior_precision:
        value += inputs.prior_precision * (parameters[SIGMA] - inputs.prior_mean) ** 2.0 / 2 + parameters[SIGMA]
    for t in range(len(recruits)):
        shares = inputs.scratch.cohorts[0][: t + 1]
        if t:
            value += inputs.step_precision[t - 1] * (parameters[t] - parameters[t - 1]) ** 2.0 / 2
        if inputs.fish[t] > 0:
            length_slopes(inputs, population, t, recruits)
            value += _add_lengths(inputs, t, theta, out)
        for which in range(BIOMASS, CATCH + 1):
            precision = inputs.precision[which, t]
            if precision:
                total = cohort_shares(population.sums[which, t], recruits, shares)
                residual = math.log(total) + parameters[INDEX_SCALE + which] - inputs.log_observed[which, t]
                value += precision * residual * residual / 2
                _add_shares(out, shares, precision * residual, precision * (1 - residual))
        if inputs.has_deviations:
            deviation = math.log(recruits[t]) + variance / 2
            if t and inputs.life.steepness < 1:
                ssb = cohort_shares(population.sums[SPAWNING, t - 1], recruits, shares[:t])
                expected, slope = beverton_holt(inputs.life, ssb)
                deviation -= expected
                pull = slope / variance
                _add_shares(out, shares[:t], -pull * deviation, pull * (slope + (2 - slope) * deviation))
                add_multiple(out.hessian[t], -pull, shares[:t])
            value += deviation * deviation / (2 * variance) + parameters[SIGMA]
            out.gradient[t] += deviation / variance
            out.hessian[t, t] += 1 / variance
    for c in range(len(recruits)):
        for k in range(c):
            out.hessian[k, c] = out.hessian[c, k]
    return value


@compiled
def fill_predictions(
    life: LifeHistory, key: Floats, population: Population, recruits: Floats, out: tuple[Floats, Floats, Floats, Floats]
) -> None:
    """`out` is the shares (year, bin), the sums (sum, year), the log of the expected recruitment, and scratch."""
    lengths, sums, expected, scratch = out
    for t in range(len(recruits)):
        shares = scratch[: t + 1]
        for which in range(SELECTED + 1):
            sums[which, t] = cohort_shares(population.sums[which, t], recruits, shares)
        _fill_lengths(key, population.first_cohort[t], recruits[0] / sums[SELECTED, t], shares, lengths[t])
        expected[t] = beverton_holt(life, sums[SPAWNING, t - 1])[0] if t else 0.0
