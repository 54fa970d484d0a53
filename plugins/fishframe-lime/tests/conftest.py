import math

import numpy as np
import pytest
from scipy.stats import norm

from fishframe import AgeTable, Biology, LengthTable, Stock, Survey

BIOLOGY = {
    "linf": 65.0,
    "k": 0.21,
    "t0": -0.3,
    "length_cv": 0.1,
    "weight_a": 2e-5,
    "weight_b": 2.9,
    "maturity_l50": 34.0,
    "maturity_l95": 39.0,
    "selectivity_l50": 24.0,
    "selectivity_l95": 31.0,
}
M, R0, CATCHABILITY = 0.38, 1e6, 1e-5


def _simulate(rates, *, sigma_r=0.5, fish=500, sd=0.1, seed=0, max_age=8, steepness=0.7, width=2):
    """A stock and its truth, from the model's equations by year and age. With no `seed`, the data have no error."""
    generator, life = np.random.default_rng(seed or 0), Biology(**BIOLOGY)
    ages, midpoints = np.arange(max_age + 1), np.arange(width / 2, 1.3 * life.linf + 1e-9, width)
    length = life.linf * (1 - np.exp(-life.k * (ages - life.t0)))
    below = norm.cdf(width * np.arange(len(midpoints) + 1), length[:, None], life.length_cv * length[:, None])
    key, cut_key = np.diff(below[:, 1:-1], prepend=0, append=1), np.diff(below)

    def logistic(l50, l95):
        return 1 / (1 + np.exp(-math.log(19) * (midpoints - l50) / (l95 - l50)))

    selectivity, weight = key @ logistic(24, 31), life.weight_a * length**life.weight_b
    spawning = weight * (cut_key @ logistic(34, 39)) / cut_key.sum(axis=1)
    unfished, deviations = np.exp(-M * ages) @ spawning, generator.normal(0, sigma_r, len(rates))
    fishing = np.outer(rates, selectivity)
    survival, numbers = np.exp(-M - fishing), np.empty(fishing.shape)
    numbers[0] = np.exp(deviations[0] - sigma_r**2 / 2) * np.cumprod([1, *survival[0, :-1]])
    numbers[0, -1] /= 1 - survival[0, -2]
    for t in range(1, len(rates)):
        ssb, left = numbers[t - 1] @ spawning, numbers[t - 1] * survival[t - 1]
        expected = 4 * steepness * ssb / (unfished * (1 - steepness) + ssb * (5 * steepness - 1))
        numbers[t] = expected * np.exp(deviations[t] - sigma_r**2 / 2), *left[:-2], left[-2:].sum()
    shares = (numbers * selectivity) @ key
    shares /= shares.sum(axis=1, keepdims=True)
    series = R0 * np.array([CATCHABILITY * numbers, numbers * fishing / (M + fishing) * (1 - survival)]) @ weight
    counts, observed = fish * shares, series
    if seed is not None:
        counts, observed = (
            generator.multinomial(fish, shares).astype(float),
            series * generator.lognormal(0, sd, series.shape),
        )
    years = 2001 + np.arange(len(rates))
    stock = Stock(
        name="Simulated snapper",
        years=years,
        catch=observed[1:],
        surveys={"cpue": Survey(index=observed[:1])},
        lengths=LengthTable(counts=counts[None], years=years, midpoints=midpoints),
        biology=Biology(
            natural_mortality=AgeTable(values=np.array([[M]])), max_age=max_age, steepness=steepness, **BIOLOGY
        ),
    )
    truth = {"shares": shares, "series": series, "deviations": deviations, "recruits": numbers[:, 0]}
    return stock, truth | {"depletion": numbers @ spawning / unfished}


@pytest.fixture(scope="session")
def simulate():
    return _simulate
