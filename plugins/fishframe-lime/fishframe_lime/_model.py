"""LIME as the Laplace driver sees it."""

import math
from typing import Self

import numpy as np

from fishframe import Floats
from fishframe_laplace import Joint
from fishframe_lime._gradient import Gradients, Point, add_gradients
from fishframe_lime._inputs import CATCH, SIGMA, SPAWNING, Inputs
from fishframe_lime._objective import Derivatives, add_derivatives, fill_predictions
from fishframe_lime._population import Population, add_parameter_gradient, fill_steady_recruits

_STEP = 1e-6


class Model(Joint):
    """The states are the log recruitments. The map from the deviations has determinant 1, so nll is the same.

    Without deviations there are no states, and recruitment follows from the parameters.
    """

    def __init__(self, inputs: Inputs, parameters: Floats) -> None:
        self.inputs, self.parameters = inputs, parameters
        self.population = Population.of(inputs, parameters)
        self._last: tuple[Floats, Floats, Derivatives] | None = None  # states, with their recruits and derivatives

    def at(self, parameters: Floats) -> Self:
        return type(self)(self.inputs, parameters)

    @property
    def sigma(self) -> float:
        return math.exp(self.parameters[SIGMA]) if self.inputs.has_deviations else 0.0

    def steady_states(self) -> Floats:
        """The states at which every deviation is 0."""
        return np.log(self._steady_recruits()) if self.inputs.has_deviations else np.empty(0)

    def recruits(self, states: Floats) -> Floats:
        """Each year's recruitment over R0."""
        return np.exp(states) if self.inputs.has_deviations else self._steady_recruits()

    def predictions(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        """The shares (year, bin) of the lengths, the sums (sum, year) over R0, and the deviations."""
        recruits = self.recruits(states)
        lengths, sums, expected, _ = out = (
            np.empty(self.inputs.counts.shape),
            np.empty((4, len(recruits))),
            np.empty(len(recruits)),
            np.empty(len(recruits)),
        )
        fill_predictions(self.inputs.life, self.inputs.key, self.population, recruits, out)
        return lengths, sums, np.log(recruits) - expected + self.sigma**2 / 2

    def derivatives(self, states: Floats) -> tuple[float, Floats, Floats]:
        (n_years, n_bins), recruits = self.inputs.counts.shape, self.recruits(states)
        out = Derivatives(np.zeros(n_years), np.zeros((n_years, n_years)), np.zeros((n_years, 3, n_bins)))
        value = add_derivatives(self.inputs, self.parameters, self.population, recruits, out)
        self._last = states, recruits, out
        return (value, out.gradient, out.hessian) if len(states) else (value, states, np.empty((0, 0)))

    def trace_gradient(self, states: Floats, inverse: Floats) -> Floats:
        if not len(states):
            return states
        return self._gradients(states, inverse, np.zeros(len(states))).states - self._kept(states)[1].gradient

    def parameter_gradient(self, states: Floats, inverse: Floats, shift: Floats) -> Floats:
        if not len(states):
            shift = np.zeros(len(self.inputs.fish))
            inverse = np.diag(shift)
        by = self._gradients(states, inverse, shift)
        add_parameter_gradient(self.inputs, self.parameters, self.population, by.sums, by.first_cohort, by.parameters)
        return by.parameters

    def parameter_steps(self) -> Floats:
        """A year with a catch must keep its F above 0."""
        steps, caught = np.full(len(self.parameters), _STEP), np.flatnonzero(self.inputs.precision[CATCH])
        steps[caught] *= self.parameters[caught]
        return steps

    def _steady_recruits(self) -> Floats:
        recruits = np.empty(len(self.inputs.fish))
        fill_steady_recruits(self.inputs.life, self.population.sums[SPAWNING], self.sigma, recruits)
        return recruits

    def _kept(self, states: Floats) -> tuple[Floats, Derivatives]:
        if self._last is None or self._last[0] is not states:
            self.derivatives(states)
        assert self._last is not None
        return self._last[1:]

    def _gradients(self, states: Floats, inverse: Floats, shift: Floats) -> Gradients:
        recruits, derivatives = self._kept(states)
        shapes = recruits.shape, self.parameters.shape, self.population.sums.shape, self.inputs.counts.shape
        by, point = Gradients(*map(np.zeros, shapes)), Point(recruits, derivatives.bends, inverse, shift)
        add_gradients(self.inputs, self.parameters, self.population, point, by)
        return by
