"""Minimises each simulation's nll by damped Newton steps."""

from typing import NamedTuple

import numpy as np

from fishframe import Bools, Floats, Ints
from fishframe_scaa import _starts
from fishframe_scaa._compiled.objective import Objective
from fishframe_scaa._model import Model

_MOST_STEPS = 300
_LEAST_DAMPING = 1e-4  # lets the step pass over what no data inform
_LONGEST_STEP = 2.0  # on a log or logit scale
_NEAR = 5.0  # in nll; farther from the minimum, Fisher's information gives better steps than the Hessian
_STARTING_F = (0.4, 0.1, 1.0)


class Fits(NamedTuple):
    """One fit for each of some simulations."""

    parameters: Floats
    numbers: Floats
    nll: Floats
    converged: Bools

    def put(self, rows: Ints | Bools, other: "Fits", other_rows: Ints | Bools | slice = slice(None)) -> None:
        for own, theirs in zip(self, other, strict=True):
            own[rows] = theirs[other_rows]


def minimise(objective: Objective, sims: Ints, start: Floats, tolerance: float) -> Fits:
    """Each simulation stops by itself, after the step that should lower its nll by less than `tolerance`."""
    n = len(sims)
    best, nll, step, length = start.copy(), np.full(n, np.inf), np.zeros_like(start), np.ones(n)
    damping, exact, converged = np.full(n, _LEAST_DAMPING), np.zeros(n, dtype=bool), np.zeros(n, dtype=bool)
    active = np.arange(n)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        trial = best[active] + _limited(objective.model, length[active, None] * step[active])
        found = objective.newton(sims[active], trial, exact[active], damping[active])
        # A step of 0 asks again at the same point, for another kind of step.
        better, solved = found.nll <= nll[active], np.isfinite(found.gain)
        moved, refused = active[better], active[~better]
        best[moved], nll[moved] = trial[better], found.nll[better]
        step[moved] = np.where(solved[better, None], found.step[better], 0)
        converged[active] = better & solved & (found.gain < tolerance) & (damping[active] < 200 * _LEAST_DAMPING)
        eased = active[better & solved & (length[active] == 1)]
        stiffened = active[~better | (~solved & ~exact[active])]
        damping[eased] = np.maximum(damping[eased] / 10, _LEAST_DAMPING)
        damping[stiffened] *= 10
        exact[active] = better & (found.gain < _NEAR)
        length[moved] = 1
        length[refused] /= 4
        active = active[~converged[active] & np.isfinite(nll[active]) & (damping[active] < 1e12)]
    trial = best + _limited(objective.model, converged[:, None] * step)
    last = objective.value(sims, trial)
    fits = Fits(trial, last.numbers, last.nll, converged)
    if (worse := ~(last.nll <= nll + tolerance) & converged).any():
        before = objective.value(sims[worse], best[worse])
        fits.put(worse, Fits(best[worse], before.numbers, before.nll, converged[worse]))
    return fits


def _limited(model: Model, step: Floats) -> Floats:
    """Shorten a step as a whole for the curves, which keeps their bounds, and then each log by itself."""
    rows = model.curve_row
    shrink = 1 / np.maximum(np.abs(step[:, rows + 1]).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
    limited = np.clip(step * shrink, -_LONGEST_STEP, _LONGEST_STEP)
    limited[:, rows] = step[:, rows] * shrink
    return limited


def minimise_from_data(objective: Objective, sims: Ints, tolerance: float) -> Fits:
    """The best of several starts, since selectivity and the level of F can give more than one minimum."""
    observed, n = objective.observed[sims], len(sims)
    starts = np.concatenate([_starts.from_data(objective.model, observed, f) for f in _STARTING_F])
    fits = minimise(objective, np.tile(sims, len(_STARTING_F)), starts, tolerance)
    nll = np.where(fits.converged, fits.nll, np.inf).reshape(-1, n)
    # Among equals the first is kept, so that rounding does not choose.
    chosen = np.argmax(nll <= nll.min(axis=0) + max(10 * tolerance, 1e-3), axis=0) * n + np.arange(n)
    return Fits(*(values[chosen] for values in fits))
