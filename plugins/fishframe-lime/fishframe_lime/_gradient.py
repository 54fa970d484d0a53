"""The gradient of J + ½ tr(W H) - v · ∂J/∂states, with W and v held: `add_derivatives` in reverse.

`by_x` is the gradient in x. W is `inverse` and v is `shift`. The other letters are those of `_objective`.
"""

import math
from typing import NamedTuple

from fishframe import Floats
from fishframe_lime._compiling import add_multiple, clear, compiled, dot, inner
from fishframe_lime._gamma import log_rising
from fishframe_lime._inputs import BIOMASS, CATCH, INDEX_SCALE, SELECTED, SIGMA, SPAWNING, THETA, Inputs
from fishframe_lime._objective import length_slopes
from fishframe_lime._population import Population, beverton_holt, cohort_shares


class Point(NamedTuple):
    recruits: Floats
    bends: Floats  # as `add_derivatives` left them
    inverse: Floats
    shift: Floats


class Gradients(NamedTuple):
    states: Floats
    parameters: Floats  # leaving out their effect on the population
    sums: Floats
    first_cohort: Floats


@inner
def _fill_product(inverse: Floats, shares: Floats, product: Floats) -> None:
    clear(product)
    for c in range(len(shares)):
        add_multiple(product, shares[c], inverse[c])


@inner
def _add_sum(
    by_states: Floats, by_sum: Floats, recruits: Floats, total: float, shares: Floats, by_log: float, by_shares: Floats
) -> None:
    """Carry the gradients in the log of a sum, and in its shares, back to its cohorts."""
    common = by_log - dot(shares, by_shares)
    for c in range(len(shares)):
        by_sum[c] += (common + by_shares[c]) * recruits[c] / total
        by_states[c] += (common + by_shares[c]) * shares[c]


@inner
def _add_lengths(inputs: Inputs, population: Population, t: int, total: float, point: Point, by: Gradients) -> float:
    """The terms are Σ h + h' d·e + ½ (h'' - h') dᵀ W d, with e = ½ diag(W) - W w - v. Return their gradient in ln θ."""
    (cohorts, bins, slopes, solved), (recruits, bends, inverse, shift) = inputs.scratch, point
    shares, pulled, e, by_shares = cohorts[0][: t + 1], cohorts[1], cohorts[2], cohorts[3]
    per_share, linear, square, mixed, common = bins[1], bins[2], bins[3], bins[4], bins[5]
    first, second, third, n_bins = bends[t, 0], bends[t, 1], bends[t, 2], len(per_share)
    _fill_product(inverse, shares, pulled)
    for i in range(n_bins):
        linear[i] = square[i] = mixed[i] = 0.0
    for c in range(t + 1):
        e[c] = inverse[c, c] / 2 - pulled[c] - shift[c]
        slope, row = slopes[c], solved[c]
        _fill_product(slopes, inverse[c][: t + 1], row)
        add_multiple(linear, e[c], slope)
        add_multiple(mixed, pulled[c], slope)
        for i in range(n_bins):
            square[i] += slope[i] * row[i]
    by_log_bins, offset = 0.0, dot(shares, e)
    for i in range(n_bins):
        by_log = first[i] + second[i] * linear[i] + (third[i] - second[i]) * square[i] / 2
        common[i] = by_log - first[i] * (linear[i] + offset) - (second[i] - first[i]) * (square[i] + mixed[i])
        by_log_bins += by_log
    for c in range(t + 1):
        lengths = inputs.key[min(t - c, len(inputs.key) - 1)] if c else population.first_cohort[t]
        row, own_e, scale, by_share, by_cohort = solved[c], e[c], recruits[c] / total, 0.0, 0.0
        for i in range(n_bins):
            by_share -= first[i] * own_e + second[i] * row[i]
            row[i] = (common[i] + first[i] * own_e + (second[i] - first[i]) * row[i]) * per_share[i] * scale
            by_cohort += row[i] * lengths[i]
        by_shares[c] = by_share
        if c:
            by.sums[SELECTED, t, c] += by_cohort
            by_cohort *= population.sums[SELECTED, t, c]
        by.states[c] += by_cohort
    add_multiple(by.first_cohort[t], 1.0, solved[0])
    _add_sum(by.states, by.sums[SELECTED, t], recruits, total, shares, -by_log_bins, by_shares)
    return by_log_bins


@inner
def _add_deviation(inputs: Inputs, spawning: Floats, t: int, variance: float, point: Point, by: Gradients) -> None:
    """Let w be the shares of last year's spawning biomass, and s the slope of the Beverton-Holt curve in logs.

    The deviation then has the gradient d = (1 in year t) - s w, and the Hessian s (2 - s) w wᵀ - s diag(w).
    """
    cohorts, (recruits, _, inverse, shift) = inputs.scratch.cohorts, point
    shares, pulled, by_shares = cohorts[0][: t if inputs.life.steepness < 1 else 0], cohorts[1], cohorts[2]
    ssb = cohort_shares(spawning[t - 1], recruits, shares)
    expected, slope = beverton_holt(inputs.life, ssb) if len(shares) else (0.0, 0.0)
    clear(by_shares)
    # Without deviations, recruitment follows from the spawning biomass, which takes over its gradient.
    by_log = slope * by.states[t]
    if inputs.has_deviations:
        deviation = math.log(recruits[t]) - expected + variance / 2
        first, diagonal = deviation / variance, 0.0
        _fill_product(inverse, shares, pulled)
        for c in range(len(shares)):
            diagonal += shares[c] * inverse[c, c]
        square = dot(shares, pulled)
        linear = slope * (dot(shares, shift) + ((2 - slope) * square - diagonal) / 2) - shift[t]
        spread = inverse[t, t] - 2 * slope * pulled[t] + slope * slope * square
        by_deviation, by_slope = first + linear / variance, first * ((1 - slope) * square - diagonal / 2)
        by.states[t] += by_deviation
        by.parameters[SIGMA] += by_deviation * variance + 1 - first * (deviation + 2 * linear) - spread / variance
        for c in range(len(shares)):
            by_d = (inverse[t, c] - slope * pulled[c]) / variance - first * shift[c]
            by_slope -= shares[c] * by_d
            by_shares[c] = slope * (first * ((2 - slope) * pulled[c] - inverse[c, c] / 2) - by_d)
        by_log = -slope * (by_deviation + (1 - slope) * by_slope)
    _add_sum(by.states, by.sums[SPAWNING, t - 1], recruits, ssb, shares, by_log, by_shares)


@compiled
def add_gradients(inputs: Inputs, parameters: Floats, population: Population, point: Point, by: Gradients) -> None:
    recruits, _, inverse, shift = point
    theta, variance = math.exp(parameters[THETA]), math.exp(2 * parameters[SIGMA])
    if inputs.prior_precision:
        by.parameters[SIGMA] = inputs.prior_precision * (parameters[SIGMA] - inputs.prior_mean) + 1
    for t in range(len(recruits) - 1, -1, -1):
        shares, by_shares, fish = inputs.scratch.cohorts[0][: t + 1], inputs.scratch.cohorts[1], inputs.fish[t]
        if t:
            pull = inputs.step_precision[t - 1] * (parameters[t] - parameters[t - 1])
            by.parameters[t] += pull
            by.parameters[t - 1] -= pull
        if fish > 0:
            total = length_slopes(inputs, population, t, recruits)
            by_log_bins = _add_lengths(inputs, population, t, total, point, by)
            if inputs.is_dirichlet:
                by.parameters[THETA] += by_log_bins + log_rising(theta * fish, fish)[1]
        for which in range(BIOMASS, CATCH + 1):
            second = inputs.precision[which, t]
            if second:
                total = cohort_shares(population.sums[which, t], recruits, shares)
                first = second * (math.log(total) + parameters[INDEX_SCALE + which] - inputs.log_observed[which, t])
                by_log = first
                _fill_product(inverse, shares, by_shares)
                for c in range(t + 1):
                    e = inverse[c, c] / 2 - shift[c]
                    by_log += second * shares[c] * (e - by_shares[c] / 2)
                    by_shares[c] = first * e + (second - first) * by_shares[c]
                by.parameters[INDEX_SCALE + which] += by_log
                _add_sum(by.states, by.sums[which, t], recruits, total, shares, by_log, by_shares)
        _add_deviation(inputs, population.sums[SPAWNING], t, variance, point, by)
