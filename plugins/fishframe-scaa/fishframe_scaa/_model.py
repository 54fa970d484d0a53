"""The model's structure, which every simulation shares, and where each parameter stands."""

import functools

import attrs
import numpy as np

from fishframe import Bools, Floats, Ints, option

# Observations have the shape (sim, year, fleet, column). The counts at age come first, and then these columns.
LOG_TOTAL, PRECISION, FISHED = range(3)
EXTRA_COLUMNS = 3

LEAST_MORTALITY = 1e-6  # the catch equation divides by Z

_YEARLY = ("natural_mortality", "maturity", "stock_weight", "weight", "aged", "timing", "block")


@attrs.frozen(kw_only=True)
class RecruitmentPrior:
    """A stationary AR(1) on log recruitment, from the second year."""

    median: float = option(help="Median recruitment, in catch units over weight units.", above=0)
    sd: float = option(help="Marginal SD of log recruitment.", above=0)
    autocorrelation: float = option(0.0, "Correlation between successive years.", above=-1, below=1)


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """Fleet 0 is the fishery, and the others are the surveys. There is a curve for each block, then for each survey.

    The parameters start with the state of the first year: log numbers at age; log F; the logit-scale intercept and
    slope of each block, newest first; and each survey's intercept, slope and log catchability. Each later year adds
    its log recruitment and log F, so a shorter fit's parameters are the start of a longer one's. F and catchability
    here multiply curves that are not yet scaled to 1 at the oldest age.
    """

    years: Ints
    ages: Ints
    fleets: tuple[str, ...]
    natural_mortality: Floats  # (year, age)
    maturity: Floats  # (year, age)
    stock_weight: Floats  # (year, age)
    spawning_time: float
    weight: Floats  # (year, fleet, age): what one selected fish adds to the total
    aged: Floats  # (year, fleet, age): 1 where the age composition has a cell
    timing: Floats  # (year, fleet)
    block: Ints  # (year,)
    has_curve: Floats  # (curve,): 0 where `reach` alone is the selectivity
    has_total: Bools  # (survey,)
    reach: Floats  # (survey, age): the ages that a survey covers, or its given selectivity in the last year
    prior: RecruitmentPrior | None

    @property
    def n_blocks(self) -> int:
        return len(self.has_curve) - len(self.reach)

    @property
    def n_states(self) -> int:
        return len(self.ages) + 1 + 2 * self.n_blocks + 3 * len(self.reach)

    @property
    def n_parameters(self) -> int:
        return self.n_states + 2 * (len(self.years) - 1)

    @functools.cached_property
    def curve_row(self) -> Ints:
        """Where each curve's intercept stands. Its slope follows."""
        offsets = [2 * np.arange(self.n_blocks)[::-1], 2 * self.n_blocks + 3 * np.arange(len(self.reach))]
        return len(self.ages) + 1 + np.concatenate(offsets)

    @property
    def bounds(self) -> Floats:
        """Rows (a, b, c) with a * intercept + b * slope + c >= 0. They keep a50 and k from 0 to the number of ages."""
        return np.array([(-1, 0, 0), (1, len(self.ages), 0), (0, len(self.ages), -1)], dtype=float)

    @property
    def catchability_row(self) -> Ints:
        return self.curve_row[self.n_blocks :] + 2

    @property
    def recruitment_row(self) -> Ints:
        return np.append(0, np.arange(self.n_states, self.n_parameters, 2))

    @property
    def f_row(self) -> Ints:
        return np.append(len(self.ages), np.arange(self.n_states + 1, self.n_parameters, 2))

    def first(self, n_years: int) -> "Model":
        """The model of the first years alone."""
        return attrs.evolve(self, **{name: getattr(self, name)[:n_years] for name in ("years", *_YEARLY)})

    def shared_years(self, other: "Model") -> int:
        """For how many years from the first the two are the same model."""
        alike = (
            (self.years[0], self.fleets, self.prior) == (other.years[0], other.fleets, other.prior)
            and np.array_equal(self.ages, other.ages)
            and np.array_equal(self.has_curve, other.has_curve)
        )
        if not alike:
            return 0
        n = min(len(self.years), len(other.years))
        same = [(getattr(self, name)[:n] == getattr(other, name)[:n]).reshape(n, -1).all(axis=1) for name in _YEARLY]
        return int(np.logical_and.accumulate(np.all(same, axis=0)).sum())
