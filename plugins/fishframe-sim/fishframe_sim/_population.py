"""The dynamics of an age-structured population, year by year."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishframe import Floats, Ints, TrueAges, Truth
from fishframe_common.per_recruit import PerRecruit, survivors
from fishframe_sim._curves import Sizes
from fishframe_sim._recruitment import StockRecruit


@attrs.frozen(kw_only=True, eq=False)
class Year:
    """All that holds in one year, for every simulation."""

    year: int
    ages: Ints
    schedules: PerRecruit
    stock_recruit: StockRecruit
    sizes: Sizes | None
    first_biomass_age: int

    def equilibrium(self, f: Floats) -> Floats:
        """Numbers (sim, age) under a constant F."""
        recruits = self.stock_recruit.equilibrium_recruits(self.schedules.ssb(f))
        return recruits[:, None] * survivors(self.schedules.natural_mortality + f[:, None] * self.schedules.selectivity)

    def recruited(self, previous: Truth, deviation: Floats) -> Floats:
        """Numbers (sim, age) at the start of this year: last year's survivors, and recruits with this log deviation."""
        numbers = previous.state["survivors"].copy()
        numbers[:, 0] = self.stock_recruit.recruits(previous.state["spawners"][0]) * np.exp(deviation)
        return numbers

    def fished(
        self, numbers: Floats, f: Floats, previous: Truth | None, *, catch: Floats | None = None, **state: Any
    ) -> Truth:
        """The year's truth at this F; or, given a `catch`, at the F up to `f` that takes it."""
        from fishframe_sim._kernels import fish

        own, solve = self.schedules, catch is not None
        target = np.array(f if catch is None else catch)
        f, catch, z, caught, survived = fish(
            numbers, own.natural_mortality, own.selectivity, own.catch_weight, target, np.array(f), solve
        )
        at_spawning = numbers * np.exp(-own.spawning_time * z) if own.spawning_time else numbers
        ssb = weighted_sum(at_spawning, own.maturity * own.stock_weight)
        at_age = TrueAges(
            ages=self.ages,
            numbers=numbers,
            total_mortality=z,
            catch_numbers=caught,
            selectivity=own.selectivity,
            stock_weight=own.stock_weight,
            maturity=own.maturity,
            length=self.sizes and self.sizes.mean,
            length_cv=self.sizes and self.sizes.cv,
            linf=self.sizes and self.sizes.linf,
        )
        return Truth(
            year=self.year,
            biomass=weighted_sum(numbers, own.stock_weight * (self.ages >= self.first_biomass_age)),
            ssb=ssb,
            fishing_mortality=f,
            catch=catch,
            recruitment=numbers[:, 0].copy(),
            at_age=at_age,
            state={"survivors": survived, "spawners": self._spawners(previous and previous.state, ssb), **state},
        )

    def _spawners(self, state: Mapping[str, Any] | None, ssb: Floats) -> tuple[Floats, ...]:
        """The SSB behind each coming year's recruits. They take as many years as their age, and at least one."""
        return (*state["spawners"][1:], ssb) if state else (ssb,) * max(int(self.ages[0]), 1)


def weighted_sum(numbers: Floats, weights: Floats) -> Floats:
    # Unlike BLAS, einsum gives a row the same last bits however many rows there are.
    return np.einsum("...a,...a->...", numbers, weights)
