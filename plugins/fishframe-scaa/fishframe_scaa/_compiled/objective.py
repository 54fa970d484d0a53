"""The door to the compiled code: it deals simulations into lanes, and collects the answers."""

from typing import NamedTuple

import numba
import numpy as np

from fishframe import Bools, Floats, Ints
from fishframe_scaa._compiled import first_year, likelihood, riccati
from fishframe_scaa._compiled.lanes import (
    WIDTH,
    Lanes,
    if_below,
    in_lane,
    inlined,
    lane_tables,
    plain_tables,
    spread,
    with_lane,
)
from fishframe_scaa._compiled.workspace import Setting, Work
from fishframe_scaa._model import Model


class Evaluation(NamedTuple):
    nll: Floats
    gain: Floats  # the fall in nll that the step should bring; NaN where the Hessian is not positive definite
    step: Floats
    gradient: Floats  # without the penalty that keeps the bounds
    numbers: Floats  # (point, year, age)


class Objective:
    """The nll of each simulation's observations. In each call, point i is for the simulation `sims[i]`."""

    def __init__(self, model: Model, observed: Floats) -> None:
        self.model, self.observed = model, np.ascontiguousarray(observed)
        self._setting, self._work = Setting.of(model), Work.of(model)

    def value(self, sims: Ints, parameters: Floats) -> Evaluation:
        """Only `nll` and `numbers` are set."""
        return self._evaluate(sims, parameters, np.zeros(len(sims)), np.zeros(len(sims)), derivatives=False)

    def newton(self, sims: Ints, parameters: Floats, exact: Bools, damping: Floats) -> Evaluation:
        """All but `numbers` are set. The step uses the Hessian where `exact`, and elsewhere Fisher's information."""
        return self._evaluate(sims, parameters, exact.astype(float), damping, derivatives=True)

    def _evaluate(
        self, sims: Ints, parameters: Floats, exact: Floats, damping: Floats, derivatives: bool
    ) -> Evaluation:
        n, model = len(sims), self.model
        # Compiled code checks no index.
        assert parameters.shape == (n, model.n_parameters) and self.observed.shape[1] >= len(model.years)
        step, gradient = np.empty((2, n * derivatives, model.n_parameters))
        numbers = np.empty((n * (not derivatives), len(model.years), len(model.ages)))
        out = Evaluation(np.empty(n), np.empty(n), step, gradient, numbers)
        points = np.ascontiguousarray(parameters)
        _evaluate(self._setting, self._work, self.observed, sims, points, exact, damping, derivatives, out)
        return out


@inlined
def _sweep(setting: Setting, work: Work, exact: Lanes, damping: Lanes, derivatives: bool) -> tuple[Lanes, Lanes]:
    """The nll and the gain. With `derivatives`, it sets the gradient and the step."""
    for at in range(setting.n_states + 2 * setting.n_years - 2):
        work.gradient[at] = 0.0
    likelihood.set_selectivity(setting, work)
    likelihood.set_population(setting, work)
    riccati.clear(setting, work)
    penalty, least_pivot = first_year.bound_penalty(setting, work), spread(1.0)
    nll = penalty + likelihood.recruitment_prior(setting, work)
    for year in range(setting.n_years - 1, -1, -1):
        if derivatives and year + 1 < setting.n_years:
            riccati.undo_ageing(setting, work, year, exact)
            riccati.undo_survival(setting, work, year, exact)
        for fleet in range(setting.n_fleets):
            nll += likelihood.observe(setting, work, year, fleet, exact, derivatives)
        if derivatives:
            riccati.add_mortality_terms(setting, work, year)
            pivot = riccati.eliminate(setting, work, year, damping)
            least_pivot = if_below(pivot, least_pivot, pivot, least_pivot)
    if not derivatives:
        return nll, spread(np.nan)
    first_year.complete_gradient(setting, work)
    change, pivot = first_year.solve(setting, work, exact, damping)
    riccati.step_forward(setting, work)
    return nll, if_below(0.0, if_below(pivot, least_pivot, pivot, least_pivot), penalty - change, np.nan)


@numba.njit(cache=True, error_model="numpy")
def _evaluate(
    arrays: Setting,
    memory: Work,
    observed: Floats,
    sims: Ints,
    parameters: Floats,
    exact: Floats,
    damping: Floats,
    derivatives: bool,
    out: Evaluation,
) -> None:
    setting, work = plain_tables(arrays), lane_tables(memory)
    n_points, n_parameters = parameters.shape
    for first in range(0, n_points, WIDTH):
        lane_exact = lane_damping = spread(0.0)
        for lane in range(WIDTH):
            point = min(first + lane, n_points - 1)  # spare lanes repeat the last point
            lane_exact = with_lane(lane_exact, exact[point], lane)
            lane_damping = with_lane(lane_damping, damping[point], lane)
        for at in range(n_parameters):
            value = spread(0.0)
            for lane in range(WIDTH):
                value = with_lane(value, parameters[min(first + lane, n_points - 1), at], lane)
            work.parameters[at] = value
        for year in range(setting.n_years):
            for fleet in range(setting.n_fleets):
                for column in range(observed.shape[3]):
                    value = spread(0.0)
                    for lane in range(WIDTH):
                        sim = sims[min(first + lane, n_points - 1)]
                        value = with_lane(value, observed[sim, year, fleet, column], lane)
                    work.observed[year, fleet, column] = value
        nll, gain = _sweep(setting, work, lane_exact, lane_damping, derivatives)
        for lane in range(min(WIDTH, n_points - first)):
            point = first + lane
            out.nll[point], out.gain[point] = in_lane(nll, lane), in_lane(gain, lane)
            if derivatives:
                for at in range(n_parameters):
                    out.step[point, at], out.gradient[point, at] = memory.step[at, lane], memory.gradient[at, lane]
            else:
                for year in range(setting.n_years):
                    for age in range(setting.n_ages):
                        out.numbers[point, year, age] = memory.numbers[year, age, lane]
