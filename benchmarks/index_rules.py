"""CPU time of one call of each index rule in a study: 1,000 simulations at once, against one at a time."""

import time

import attrs
import numpy as np

import fishframe
from fishframe import AgeTable, Context, Procedure, Stock

SIMS, YEARS, CALLS = 1000, 70, 30
RULES: list[tuple[str, dict[str, str]]] = [
    *((name, {}) for name in ("islope", "ismooth", "itarget", "skate", "aim", "catch-curve")),
    *(("expanded-survey", {"rule": rule}) for rule in ("fspr", "fstable", "frecent")),
    ("ensemble", {}),
]


def simulated() -> Stock:
    """The example's biology, with noise for data: the cost does not depend on what the data say."""
    example, random, years = fishframe.read_stock("simulated-groundfish"), np.random.default_rng(0), np.arange(YEARS)
    ages = np.arange(1, 11)
    shares = np.exp(-0.4 * ages) / np.exp(-0.4 * ages).sum()
    surveys = {
        name: fishframe.Survey(
            index=random.lognormal(0, 0.3, (SIMS, YEARS)),
            timing=np.full(YEARS, timing),
            catchability=1e-4,
            at_age=AgeTable(values=random.multinomial(100, shares, (SIMS, YEARS)) / 100, years=years, ages=ages),
        )
        for name, timing in (("spring", 0.25), ("fall", 0.75))
    }
    return Stock(years=years, catch=random.lognormal(7, 0.3, (SIMS, YEARS)), surveys=surveys, biology=example.biology)


def seconds(procedure: Procedure, stock: Stock) -> float:
    context = attrs.evolve(Context.of(stock), diagnostics=False)
    fishframe.call_procedure(procedure, stock, context)
    start = time.process_time()
    for _ in range(CALLS):
        fishframe.call_procedure(procedure, stock, context)
    return (time.process_time() - start) / CALLS


def main() -> None:
    stock = simulated()
    for name, options in RULES:
        procedure: Procedure = fishframe.create(Procedure, name, options)
        together, alone = seconds(procedure, stock), seconds(procedure, stock.select([0]))
        label = " ".join([name, *options.values()])
        print(f"{label:24} {1000 * together:5.2f} ms, {SIMS * alone / together:4.0f} times as fast as one at a time")


if __name__ == "__main__":
    main()
