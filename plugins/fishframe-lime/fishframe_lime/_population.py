"""The stock per unit of each year's recruitment, and the gradient of anything that follows from it.

A cohort is numbered by its year of birth. Cohort 0 takes in all older fish, since year 0 is an equilibrium that scales
with its recruitment. Fish go on ageing past the plus age, with its biology, which keeps the cohorts apart.
"""

import math
from typing import NamedTuple

import numpy as np

from fishframe import Floats
from fishframe_lime._compiling import add_multiple, compiled, dot, inner
from fishframe_lime._inputs import BIOMASS, CATCH, L50, SELECTED, SPAWNING, SPREAD, Inputs, LifeHistory

_LOG_19 = math.log(19)


class Population(NamedTuple):
    selectivity: Floats  # (3, age): its values, then its derivatives in the parameters L50 and SPREAD
    survival: Floats  # (year, age): exp(-Z)
    alive: Floats  # (year, true age), per recruit
    sums: Floats  # (sum, year, cohort), per recruit
    first_cohort: Floats  # (year, bin): the selected fish of cohort 0, per recruit

    @classmethod
    def of(cls, inputs: Inputs, parameters: Floats) -> "Population":
        (n_years, n_bins), n_ages = inputs.counts.shape, len(inputs.key)
        shapes = (3, n_ages), (n_years, n_ages), (n_years, n_ages + n_years), (4, n_years, n_years), (n_years, n_bins)
        population = cls(*map(np.zeros, shapes))
        _populate(inputs.life, inputs.key, parameters, population, np.empty((3, len(inputs.life.midpoints))))
        return population


@compiled
def _populate(life: LifeHistory, key: Floats, parameters: Floats, population: Population, curves: Floats) -> None:
    selectivity, survival, alive, sums, first_cohort = population
    mortality, weights, plus = life.natural_mortality, life.weights, len(key) - 1
    l50, slope = math.exp(parameters[L50]), _LOG_19 * math.exp(-parameters[SPREAD])
    for i in range(len(life.midpoints)):
        logit = slope * (life.midpoints[i] - l50)
        share = 1 / (1 + math.exp(-logit))
        curves[0, i] = share
        curves[1, i] = -share * (1 - share) * slope * l50
        curves[2, i] = -share * (1 - share) * logit
    for row in range(len(curves)):
        for a in range(plus + 1):
            selectivity[row, a] = dot(curves[row], life.key[a])
    for t in range(len(alive)):
        before, number = max(t - 1, 0), 1.0
        biomass = catch = spawning = selected = caught = 0.0
        for j in range(plus + t + 1):
            a, c = min(j, plus), max(t - j, 0)
            if j <= plus:
                fishing = parameters[t] * selectivity[0, a]
                survival[t, a] = math.exp(-mortality - fishing)
                caught = fishing / (mortality + fishing) * (1 - survival[t, a]) * weights[CATCH, a]
            if j:
                number = alive[before, j - 1] * survival[before, min(j - 1, plus)]
            if t == 0 and j == plus:
                number /= 1 - survival[0, plus - 1]
            alive[t, j] = number
            biomass += number * weights[BIOMASS, a]
            catch += number * caught
            spawning += number * weights[SPAWNING, a]
            selected += number * selectivity[0, a]
            if c == 0:
                add_multiple(first_cohort[t], number * selectivity[0, a], key[a])
            if c or j == plus + t:
                sums[BIOMASS, t, c], sums[CATCH, t, c] = biomass, catch
                sums[SPAWNING, t, c], sums[SELECTED, t, c] = spawning, selected
                biomass = catch = spawning = selected = 0.0


def add_parameter_gradient(
    inputs: Inputs, parameters: Floats, population: Population, by_sums: Floats, by_first_cohort: Floats, into: Floats
) -> None:
    """Carry the gradients in `sums` and `first_cohort` back to F and selectivity: `_populate` in reverse."""
    n_years, selectivity = len(inputs.fish), population.selectivity
    by_selectivity, by_fishing = np.zeros(len(inputs.key)), np.zeros(population.survival.shape)
    by_numbers = by_sums, by_first_cohort @ inputs.key.T, np.zeros(population.alive.shape[1])
    _depopulate(inputs.life, parameters, population, by_numbers, by_selectivity, by_fishing)
    into[:n_years] += by_fishing @ selectivity[0]
    into[L50 : SPREAD + 1] += selectivity[1:] @ (by_selectivity + parameters[:n_years] @ by_fishing)


@compiled
def _depopulate(
    life: LifeHistory,
    parameters: Floats,
    population: Population,
    by_numbers: tuple[Floats, Floats, Floats],
    by_selectivity: Floats,
    by_fishing: Floats,
) -> None:
    """Fishing is F times selectivity. `by_log_alive` is that of the year after, until it is overwritten."""
    by_sums, by_first_ages, by_log_alive = by_numbers
    mortality, weights, plus = life.natural_mortality, life.weights, len(life.key) - 1
    selectivity, survival, alive = population.selectivity, population.survival, population.alive
    for t in range(len(alive) - 1, -1, -1):
        for j in range(plus + t + 1):
            a, c, number = min(j, plus), max(t - j, 0), alive[t, j]
            by_selected = by_sums[SELECTED, t, c] + (by_first_ages[t, a] if c == 0 else 0.0)
            by_number = by_selected * selectivity[0, a] + by_sums[SPAWNING, t, c] * weights[SPAWNING, a]
            by_number += by_sums[BIOMASS, t, c] * weights[BIOMASS, a]
            by_caught = by_sums[CATCH, t, c] * weights[CATCH, a]
            if by_caught:
                fishing = parameters[t] * selectivity[0, a]
                inverse, dead = 1 / (mortality + fishing), 1 - survival[t, a]
                by_number += by_caught * fishing * inverse * dead
                by_fishing[t, a] += (
                    number * by_caught * inverse * (mortality * inverse * dead + fishing * survival[t, a])
                )
            by_selectivity[a] += by_selected * number
            by_fishing[t, a] -= by_log_alive[j + 1]
            by_log_alive[j] = by_number * number + by_log_alive[j + 1]
    older = 0.0
    by_fishing[0, plus - 1] -= by_log_alive[plus] * survival[0, plus - 1] / (1 - survival[0, plus - 1])
    for a in range(plus, 0, -1):
        older += by_log_alive[a]
        by_fishing[0, a - 1] -= older


@inner
def cohort_shares(per_recruit: Floats, recruits: Floats, shares: Floats) -> float:
    """A year's sum over cohorts. `shares` takes each one's share, which is the gradient of its log in ln recruits."""
    total = 0.0
    for c in range(len(shares)):
        shares[c] = per_recruit[c] * recruits[c]
        total += shares[c]
    for c in range(len(shares)):
        shares[c] /= total
    return total


@inner
def beverton_holt(life: LifeHistory, ssb: float) -> tuple[float, float]:
    """The log of the expected recruitment over R0, and its derivative in ln ssb."""
    scarcity = life.unfished_ssb * (1 - life.steepness)
    divisor = scarcity + ssb * (5 * life.steepness - 1)
    return math.log(4 * life.steepness * ssb / divisor), scarcity / divisor


@compiled
def fill_steady_recruits(life: LifeHistory, spawning: Floats, sigma: float, recruits: Floats) -> None:
    """The recruitments over R0 at which every deviation is 0. `spawning` is (year, cohort), per recruit."""
    expected = 0.0
    for t in range(len(recruits)):
        recruits[t] = math.exp(expected - sigma * sigma / 2)
        expected = beverton_holt(life, dot(recruits[: t + 1], spawning[t]))[0]
