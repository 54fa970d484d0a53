"""What the compiled model reads, and the order of its parameters."""

from typing import NamedTuple

import numpy as np

from fishframe import Floats

# The parameters are F in each year, then these logs. They are counted from the end.
INDEX_SCALE, CATCH_SCALE, L50, SPREAD, SIGMA, THETA = range(-6, 0)  # q R0; R0; s50; s95 - s50; sigma_r; theta
N_OTHERS = 6
# Sums over the stock that are linear in the recruitments. The first two can be observed.
BIOMASS, CATCH, SPAWNING, SELECTED = range(4)


class LifeHistory(NamedTuple):
    natural_mortality: float
    weights: Floats  # (3, age): what a fish adds to BIOMASS, CATCH and SPAWNING
    unfished_ssb: float  # per recruit, with no plus-group term
    steepness: float
    midpoints: Floats
    key: Floats  # (age, bin): the share of each age in each bin


class Scratch(NamedTuple):
    """Room to work in. Nothing in it lasts from one call to the next."""

    cohorts: Floats  # (4, cohort)
    bins: Floats  # (6, bin)
    slopes: Floats  # (cohort, bin)
    solved: Floats  # (cohort, bin)

    @classmethod
    def of(cls, n_years: int, n_bins: int) -> "Scratch":
        return cls(np.zeros((4, n_years)), np.zeros((6, n_bins)), *np.zeros((2, n_years, n_bins)))


class Inputs(NamedTuple):
    life: LifeHistory
    key: Floats  # (age, bin), for the bins that ever hold fish, and empty ones up to a length that suits vector loops
    counts: Floats  # (year, bin), for the same bins
    fish: Floats  # (year,)
    log_observed: Floats  # (2, year): the index and the catch
    precision: Floats  # (2, year): 0 where there is no value
    step_precision: Floats  # (year - 1,): of the change in F
    prior_mean: float  # of ln sigma_r
    prior_precision: float  # 0 if sigma_r is fixed
    constant: float  # the terms of the objective that hold no parameter
    is_dirichlet: bool
    has_deviations: bool
    scratch: Scratch
