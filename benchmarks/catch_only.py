"""CPU time of one fit of each catch-only method, against the published program's, with its Monte Carlo error.

usage: catch_only.py [STOCK]

The stock is a simulated albacore of 20 years, with the settings of Pons et al. for a final depletion of 0.4.
The programs were timed on another replicate of it, on one core of a two-core machine, with the same numbers of draws;
for sscom, with an effective sample of 965. STOCK replaces the simulated one, and its [methods] tables the settings.
"""

import sys
import time
from typing import Any

import attrs
import numpy as np

import fishframe
from fishframe import Context, Estimator, Stock

SEEDS = 10
SCHAEFER = {"r_range": [0.2, 0.6], "capacity_multiples": [1, 100]}
DRAWN = {"depletion": {"lognormal": [0.4, 0.1]}, "natural_mortality": 0.3}
SETTINGS: dict[str, dict[str, Any]] = {
    "catch-msy": SCHAEFER | {"depletion_range": [0.3, 0.5]},
    "cmsy": SCHAEFER | {"depletion_range": [0.3, 0.5], "initial_depletion_range": [0.8, 1]},
    "sscom": SCHAEFER | {"depletion": DRAWN["depletion"], "capacity_scale": "linear"},
    "dbsra": DRAWN | {"fmsy_over_m": {"uniform": [0, 2]}, "bmsy_over_k": {"uniform": [0, 1]}},
    "sss": DRAWN | {"steepness": {"normal": [0.9, 0.1]}},
}
# The method, its further options, the program, and that program's seconds for as many draws.
CASES: list[tuple[str, dict[str, Any], str, float]] = [
    ("catch-msy", {}, "datalimited", 2.7),
    ("cmsy", {}, "datalimited2", 65),
    ("sscom", {}, "datalimited and JAGS", 120),
    ("dbsra", {}, "fishmethods", 10 * 2.8),  # timed for 1,000 draws
    ("dbsra", {"search": "published"}, "fishmethods", 10 * 2.8),
    ("dbsra", {"search": "published", "draws": 1000}, "fishmethods", 2.8),
    ("sss", {}, "Stock Synthesis", 1000 * 0.51),  # timed for one draw
]


def measure(estimator: Estimator, stock: Stock) -> tuple[float, float]:
    """The seconds for a fit, and the CV between seeds of the mean harvest rate in the last five years."""
    contexts = [attrs.evolve(Context.of(stock), seeds=np.array([seed]), diagnostics=False) for seed in range(SEEDS)]
    fishframe.call_estimator(estimator, stock, contexts[0])
    start = time.process_time()
    fits = [fishframe.call_estimator(estimator, stock, context) for context in contexts]
    seconds = (time.process_time() - start) / SEEDS
    if failures := [fit.message() for fit in fits if fit.failed[0]]:
        raise SystemExit(f"{estimator.name} failed. {failures[0]}")
    rates = [fit["harvest_rate"][0, -5:].mean() for fit in fits]
    return seconds, float(np.std(rates, ddof=1) / np.mean(rates))


def main() -> None:
    stock = fishframe.read_stock(sys.argv[1]) if sys.argv[1:] else fishframe.simulate_stock("pons", "medium-1-0.4")
    for name, options, program, published in CASES:
        estimator: Estimator = fishframe.create(Estimator, name, {**stock.methods.get(name, SETTINGS[name]), **options})
        seconds, cv = measure(estimator, stock)
        label = " ".join([name, *map(str, options.values())])
        print(f"{label:21} {seconds:6.3f} s, CV {cv:5.1%}; {published / seconds:6,.0f} times as fast as {program}")


if __name__ == "__main__":
    main()
