"""What a model gives the driver."""

import abc
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np

from fishframe import Floats

_STATE_STEP = 1e-5


class Joint(abc.ABC):
    """The joint negative log-likelihood J(u, θ) of the states u, at one value of the parameters θ.

    Only `at` and `derivatives` are required. The other methods work by central differences until they are overridden.
    Where J does not exist, return NaN or infinity. Returned arrays are kept, so they must not be reused.
    """

    parameters: Floats
    # If so, H and its inverse have the shape (state, half-width + 1), and entry [j, d] is H[j + d, j], or 0.
    banded: ClassVar[bool] = False
    # Whether `value_and_gradient` is much cheaper than `derivatives`. If so, each Cholesky factor serves several steps.
    cheap_gradient: ClassVar[bool] = False

    @abc.abstractmethod
    def at(self, parameters: Floats) -> Self:
        """The same model at other parameters. Work that does not depend on the states belongs here."""

    @abc.abstractmethod
    def derivatives(self, states: Floats) -> tuple[float, Floats, Floats]:
        """J, with its gradient and its exact Hessian H in the states."""

    def value_and_gradient(self, states: Floats) -> tuple[float, Floats]:
        """J, and its gradient in the states."""
        return self.derivatives(states)[:2]

    def trace_gradient(self, states: Floats, inverse: Floats) -> Floats:
        """The gradient in the states of T = ½ tr(inverse · H), with `inverse` held."""
        return central_differences(lambda u: self._half_trace(inverse, self.derivatives(u)[2]), states, _STATE_STEP)

    def parameter_gradient(self, states: Floats, inverse: Floats, shift: Floats) -> Floats:
        """The gradient in the parameters of J + T - shift · ∂J/∂u, with all three arguments held.

        It is called straight after `trace_gradient`, with the same `states` and `inverse`, and may reuse its work.
        """

        def total(parameters: Floats) -> float:
            value, gradient, hessian = self.at(parameters).derivatives(states)
            return value + self._half_trace(inverse, hessian) - float(shift @ gradient)

        return central_differences(total, self.parameters, self.parameter_steps())

    def parameter_steps(self) -> Floats:
        """The step for differences in each parameter. J must exist that far beyond any bound."""
        return np.full(len(self.parameters), 1e-5)

    def _half_trace(self, inverse: Floats, hessian: Floats) -> float:
        total = float(np.vdot(inverse, hessian))
        return total - 0.5 * float(inverse[:, 0] @ hessian[:, 0]) if self.banded else 0.5 * total


def central_differences(function: Callable[[Floats], Floats | float], point: Floats, steps: Floats | float) -> Floats:
    """The derivatives of `function` in each entry of `point`, along the first axis."""
    moves = np.diag(np.broadcast_to(steps, point.shape))
    return np.array([(function(point + move) - function(point - move)) / (2 * move.sum()) for move in moves])
