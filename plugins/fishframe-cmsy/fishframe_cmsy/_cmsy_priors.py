"""CMSY's rules for the priors that a user does not give."""

import numpy as np

from fishframe import DataError, Floats, Ints
from fishframe_common.priors import Range

_LOW, _MEDIUM, _HIGH = (0.01, 0.4), (0.2, 0.6), (0.5, 0.9)
_FINAL_BY_LAST_CATCH = ((0.5, _MEDIUM), (0.35, _LOW), (0.15, (0.01, 0.3)), (0.05, (0.01, 0.2)), (0.0, (0.01, 0.1)))
_FEWEST_YEARS = 7


def smoothed(catch: Floats) -> Floats:
    """The mean of each year's catch and up to two before it."""
    padded = np.concatenate([[0, 0], catch])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / np.minimum(np.arange(1, len(catch) + 1), 3)


def initial_range(first_year: int) -> Range:
    return _HIGH if first_year < 1960 else _MEDIUM


def intermediate_prior(years: Ints, smooth: Floats, initial: Range) -> tuple[int, Range]:
    """The year before the lowest or the highest catch, whichever came later, and a range that suits it."""
    first, last = int(years[0]), int(years[-1])
    if len(years) < _FEWEST_YEARS:
        raise DataError(
            f"the default intermediate prior needs {_FEWEST_YEARS} years of catch, but there are {len(years)} "
            f"({first}-{last}). Give intermediate_year and intermediate_depletion_range."
        )
    if smooth.min() / smooth.max() > 0.6:
        return (first + last) // 2, initial
    lowest, highest = 3 + int(smooth[3:-3].argmin()), 3 + int(smooth[3:-3].argmax())
    year = first + max(lowest, highest) - 1
    early = initial[0] >= 0.5 and year - first < last - year
    if lowest > highest:
        return year, _MEDIUM if early and smooth[lowest] / smooth[highest] > 0.3 else _LOW
    steep = highest > lowest and (smooth[highest] - smooth[lowest]) / (smooth[highest] * (highest - lowest)) > 0.04
    return year, _HIGH if early or steep else _MEDIUM


def final_range(last_catch: float, smooth: Floats) -> Range:
    if smooth[-1] / smooth.max() > 0.8:
        return (0.4, 0.8)
    return next(ends for least, ends in _FINAL_BY_LAST_CATCH if last_catch / smooth.max() >= least)


def capacity_multiples(r: Range, final: Range) -> Range:
    """The range of K, in multiples of the largest smoothed catch."""
    return (1 / r[1], 4 / r[0]) if sum(final) / 2 <= 0.5 else (2 / r[1], 12 / r[0])
