"""CPU time of the catch-at-age model in the groundfish study, the effect of its tolerance, and Mohn's rho.

Usage: python benchmarks/scaa.py [SIMS]
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np
import xarray as xr

import fishframe
from fishframe import Context, Floats, Result, Stock
from fishframe_scaa import RecruitmentPrior, Scaa, ScaaAdvice

WHAM_SECONDS_A_RUN = 106
SCENARIOS = ["CF1A", "CF1R", "MO2A", "MO2R"]  # in pairs that share a history, as in the whole study
TOLERANCE, TIGHT_TOLERANCE = 1e-3, 1e-7
PRIOR = RecruitmentPrior(median=10000, sd=0.632832, autocorrelation=0.689655)


def seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def in_study(stock: Stock) -> Context:
    return attrs.evolve(Context.of(stock), diagnostics=False)


def compare_batches(sims: int) -> None:
    stock = fishframe.simulate_stock("groundfish", "CF1A", sims=sims)
    rule = ScaaAdvice(recruitment_prior=PRIOR, tolerance=TOLERANCE)

    def decide(some: Stock) -> Result:
        return fishframe.call_procedure(rule, some, in_study(some))

    decide(stock.select([0]))
    alone = seconds(lambda: [decide(stock.select([sim % sims])) for sim in range(10)]) / 10
    together = seconds(lambda: decide(stock)) / sims
    print(f"A cold fit of 50 years with 7 peels: {1e3 * together:.1f} ms, {alone / together:.0f} times less than alone")


def run(sims: int, tolerance: float) -> xr.Dataset:
    """Run the study's SCAA at this tolerance, and print its cost."""
    with tempfile.TemporaryDirectory() as folder:
        study, output = Path(folder) / "study.toml", Path(folder) / "run.nc"
        text = re.sub(r"(?m)^tolerance = .*$", "", fishframe.show("groundfish"))
        study.write_text(text.replace("[procedures.SCAA]", f"[procedures.SCAA]\ntolerance = {tolerance}"))
        cost = seconds(
            lambda: fishframe.run(study, output, sims=sims, procedures=["SCAA"], scenarios=SCENARIOS, workers=1)
        ) / (sims * len(SCENARIOS))
        stored = fishframe.load(output)
    print(
        f"Tolerance {tolerance:g}: {1e3 * cost:.1f} ms a 40-year run with its operating model, "
        f"{16_000 * cost / 60:.1f} minutes for 16,000, {WHAM_SECONDS_A_RUN / cost:,.0f} times less than WHAM; "
        f"failed decisions: {int(stored['failed'].sum())}"
    )
    return stored


def compare_tolerances(sims: int) -> None:
    usual, tight = (fishframe.summary(run(sims, tolerance)) for tolerance in (TOLERANCE, TIGHT_TOLERANCE))
    shift = (usual["mean"] - tight["mean"]).abs() / (tight["sd"] / np.sqrt(tight["n"]))
    print(f"The tighter one moves the {len(shift)} means by at most {shift.max():.3f} standard errors")


def mohns_rho(study: str, scenario: str, sims: int) -> Floats:
    stock = fishframe.simulate_stock(study, scenario, sims=sims)
    changes = (26,) if scenario[2] == "2" else ()
    model, context = Scaa(recruitment_prior=PRIOR, selectivity_changes=changes, tolerance=TOLERANCE), in_study(stock)

    def fit(year: int) -> Result:
        return fishframe.call_estimator(model, stock.until(year), context)

    # In rising order, so that each fit starts from the one before.
    fits = {year: fit(year) for year in range(43, 51)}
    fishframe.retrospective(fits[50], fits.__getitem__, 7, ["ssb"])
    return fits[50]["mohns_rho_ssb"]


def print_rho(sims: int) -> None:
    for cause, study in (("C", "groundfish"), ("M", "groundfish"), ("N", "groundfish-control")):
        rho = {kind: mohns_rho(study, f"{cause}{kind}A", sims).mean() for kind in ("F1", "F2", "O1", "O2")}
        each = ", ".join(f"{cause}{kind} {value:.2f}" for kind, value in rho.items())
        print(f"Mean Mohn's rho for SSB at year 50 in {cause}: {np.mean(list(rho.values())):.2f} ({each})")


if __name__ == "__main__":
    n_sims = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    compare_batches(n_sims)
    compare_tolerances(n_sims)
    print_rho(n_sims)
