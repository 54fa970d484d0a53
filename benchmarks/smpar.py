"""CPU time of SMPAR on northern anchovy, against SciPy's least squares with finite differences."""

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

import fishframe
from fishframe import Floats
from fishframe_smpar import Smpar
from fishframe_smpar._fitting import best_fit, draw_errors, refit_simulated
from fishframe_smpar._inputs import gather
from fishframe_smpar._model import evaluate, new_state

REFITS, BASELINE_REFITS = 2000, 20


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    stock = fishframe.read_stock("northern-anchovy")
    fishframe.assess("smpar", stock, bootstrap=2)
    inputs = gather(stock, Smpar(**stock.methods["smpar"]), fishframe.Result(stock))
    fit = best_fit(inputs)
    errors, state, size = (
        draw_errors(fit, np.random.default_rng(0), REFITS),
        new_state(fit.problem),
        len(inputs.years) + 1,
    )

    def residuals(theta: Floats, error: Floats) -> Floats:
        evaluate(fit.problem, predicted + error, np.concatenate([theta, fit.theta[size:]]), state)
        return state.residuals.copy()

    predicted = fit.log_predicted
    ours = seconds(lambda: refit_simulated(fit, errors))
    baseline = seconds(
        lambda: [least_squares(residuals, fit.theta[:size], args=(e,)) for e in errors[:BASELINE_REFITS]]
    )
    ratio = baseline * REFITS / BASELINE_REFITS / ours
    sensitivity = seconds(lambda: fishframe.assess("smpar", stock, bootstrap=0, sensitivity=True))
    simulation = seconds(lambda: fishframe.assess("smpar", stock, bootstrap=0, simulation=50))
    print(f"One fit                 {seconds(lambda: best_fit(inputs)):6.3f} s")
    print(f"{REFITS:,} bootstrap refits  {ours:6.3f} s, {ratio:.0f} times as fast as SciPy on the same residuals")
    print(f"With sensitivity        {sensitivity:6.3f} s")
    print(f"With 400 simulated fits {simulation:6.3f} s")


if __name__ == "__main__":
    main()
