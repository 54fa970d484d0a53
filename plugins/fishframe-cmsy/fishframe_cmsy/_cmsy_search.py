"""CMSY's sequence of searches, which tries harder while few paths pass."""

import math

import attrs
import numpy as np

from fishframe import Floats
from fishframe_cmsy._paths import LANES, cmsy_paths
from fishframe_cmsy._shared import Pairs, Paths, Ranges
from fishframe_common.catch_only import Catches
from fishframe_common.lanes import normal_pool, pool_seed
from fishframe_common.priors import Range

FEWEST_PATHS = 5


@attrs.define(kw_only=True, eq=False)
class Searches:
    """One fit's searches, with a count of them and whether they doubled the errors."""

    catches: Catches  # smoothed
    priors: Ranges
    process_sd: float
    catch_cv: float
    generator: np.random.Generator
    count: int = 0
    doubled: bool = False

    def run(self, pairs: int) -> Paths:
        """The paths of all the searches."""
        (r_low, r_high), (k_low, k_high) = self.priors.r, self.priors.capacity
        pool = self._search(pairs, self.priors.r, (k_low, k_high))
        crowding = np.count_nonzero((pool.capacity < 1.1 * k_low) & (pool.r < (r_low + r_high) / 2))
        if crowding > 10 and k_low < k_high:
            k_low /= 2
            pool += self._search(pairs, self.priors.r, (k_low, k_high))
        low, high, attempts = k_low, k_high, 0
        while attempts < 3 and len(pool) <= 1000:
            attempts += 1
            if len(pool):
                low, high = math.sqrt(k_low * pool.capacity.min()), math.sqrt(high * pool.capacity.max())
            self.doubled |= attempts == 2 and len(pool) < 50
            pool += self._search(attempts * pairs, self.priors.r, (low, high), 20 if self.doubled else 10, repeats=6)
        if len(pool) >= FEWEST_PATHS and np.count_nonzero(pool.r > 0.9 * r_high) < 5:
            multiple = attempts + 1 if attempts < 2 else 3 if len(pool) > 500 else 6
            r60 = float(np.quantile(pool.r, 0.6))
            # Where one pair gave most of the paths, none need lie above r60.
            fast = pool.r > r60 if pool.r.max() > r60 else pool.r >= r60
            pool += self._search(
                multiple * pairs, (r60, r_high), (0.8 * pool.capacity.min(), pool.capacity[fast].max())
            )
        return pool

    def _search(self, count: int, r_range: Range, capacity_range: Range, bins: int = 10, repeats: int = 3) -> Paths:
        self.count += 1
        if self.priors.capacity[0] == self.priors.capacity[1]:
            capacity_range = self.priors.capacity
        low, high = self.priors.initial
        starts = np.linspace(low, high, bins + 1 if low < high else 1)
        pairs = Pairs.draw(
            self.generator,
            count,
            np.float32,
            r_range=r_range,
            capacity_range=capacity_range,
            log_r=True,
            log_capacity=True,
        )
        middle, windows = self.priors.windows(self.catches)
        if middle == 0:
            windows[0] = -np.inf, np.inf
        inputs = (self.catches.relative, *pairs.scaled(self.catches), starts, windows, self._errors())
        arrays = [np.asarray(values, np.float32) for values in inputs]
        return pairs.passing(*cmsy_paths(*arrays, middle, repeats, pool_seed(self.generator)))

    def _errors(self) -> Floats:
        sd, cv = (value * (2 if self.doubled else 1) for value in (self.process_sd, self.catch_cv))
        return np.exp(np.outer([0.1 * sd, sd, math.sqrt(math.log1p(cv * cv))], normal_pool(self.generator, LANES)))
