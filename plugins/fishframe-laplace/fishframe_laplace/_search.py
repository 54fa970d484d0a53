"""The outer problem: BFGS within bounds.

SciPy's BFGS has no bounds. Its L-BFGS-B takes no starting curvature, and cannot step back from a failed evaluation.
"""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishframe import Bools, Floats
from fishframe_laplace._cholesky import DenseFactor
from fishframe_laplace._joint import Joint
from fishframe_laplace._mode import Mode, find_mode

_FIRST_CURVATURE = 100.0
_ENOUGH_FALL, _ENOUGH_FLATTENING = 1e-4, 0.9  # the Wolfe conditions
_NOISE = 1e-9  # in nll, relative; within it, steps are judged by the gradient
_MOST_IDLE_STEPS = 10
_MOST_TRIALS = 20
_MOST_RESTARTS = 3


@attrs.frozen(kw_only=True, eq=False)
class Fit:
    """Where the search ended. The caller judges convergence, from `max_gradient`."""

    mode: Mode
    gradient: Floats
    free: Bools  # the parameters that are neither held nor pressed against a bound
    curvature: Floats  # the search's estimate of the Hessian of nll, for a warm start
    evaluations: int

    @property
    def parameters(self) -> Floats:
        return self.mode.joint.parameters

    @property
    def max_gradient(self) -> float:
        return float(np.abs(self.gradient[self.free]).max(initial=0.0))


def minimise(
    joint: Joint,
    states: Floats,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    tolerance: float = 0.001,
    curvature: ArrayLike = _FIRST_CURVATURE,
    max_step: ArrayLike = 1.0,
    max_evaluations: int = 2000,
) -> Fit | None:
    """Minimise nll from `joint.parameters`, until every free gradient is below `tolerance` or no step helps.

    A parameter with equal bounds is held. `curvature` is a guess at the Hessian of nll: a matrix, or its diagonal.
    No step moves a parameter by more than `max_step`. The result is None if nll does not exist at the start.
    """
    size = len(joint.parameters)
    low, high, longest = (np.broadcast_to(np.asarray(one, dtype=float), size) for one in (lower, upper, max_step))
    search = _Search(low, high, longest)
    start = np.clip(joint.parameters, search.lower, search.upper)
    mode = find_mode(joint if (start == joint.parameters).all() else joint.at(start), states)
    if mode is None or not np.isfinite(gradient := search.gradient(mode)).all():
        return None
    guess = np.asarray(curvature, dtype=float)
    hessian = guess.copy() if guess.ndim == 2 else guess * np.eye(size)
    fresh = _FIRST_CURVATURE * np.eye(size) if guess.ndim == 2 else hessian
    restarts, idle_steps, lowest, flattest = 0, 0, math.inf, math.inf
    while True:
        free = search.free(mode.joint.parameters, gradient)
        steepest = np.abs(gradient[free]).max(initial=0.0)
        gains = steepest < flattest or mode.nll < lowest - _NOISE * (1 + abs(mode.nll))
        idle_steps, lowest, flattest = 0 if gains else idle_steps + 1, min(lowest, mode.nll), min(flattest, steepest)
        if steepest < tolerance or idle_steps == _MOST_IDLE_STEPS or search.evaluations >= max_evaluations:
            break
        found = search.along(mode, gradient, search.direction(mode.joint.parameters, gradient, hessian, free))
        if found is not None:
            hessian = _updated(hessian, found[0].joint.parameters - mode.joint.parameters, found[1] - gradient)
            mode, gradient = found
        elif hessian is fresh or restarts == _MOST_RESTARTS:
            break
        else:
            hessian, restarts = fresh, restarts + 1
    return Fit(mode=mode, gradient=gradient, free=free, curvature=hessian, evaluations=search.evaluations)


@attrs.define
class _Search:
    lower: Floats
    upper: Floats
    max_step: Floats
    evaluations: int = 1

    def gradient(self, mode: Mode) -> Floats:
        movable = self.lower < self.upper
        return np.where(movable, mode.gradient(), 0.0) if movable.any() else np.zeros(len(movable))

    def free(self, point: Floats, gradient: Floats) -> Bools:
        return ~(((point <= self.lower) & (gradient >= 0)) | ((point >= self.upper) & (gradient <= 0)))

    def direction(self, point: Floats, gradient: Floats, hessian: Floats, free: Bools) -> Floats:
        """Go down the quadratic model. A parameter that meets its bound stays there, and the others go on."""
        step, moving = np.zeros(len(point)), np.flatnonzero(free)
        while len(moving):
            factor = DenseFactor(hessian[moving][:, moving], 0.0)
            if not math.isfinite(factor.half_log_det()):
                break
            move = -factor.solve((gradient + hessian @ step)[moving])
            gap = np.where(move > 0, self.upper[moving], self.lower[moving]) - (point + step)[moving]
            shares = np.divide(gap, move, out=np.full(len(move), np.inf), where=move != 0)
            first = shares.argmin()
            step[moving] += min(max(shares[first], 0.0), 1.0) * move
            if shares[first] >= 1:
                break
            moving = np.delete(moving, first)
        return step

    def along(self, mode: Mode, gradient: Floats, step: Floats) -> tuple[Mode, Floats] | None:
        """A lower point on this line, with its gradient. If it can, it finds one where the slope has flattened."""
        point, slope = mode.joint.parameters, float(gradient @ step)
        if not slope < 0:
            return None
        bound, moves = np.where(step > 0, self.upper, self.lower), step != 0
        to_bound = np.divide(bound - point, step, out=np.full(len(step), np.inf), where=moves)
        longest = min(max(to_bound.min(), 1.0), (self.max_step[moves] / np.abs(step[moves])).min())
        share, best = min(1.0, longest), None
        for _ in range(_MOST_TRIALS):
            self.evaluations += 1
            # Rounding must not leave a parameter just short of its bound.
            parameters = np.where(share >= to_bound * (1 - 1e-9), bound, point + share * step)
            trial = find_mode(mode.joint.at(parameters), best[0] if best else mode)
            rise = trial.nll - mode.nll if trial else math.inf
            ceiling = best[0].nll - mode.nll if best else _ENOUGH_FALL * share * slope
            if trial and rise < ceiling + _NOISE * (1 + abs(mode.nll)):
                new_gradient = self.gradient(trial)
                if np.isfinite(new_gradient).all():
                    best = trial, new_gradient
                    if new_gradient @ step >= _ENOUGH_FLATTENING * slope or share >= longest:
                        break
                    share = min(4 * share, longest)
                    continue
            if best:
                break
            # The minimum of the parabola through both values and the first slope.
            excess = rise - share * slope
            share *= min(max(-share * slope / (2 * excess), 0.1), 0.5) if excess > 0 else 0.5
            if -share * slope < 1e-5 * _NOISE:
                break
        # A step that is no lower and no flatter has only found noise.
        if best and best[0].nll >= mode.nll and best[1] @ step < _ENOUGH_FLATTENING * slope:
            return None
        return best


def _updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, left out where nll does not curve upwards."""
    expected, bend = hessian @ step, float(step @ change)
    if bend <= 1e-10 * float(step @ expected):
        return hessian
    return hessian + np.outer(change, change / bend) - np.outer(expected, expected / (step @ expected))
