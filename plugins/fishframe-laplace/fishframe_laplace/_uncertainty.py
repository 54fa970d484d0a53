"""Standard errors, by the delta method."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishframe import Bools, Floats
from fishframe_laplace._cholesky import DenseFactor
from fishframe_laplace._joint import central_differences
from fishframe_laplace._mode import Mode, find_mode
from fishframe_laplace._search import Fit


@attrs.frozen(kw_only=True, eq=False)
class Uncertainty:
    """The covariance of a fit's parameters, and of anything that follows from them and the states."""

    hessian: Floats  # of nll; 0 in the rows and columns of parameters that are not free, NaN where it failed
    determined: Bools  # the free parameters in which nll is not flat
    positive_definite: bool  # whether the Hessian in those is
    parameter_covariance: Floats  # 0 for the other parameters; NaN if not `positive_definite`

    @classmethod
    def of(cls, fit: Fit, *, step: ArrayLike = 0.001, flat: float = 0.0) -> "Uncertainty":
        """Take central differences of the gradient. A parameter whose curvature is below `flat` is treated as held."""

        def free_gradient(values: Floats) -> Floats:
            mode = find_mode(fit.mode.joint.at(_replaced(fit.parameters, fit.free, values)), fit.mode)
            return mode.gradient()[fit.free] if mode else np.full(len(values), np.nan)

        size = len(fit.parameters)
        steps = np.broadcast_to(np.asarray(step, dtype=float), size)[fit.free]
        hessian, covariance = np.zeros((2, size, size))
        if fit.free.any():
            rows = central_differences(free_gradient, fit.parameters[fit.free], steps)
            hessian[np.ix_(fit.free, fit.free)] = (rows + rows.T) / 2
        determined = fit.free & ~(np.abs(hessian.diagonal()) < flat)
        block = np.ix_(determined, determined)
        factor = DenseFactor(hessian[block], 0.0)
        positive = math.isfinite(factor.half_log_det())
        covariance[block] = factor.inverse() if positive else np.nan
        return cls(hessian=hessian, determined=determined, positive_definite=positive, parameter_covariance=covariance)

    def covariance(self, mode: Mode, by_state: Floats, by_parameter: Floats | None = None) -> Floats:
        """The covariance of quantities with the partial derivatives (quantity, state) and (quantity, parameter).

        It is b H⁻¹ bᵀ + a V aᵀ, where b is `by_state` and a is the total derivative in the parameters. `mode` is the
        fit's, or that of a model with the same parameters and further states, such as a projection.
        """
        solved, chosen = mode.solve(by_state.T), self.determined
        if not chosen.any():
            return by_state @ solved
        parameters = mode.joint.parameters

        def state_gradient(values: Floats) -> Floats:
            return mode.joint.at(_replaced(parameters, chosen, values)).value_and_gradient(mode.states)[1]

        # The mode moves by -H⁻¹ ∂²J/∂u∂θ.
        total = -(
            central_differences(state_gradient, parameters[chosen], mode.joint.parameter_steps()[chosen]) @ solved
        )
        if by_parameter is not None:
            total += by_parameter[:, chosen].T
        return by_state @ solved + total.T @ self.parameter_covariance[np.ix_(chosen, chosen)] @ total


def _replaced(parameters: Floats, chosen: Bools, values: Floats) -> Floats:
    replaced = parameters.copy()
    replaced[chosen] = values
    return replaced
