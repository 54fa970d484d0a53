"""CMSY's estimates, which come from the tip of the triangle of viable r and K, and are not medians."""

import math

import attrs
import numpy as np

from fishframe import Bools, Floats
from fishframe_cmsy._shared import Paths, Ranges

_CLASSES_BY_COVERAGE = ((0.8, 100), (0.5, 50), (0.3, 25), (-math.inf, 12))
_ROUND_WIDTHS = ((1.4, 1), (2.8, 2), (7, 5), (math.inf, 10))


@attrs.frozen(eq=False)
class Tip:
    """Estimates of r, K and MSY with their limits, and the paths inside those of r and K."""

    r: Floats
    capacity: Floats
    msy: Floats
    inside: Bools

    @classmethod
    def of(cls, paths: Paths, priors: Ranges) -> "Tip":
        """The estimates are NaN, with no path inside, if fewer than 2 pairs are in the upper half of r."""
        missing = np.full(3, np.nan)
        unknown = cls(missing, missing, missing, np.zeros(len(paths), dtype=bool))
        _, distinct = np.unique(paths.pair, return_index=True)
        if len(distinct) < 2:
            return unknown
        log_r, log_capacity = np.log(paths.r[distinct]), np.log(paths.capacity[distinct])
        fixed_r, fixed_capacity = (low == high for low, high in (priors.r, priors.capacity))
        midpoints = log_r[:1] if fixed_r else class_midpoints(log_r, priors)
        half, low, centre, high = np.quantile(midpoints, [0.5, 0.5125, 0.75, 0.9875])
        log_yield = (log_r + log_capacity)[(log_r > half) | fixed_r]
        if len(log_yield) < 2:
            return unknown
        mean, sd = log_yield.mean(), log_yield.std(ddof=1)
        r = _interval(centre, high - centre)
        capacity = np.array([priors.capacity[0]] * 3) if fixed_capacity else _interval(mean - centre, centre - low + sd)
        inside = (_within(paths.r, r) | fixed_r) & (_within(paths.capacity, capacity) | fixed_capacity)
        return cls(r, capacity, _interval(mean - math.log(4), 1.96 * sd), inside)


def class_midpoints(log_r: Floats, priors: Ranges) -> Floats:
    """The midpoints of the occupied classes of a histogram of ln r, whose class width is a round number."""
    r_low, r_high = priors.r
    coverage = (math.exp(log_r.max()) - r_low) / (r_high - r_low)
    rough = np.ptp(log_r) / next(count for least, count in _CLASSES_BY_COVERAGE if coverage > least)
    power = 10.0 ** np.floor(np.log10(rough))
    width = power * next(multiple for most, multiple in _ROUND_WIDTHS if not rough / power > most)
    return (np.unique(np.ceil(log_r / width)) - 0.5) * width


def _interval(log_value: float, half_width: float) -> Floats:
    return np.exp(log_value + np.array([0, -half_width, half_width]))


def _within(values: Floats, estimate: Floats) -> Bools:
    return (estimate[1] < values) & (values < estimate[2])
