"""Finds each year's minimum by damped Newton steps. Objectives are for one fish, so sample size changes nothing."""

import math

import numpy as np

from fishframe import Floats
from fishframe_lbspr._grids import Grid
from fishframe_lbspr._model import PAIRS, compiled, objective

UNFISHED = 1e-4  # F/M below which it counts as 0
_MOST_STEPS = 200
_LONGEST_STEP = 0.7
_STEP_TOWARD_ZERO = 6.0
_TOLERANCE = 1e-12  # in the fall that a Newton step promises
_FLAT = 1e-7  # a curvature that rounding and the tolerance cannot tell from 0
_RESTARTS = 10

# How a search ended. Each is better than the one before.
FAILED, FLAT, CURVED = 0, 1, 2


@compiled
def hessian(jet: Floats) -> Floats:
    matrix = np.empty((3, 3))
    for k, (one, other) in enumerate(PAIRS):
        matrix[one - 1, other - 1] = matrix[other - 1, one - 1] = jet[4 + k]
    return matrix


@compiled
def _newton_step(jet: Floats, step: Floats) -> float:
    """Fill in a step that leads downhill even where the curvature is negative, and return the fall it promises."""
    curvatures, axes = np.linalg.eigh(hessian(jet))
    step[:] = fall = 0.0
    for axis in range(3):
        slope = axes[0, axis] * jet[1] + axes[1, axis] * jet[2] + axes[2, axis] * jet[3]
        distance = slope / max(abs(curvatures[axis]), 1e-14)
        fall += slope * distance
        for k in range(3):
            step[k] -= distance * axes[k, axis]
    return fall


@compiled
def _minimise(p: Floats, observed: Floats, grid: Grid, penalised: bool) -> tuple[float, int]:
    """Move `p` to a minimum. Return the objective and how the search ended."""
    jet, step, trial = objective(p, observed, grid, penalised), np.empty(3), np.empty(3)
    if not math.isfinite(jet.sum()):
        return math.inf, FAILED
    for _ in range(_MOST_STEPS):
        fall = _newton_step(jet, step)
        if fall < _TOLERANCE:
            return jet[0], _shape(jet, p)
        scale = min(1.0, _LONGEST_STEP / max(abs(step[0]), abs(step[1]), abs(step[2])))
        if p[2] < -4 and step[2] < -0.9 and max(abs(step[0]), abs(step[1])) < 0.05:
            # F/M is running to 0, where each Newton step would only divide it by e.
            scale, step[2] = 1.0, -_STEP_TOWARD_ZERO
        for _ in range(40):
            for k in range(3):
                trial[k] = p[k] + scale * step[k]
            tried = objective(trial, observed, grid, penalised)
            if tried[0] < jet[0] and math.isfinite(tried.sum()):
                break
            scale /= 2
        else:
            return jet[0], _shape(jet, p) if fall < 1e3 * _TOLERANCE else FAILED
        jet = tried
        for k in range(3):
            p[k] = trial[k]
    return jet[0], FAILED


@compiled
def _shape(jet: Floats, p: Floats) -> int:
    matrix = hessian(jet)
    if p[2] < math.log(UNFISHED):
        # The curvature in ln(F/M) vanishes with F/M, though this is a true minimum.
        matrix[2, 2] = 1.0
    return CURVED if np.linalg.eigh(matrix)[0][0] > _FLAT else FLAT


@compiled
def fit_samples(shares: Floats, shifts: Floats, grid: Grid, penalised: bool) -> Floats:
    """Fit each row of observed shares, from the usual start plus its row of `shifts`.

    Each row of the answer holds the 3 parameters, the objective and how the search ended. No fish give NaN.
    """
    fits, p = np.full((len(shares), 5), np.nan), np.empty(3)
    for row, observed in enumerate(shares):
        fullest = smallest = -1
        for at in range(len(observed)):
            if observed[at] > 0 and smallest < 0:
                fullest = smallest = at
            elif smallest >= 0 and observed[at] > observed[fullest]:
                fullest = at
        if smallest < 0:
            continue
        mode, low = grid.midpoints[fullest], grid.midpoints[smallest]
        for start in range(1 + _RESTARTS):
            l50 = mode if start == 0 else low + 0.95 * (mode - low) * (start - 1) / (_RESTARTS - 1)
            for k, value in enumerate((l50 / grid.linf, 0.2 * mode / grid.linf, 0.5)):
                p[k] = math.log(value) + shifts[row, k]
            value, ending = _minimise(p, observed, grid, penalised)
            if start == 0 or (ending != FAILED and (fits[row, 4] == FAILED or value < fits[row, 3] - _TOLERANCE)):
                for k, number in enumerate((p[0], p[1], p[2], value, float(ending))):
                    fits[row, k] = number
            if start == 0 and ending == CURVED:
                break
    return fits
