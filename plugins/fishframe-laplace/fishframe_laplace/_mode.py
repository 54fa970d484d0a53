"""The inner problem: the states that minimise J, and the Laplace value there."""

import math

import attrs
import numpy as np

from fishframe import Floats
from fishframe_laplace._cholesky import BandedFactor, DenseFactor, Factor
from fishframe_laplace._joint import Joint

_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)
_TOLERANCE = 1e-8  # a looser stop makes log det H noisy
# Where H is huge, rounding keeps the gradient above the tolerance. Steps are then tiny, or small and do not shrink.
_TINY_STEP, _SMALL_STEP = 1e-11, 1e-6
_UNSEEN_FALL = 1e-6  # rounding can hide so small a fall in J
_LARGEST_STEP = 5.0
_MOST_STEPS = 200
_MOST_HALVINGS = 40
_RIDGES = (0.0, *(0.001 * 4.0**power for power in range(30)))
_COASTING_GAIN = 0.3


@attrs.frozen(eq=False)
class Mode:
    """The minimum of J in the states, where H is positive definite. nll = J + ½ log det H - ½ n log 2π."""

    joint: Joint
    states: Floats
    nll: float
    _factor: Factor

    def solve(self, right: Floats) -> Floats:
        """H⁻¹ times a vector (state,) or a matrix (state, column)."""
        return self._factor.solve(right)

    def gradient(self) -> Floats:
        """The gradient of `nll` in the parameters, with the movement of the states and of H."""
        inverse = self._factor.inverse()
        shift = self.solve(self.joint.trace_gradient(self.states, inverse))
        return self.joint.parameter_gradient(self.states, inverse, shift)


def find_mode(joint: Joint, start: Floats | Mode) -> Mode | None:
    """Minimise J by Newton's method, from given states or from the mode of a similar problem. None is a failure."""
    states = start.states if isinstance(start, Mode) else start
    if isinstance(start, Mode) and joint.cheap_gradient:
        states = _coast(joint, start._factor, states, *joint.value_and_gradient(states))
    value, gradient, hessian = joint.derivatives(states)
    length = math.inf
    for _ in range(_MOST_STEPS):
        steepest = _largest(gradient)
        if not math.isfinite(value + steepest) or (factored := _factorise(hessian, joint.banded)) is None:
            return None
        factor, half_log_det, is_exact = factored
        step = factor.solve(gradient)
        previous, length = length, _largest(step)
        if length < _TINY_STEP or (is_exact and (steepest < _TOLERANCE or previous / 2 < length < _SMALL_STEP)):
            nll = value + half_log_det - len(states) * _HALF_LOG_TWO_PI
            return Mode(joint, states, nll, factor) if is_exact else None
        ceiling = math.inf if is_exact and gradient @ step < 2 * _UNSEEN_FALL else value
        if length > _LARGEST_STEP:
            step *= _LARGEST_STEP / length
        for _ in range(_MOST_HALVINGS):
            trial = states - step
            if joint.cheap_gradient:
                value, gradient = joint.value_and_gradient(trial)
            else:
                value, gradient, hessian = joint.derivatives(trial)
            if value < ceiling:
                break
            step /= 2
        else:
            return None
        states = trial
        if joint.cheap_gradient:
            states = _coast(joint, factor, states, value, gradient) if is_exact else states
            value, gradient, hessian = joint.derivatives(states)
    return None


def _factorise(hessian: Floats, banded: bool) -> tuple[Factor, float, bool] | None:
    """The factor of H + λI at the least λ that has one, half its log determinant, and whether λ is 0."""
    for ridge in _RIDGES:
        factor = BandedFactor(hessian, ridge) if banded else DenseFactor(hessian, ridge)
        if math.isfinite(half_log_det := factor.half_log_det()):
            return factor, half_log_det, not ridge
    return None


def _coast(joint: Joint, factor: Factor, states: Floats, value: float, gradient: Floats) -> Floats:
    """Take Newton steps with an old factor, for as long as they shrink quickly and lower J."""
    longest = 1.0
    while _largest(gradient) >= _TOLERANCE:
        step = factor.solve(gradient)
        if not _TINY_STEP < (length := _largest(step)) < longest:
            break
        ceiling = math.inf if gradient @ step < 2 * _UNSEEN_FALL else value
        value, gradient = joint.value_and_gradient(states - step)
        if not value < ceiling:
            break
        states, longest = states - step, _COASTING_GAIN * length
    return states


def _largest(vector: Floats) -> float:
    return float(np.abs(vector).max(initial=0.0))
