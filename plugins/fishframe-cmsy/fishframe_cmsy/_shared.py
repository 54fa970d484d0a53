"""What CMSY and Catch-MSY share: ranges of depletion, and the pool of paths that pass them."""

import math
from typing import Any

import attrs
import numpy as np

from fishframe import Floats, Ints, OptionError, Result, option
from fishframe_common.catch_only import Catches, SchaeferMethod
from fishframe_common.priors import Range

_ANYWHERE = (-math.inf, math.inf)


@attrs.frozen(kw_only=True)
class RangeMethod(SchaeferMethod):
    """Keeps the Schaefer paths that pass through ranges of depletion."""

    initial_depletion_range: Range | None = option(None, "Range of B / K in the first year.", above=0, at_most=1)
    intermediate_year: int | None = option(None, "A year in which depletion is known.")
    intermediate_depletion_range: Range | None = option(None, "Range of B / K in that year.", at_least=0, at_most=2)
    depletion_range: Range | None = option(None, "Range of B / K at the end.", at_least=0, at_most=2)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if (self.intermediate_year is None) != (self.intermediate_depletion_range is None):
            raise OptionError("give both intermediate_year and intermediate_depletion_range, or neither.")
        for name in ("intermediate_depletion_range", "depletion_range"):
            if (ends := getattr(self, name)) and ends[0] == ends[1]:
                raise OptionError(f"{name} must have some width: no random path hits exactly {ends[0]:g}.")

    def given_intermediate(self, catches: Catches) -> tuple[int, Range] | None:
        if self.intermediate_year is None or self.intermediate_depletion_range is None:
            return None
        catches.position("intermediate_year", self.intermediate_year, catches.years[0], catches.years[-1])
        return self.intermediate_year, self.intermediate_depletion_range


@attrs.frozen(kw_only=True)
class Ranges:
    """The priors of one fit."""

    r: Range
    capacity: Range
    initial: Range
    intermediate: tuple[int, Range] | None
    final: Range
    final_year: int

    def windows(self, catches: Catches) -> tuple[int, Floats]:
        """The position of the intermediate year, and the ranges there and at the end."""
        year, allowed = self.intermediate or (catches.years[0], _ANYWHERE)
        return int(year - catches.years[0]), np.array([allowed, self.final], dtype=float)

    def report(self, result: Result) -> None:
        """Add the priors under the names of their options. They stay in a fit that fails."""
        ranges = {
            "r_range": (self.r, "r", "per year"),
            "capacity_range": (self.capacity, "K", "catch units"),
            "initial_depletion_range": (self.initial, "B / K in the first year", "1"),
        }
        if self.intermediate:
            year, allowed = self.intermediate
            result.add("intermediate_year", year, "year of the intermediate prior", units="year", diagnostic=True)
            ranges["intermediate_depletion_range"] = (allowed, f"B / K in {year}", "1")
        ranges["depletion_range"] = (self.final, f"B / K in {self.final_year}", "1")
        result.coordinate("end", ["low", "high"])
        for name, (ends, what, units) in ranges.items():
            result.add(name, ends, f"prior range of {what}", dims="end", units=units, diagnostic=True)
        words = [f"{what} is {low:.6g} to {high:.6g}" for (low, high), what, _ in ranges.values()]
        result.note(f"Priors: {'; '.join(words)}.")


@attrs.frozen(eq=False)
class Paths:
    """The paths that passed. Paths from one pair of r and K have one number in `pair`."""

    pair: Ints
    r: Floats
    capacity: Floats
    depletion: Floats  # (path, year + 1)
    rejected: Ints  # tries, by rule

    def __len__(self) -> int:
        return len(self.pair)

    def __add__(self, other: "Paths") -> "Paths":
        return Paths(
            np.concatenate([self.pair, other.pair + self.pair.max(initial=0) + 1]),
            np.concatenate([self.r, other.r]),
            np.concatenate([self.capacity, other.capacity]),
            np.concatenate([self.depletion, other.depletion]),
            self.rejected + other.rejected,
        )


@attrs.frozen(kw_only=True, eq=False)
class Pairs:
    """Draws of r and K, as uniform shares of their ranges. Only the few that pass need double precision."""

    r_range: Range
    capacity_range: Range
    log_r: bool
    log_capacity: bool
    r_shares: Floats
    capacity_shares: Floats

    @classmethod
    def draw(cls, generator: np.random.Generator, count: int, precision: Any, **ranges: Any) -> "Pairs":
        # K rises, with one draw in each of `count` equal parts of its range. A block of paths then holds like stocks,
        # and often ends early because all of them have failed.
        r_shares, within = generator.random((2, count), precision)
        return cls(r_shares=r_shares, capacity_shares=(np.arange(count, dtype=precision) + within) / count, **ranges)

    def scaled(self, catches: Catches) -> tuple[Floats, Floats]:
        """r, and the largest catch over K."""
        multiples = (self.capacity_range[0] / catches.largest, self.capacity_range[1] / catches.largest)
        capacity = _spread(self.capacity_shares, multiples, self.log_capacity)
        return _spread(self.r_shares, self.r_range, self.log_r), 1 / capacity

    def passing(self, pair: Ints, depletion: Floats, rejected: Ints) -> Paths:
        r = _spread(self.r_shares[pair].astype(float), self.r_range, self.log_r)
        capacity = _spread(self.capacity_shares[pair].astype(float), self.capacity_range, self.log_capacity)
        return Paths(pair, r, capacity, depletion, rejected)


def _spread(shares: Floats, ends: Range, log: bool) -> Floats:
    low, high = map(float, ends)
    return low * np.exp(shares * math.log(high / low)) if log else low + shares * (high - low)
