"""The Gibbs sampler, for LANES chains at once: the states given V and W, then V and W given the states."""

from typing import Any

from numba import njit

from fishframe import Floats, Ints
from fishframe_dlm._kalman import Axis, Lanes, filter_forward, find_gains, smooth_backward
from fishframe_dlm._lanes import as_lanes, inner, lanes_at, scratch, sqrt
from fishframe_dlm._normals import Singles, Words, fill_normals


def normals_needed(years: int, size: int) -> int:
    """In one round: for each year's steps and errors, for the first state, and for the Bartlett factor."""
    return 3 * size * (years + 1) + size * (2 * size - 1)


@njit(cache=True, error_model="numpy")
def run_chains(
    surveys: Axis,
    log_index: Floats,  # (year, survey, lane), 0 where missing
    anomaly: Floats,  # (year, survey, lane), 0 where missing
    observed: Floats,  # (year, survey), 1 or 0
    prior_level: Floats,  # (survey, lane)
    prior_variance: Floats,  # (1, lane)
    chi_squares: Floats,  # (round, 3J, lane): for each V, then for the diagonal of the Bartlett factor
    streams: Words,  # stream n serves lane n % LANES
    batch_of: Ints,  # (round,): where to add the round's conditional mean; negative in the burn-in
    draw_of: Ints,  # (round,): where to keep the round's draw; negative if nowhere
    noise: Floats,  # (survey, lane): V, from the start and to the end
    factor: Floats,  # (2J, 2J, lane): the Cholesky factor of W, likewise
    batch_sums: Floats,  # (batch, 3J, lane)
    drawn_states: Floats,  # (draw, year, 3J, lane)
    drawn_variances: Floats,  # (draw, 3J, lane): V, then the diagonal of W
    work: Floats,  # (year, J + 1, 3J + 3, lane)
    normals: Singles,  # room for `normals_needed` in each lane
) -> None:
    size, years = len(surveys), len(observed)
    steps, states = surveys + surveys, surveys + surveys + surveys
    y, x, saved = as_lanes(log_index), as_lanes(anomaly), as_lanes(work)
    v, root, sums = as_lanes(noise), as_lanes(factor), as_lanes(batch_sums)
    for turn in range(len(chi_squares)):
        fill_normals(streams, normals)
        w, squares, products = scratch((steps, steps)), scratch((surveys,)), scratch((steps, steps))
        last = scratch(((0, 0), states))
        _outer_square(steps, root, w)
        find_gains(surveys, x, observed, v, w, saved)
        filter_forward(surveys, y, x, as_lanes(prior_level), v, root, normals, saved, last)
        smooth_backward(surveys, x, observed, v, w, saved, squares, products)
        if batch_of[turn] >= 0:
            for a in range(3 * size):
                sums[batch_of[turn], a] += last[0, a]
        if draw_of[turn] >= 0:
            _keep(surveys, last[1], saved, v, w, as_lanes(drawn_states), as_lanes(drawn_variances), draw_of[turn])
        prior, chi = as_lanes(prior_variance)[0], as_lanes(chi_squares)
        for j in range(size):
            v[j] = (prior + squares[j]) / chi[turn, j]
        _draw_factor(surveys, prior, products, chi, turn, normals, 3 * size * (years + 1), root)


@inner
def _outer_square(steps: Axis, root: Lanes, w: Lanes) -> None:
    for a in range(len(steps)):
        for b in range(len(steps)):
            for c in range(len(steps)):
                if c <= b <= a:
                    w[a, b] += root[a, c] * root[b, c]


@inner
def _keep(
    surveys: Axis, state: Lanes, saved: Lanes, v: Lanes, w: Lanes, states: Lanes, variances: Lanes, row: int
) -> None:
    """Store every year's state, by undoing the drawn steps from the last year's."""
    size = len(surveys)
    for t in range(len(saved) - 1, -1, -1):
        for a in range(3 * size):
            states[row, t, a] = state[a]
        for a in range(2 * size):
            state[size + a] -= saved[t, size, a]
        for j in range(size):
            state[j] -= state[size + j]
    for a in range(3 * size):
        variances[row, a] = v[a] if a < size else w[a - size, a - size]


@inner
def _draw_factor(
    surveys: Axis, prior: Any, scale: Lanes, chi: Lanes, turn: int, z: Singles, first: int, root: Lanes
) -> None:
    """Draw W from its inverse Wishart: its factor is that of the scale, over a lower Bartlett factor."""
    size = len(surveys)
    for a in range(2 * size):
        for b in range(a + 1):
            rest = scale[a, b] + prior * (0.25 if a == b else 0.125)
            for c in range(b):
                rest -= scale[a, c] * scale[b, c]
            scale[a, b] = sqrt(rest) if a == b else rest / scale[b, b]
    for b in range(2 * size - 1, -1, -1):
        inverse = 1.0 / sqrt(chi[turn, size + b])
        for a in range(b, 2 * size):
            rest = scale[a, b]
            for c in range(b + 1, a + 1):
                rest -= root[a, c] * lanes_at(z, first + c * (c - 1) // 2 + b)
            root[a, b] = rest * inverse
