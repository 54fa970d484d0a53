"""CPU time of the DLM: a decision in the groundfish study, and real advice. Also the Monte Carlo error of each."""

import time

import attrs
import numpy as np

import fishframe
from fishframe import Context, Floats, Stock, Survey
from fishframe_dlm import DynamicLinearModel

SIMS, YEARS = 200, 68  # the study's series have 48 to 86 years
COMPARED = 100
DECISIONS = 16 * 1000 * 20
PUBLISHED_SECONDS = 24  # the quickest fit of the authors' R program, with one chain of 5,100 rounds
SHORT = DynamicLinearModel(chains=1, rounds=220, burn_in=20)


def simulated() -> Stock:
    random = np.random.default_rng(0)
    biomass = np.exp(np.cumsum(random.normal(0, 0.15, (SIMS, YEARS)), axis=1))
    surveys = {
        name: Survey(index=biomass * random.lognormal(0, sd, biomass.shape), timing=np.full(YEARS, timing))
        for name, sd, timing in (("spring", 0.3, 0.25), ("fall", 0.4, 0.75))
    }
    return Stock(years=np.arange(YEARS), catch=biomass * random.lognormal(7, 0.3, biomass.shape), surveys=surveys)


def timed(rule: DynamicLinearModel, stock: Stock, diagnostics: bool = False) -> tuple[float, Floats]:
    """Seconds for each simulation, and the log advice. The first call warms up the code and the chains."""
    context = attrs.evolve(Context.of(stock), diagnostics=diagnostics)
    fishframe.call_procedure(rule, stock, context)
    start = time.process_time()
    result = fishframe.call_procedure(rule, stock, attrs.evolve(context, seeds=context.seeds + SIMS))
    return (time.process_time() - start) / stock.n_sims, np.log(result["catch_advice"])


def main() -> None:
    stock = simulated()
    (together, short), (alone, _) = timed(SHORT, stock), timed(SHORT, stock.select([0]))
    real, _ = timed(DynamicLinearModel(), stock.select([0]), diagnostics=True)
    _, long = timed(DynamicLinearModel(chains=1), stock.select(slice(COMPARED)))
    gap = short[:COMPARED] - long
    print(f"A decision in the study  {1000 * together:.2f} ms, {alone / together:.1f} times as fast as one at a time")
    print(f"{DECISIONS:,} decisions        {DECISIONS * together / 60:.1f} minutes")
    print(f"Short against full chain {gap.mean():+.2%} on average, standard error {gap.std() / len(gap) ** 0.5:.2%}")
    print(
        f"Real advice, four chains {real:.2f} s, {PUBLISHED_SECONDS / real:.0f} times as fast as the published program"
    )


if __name__ == "__main__":
    main()
