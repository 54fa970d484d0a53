"""CPU time of SPAM's set-up, fit, standard errors and residuals, and of an evaluation with twice the years.

usage: python benchmarks/spam.py [STOCK]    The default is the example. TMB's times are shown for 3Ps cod only.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

import fishframe
from fishframe_spam import Spam

T = TypeVar("T")
# The published program on its final 3Ps cod model, with TMB 1.9.2 on an AMD EPYC, after 118 s of compiling.
TMB_SECONDS = {"set-up and fit": 25.8, "standard errors": 16.6, "residuals": 171.0}
THREE_PS_SIZE = (1276, 63)  # states and parameters
EVALUATIONS = 30


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def load_libraries() -> None:
    """Import all that a fit needs, and load compiled code. The terms of this small fit are then forgotten."""
    fishframe.assess("spam", "misreported-cod", plus_age=2, mean_f_ages=[1, 2], last_year=1995, standard_errors=False)
    from fishframe_spam import _equations

    for value in vars(_equations).values():
        if hasattr(value, "cache_clear"):
            value.cache_clear()


def main() -> None:
    stock = fishframe.read_stock(sys.argv[1] if sys.argv[1:] else "misreported-cod")
    print(f"Loading CasADi, numba, SciPy and xarray, once in a process: {timed(load_libraries)[1]:.2f} s")
    from fishframe_laplace import find_mode
    from fishframe_spam._assessment import set_up
    from fishframe_spam._model import Model
    from fishframe_spam._report import report_series
    from fishframe_spam._residuals import report_residuals

    options, result = Spam(**stock.methods.get("spam", {})), fishframe.Result(stock)
    estimate, fit_seconds = timed(lambda: set_up(stock, options, result).cold())
    if estimate.fit is None or estimate.failure:
        sys.exit(estimate.failure)
    size = estimate.states.size, len(estimate.free)
    print(f"{stock.name}: {size[0]} states, {size[1]} parameters, {estimate.fit.evaluations} evaluations")
    seconds = {
        "set-up and fit": fit_seconds,
        "standard errors": timed(lambda: report_series(result, estimate.with_uncertainty()))[1],
        "residuals": timed(lambda: report_residuals(result, estimate))[1],
    }
    for step, own in seconds.items():
        ratio = f"; TMB takes {TMB_SECONDS[step] / own:.1f} times as long" if size == THREE_PS_SIZE else ""
        print(f"{step:>16}: {own:6.2f} s{ratio}")

    def evaluation(model: Model, states: fishframe.Floats) -> float:
        """Seconds for nll and its gradient, after a step of about 0.01 in every parameter."""
        mode = find_mode(model.at(estimate.theta), states.ravel())
        assert mode is not None
        steps = np.random.default_rng(0).normal(0, 0.01, (EVALUATIONS, len(estimate.theta)))
        start = time.process_time()
        for step in steps:
            moved = find_mode(model.at(estimate.theta + step), mode)
            assert moved is not None
            moved.gradient()
        return (time.process_time() - start) / EVALUATIONS

    def twice(values: fishframe.Floats) -> fishframe.Floats:
        return np.concatenate([values, values])

    data = estimate.model.data
    cells: dict[str, Any] = {key: twice(value) for key, value in attrs.asdict(data.cells).items()}
    cells["year"][len(data.cells.year) :] += len(data.years)
    longer = attrs.evolve(
        data,
        years=data.years[0] + np.arange(2 * len(data.years)),
        schedules=attrs.evolve(
            data.schedules, **{key: twice(one) for key, one in attrs.asdict(data.schedules).items()}
        ),
        landings=twice(data.landings),
        bounds=twice(data.bounds),
        catch_at_age=twice(data.catch_at_age),
        cells=attrs.evolve(data.cells, **cells),
    )
    once = evaluation(estimate.model, estimate.states)
    double = evaluation(Model(longer, estimate.model.layout, options), twice(estimate.states))
    print(f"An evaluation: {1000 * once:.1f} ms; with the years twice over, {double / once:.2f} times as long")


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
