"""A draw of the states given V and W, by the simulation smoother of Durbin and Koopman.

With J surveys a year's state is J levels, J slopes and J catch effects; the last 2J take random steps with
covariance W. The data are filtered with simulated noise added, and a backward pass corrects that noise. This is
exact, and needs no matrix factor for any year. Surveys enter one at a time.

Symmetric matrices keep only their lower triangle. Loops over a triangle run over the square and test, because
those unroll. The passes hand on their values in `saved`:

    saved[t, j]   survey j's gain (3J values), then its precision, scaled innovation and simulated error
    saved[t, J]   the year's step (2J values)
"""

from typing import Any

from fishframe import Floats
from fishframe_dlm._lanes import inlined, inner, lanes_at, scratch, sqrt
from fishframe_dlm._normals import Singles

Lanes = Any  # an array of lanes, which exists only in compiled code
Axis = tuple[int, ...]  # only its length counts

_PRIOR_SD = (3.0, 0.25, 0.5)  # of the level, slope and catch effect in the year before the data
_PRIOR_EFFECT = -1.0


@inner
def find_gains(surveys: Axis, x: Lanes, observed: Floats, v: Lanes, w: Lanes, saved: Lanes) -> None:
    """The Kalman filter's covariance recursion. A missing value has no precision, and so no gain."""
    size, states = len(surveys), surveys + surveys + surveys
    p = scratch((states, states))
    for a in range(3 * size):
        p[a, a] = _PRIOR_SD[a // size] * _PRIOR_SD[a // size]
    _advance(surveys, p, w)
    for t in range(len(observed)):
        # Each survey's covariance with the state, given the surveys before it. So P is rewritten once, not J times.
        shared, gain = scratch((surveys, states)), scratch((surveys, states))
        for j in range(size):
            for a in range(3 * size):
                effect = 2 * size + j
                shared[j, a] = p[max(a, j), min(a, j)] + x[t, j] * p[max(a, effect), min(a, effect)]
        for j in range(size):
            precision = observed[t, j] / (shared[j, j] + v[j] + x[t, j] * shared[j, 2 * size + j])
            saved[t, j, 3 * size] = precision
            for a in range(3 * size):
                saved[t, j, a] = gain[j, a] = shared[j, a] * precision
            for k in range(size):
                if k > j:
                    overlap = shared[j, k] + x[t, k] * shared[j, 2 * size + k]
                    for a in range(3 * size):
                        shared[k, a] -= gain[j, a] * overlap
        for a in range(3 * size):
            for b in range(3 * size):
                for j in range(size):
                    if b <= a:
                        p[a, b] -= gain[j, a] * shared[j, b]
        _advance(surveys, p, w)


@inlined
def _advance(surveys: Axis, p: Lanes, w: Lanes) -> None:
    """Move the state's covariance on by a year: each level gains its slope, and the rest take a step."""
    size = len(surveys)
    for a in range(size):
        for b in range(size):
            if b <= a:
                p[a, b] += p[size + b, a]
    for a in range(size, 3 * size):
        for b in range(size):
            p[a, b] += p[max(a, size + b), min(a, size + b)]
    for a in range(size):
        for b in range(size):
            if b <= a:
                p[a, b] += p[size + a, b]
    for a in range(2 * size):
        for b in range(2 * size):
            if b <= a:
                p[size + a, size + b] += w[a, b]


@inner
def filter_forward(
    surveys: Axis, y: Lanes, x: Lanes, level: Lanes, v: Lanes, root: Lanes, z: Singles, saved: Lanes, last: Lanes
) -> None:
    """Put the last year's conditional mean in `last[0]`, and a draw in `last[1]`. It takes 3J (years + 1) normals."""
    size, years, states = len(surveys), len(y), surveys + surveys + surveys
    mean, draw, sd = scratch((states,)), scratch((states,)), scratch((surveys,))
    for j in range(size):
        mean[j], mean[2 * size + j], sd[j] = level[j], _PRIOR_EFFECT, sqrt(v[j])
    for a in range(3 * size):
        draw[a] = mean[a] + _PRIOR_SD[a // size] * lanes_at(z, 3 * size * years + a)
    for t in range(years):
        for j in range(size):
            mean[j] += mean[size + j]
            draw[j] += draw[size + j]
        step = scratch((surveys + surveys,))
        for b in range(2 * size):
            normal = lanes_at(z, 3 * size * t + b)
            for a in range(2 * size):
                if b <= a:
                    step[a] = root[a, b] * normal if b == 0 else step[a] + root[a, b] * normal
        for a in range(2 * size):
            saved[t, size, a] = step[a]
            draw[size + a] += step[a]
        for j in range(size):
            error = sd[j] * lanes_at(z, 3 * size * t + 2 * size + j)
            surprise = y[t, j] - mean[j] - x[t, j] * mean[2 * size + j]
            innovation = y[t, j] - error - draw[j] - x[t, j] * draw[2 * size + j]
            saved[t, j, 3 * size + 1], saved[t, j, 3 * size + 2] = innovation * saved[t, j, 3 * size], error
            for a in range(3 * size):
                mean[a] += saved[t, j, a] * surprise
                draw[a] += saved[t, j, a] * innovation
    for a in range(3 * size):
        last[0, a], last[1, a] = mean[a], draw[a]


@inner
def smooth_backward(
    surveys: Axis, x: Lanes, observed: Floats, v: Lanes, w: Lanes, saved: Lanes, squares: Lanes, products: Lanes
) -> None:
    """Correct the simulated errors and steps to draws given the data, and sum their squares and products."""
    size, steps = len(surveys), surveys + surveys
    pull, step = scratch((steps + surveys,)), scratch((steps,))
    square_sums, product_sums = scratch((surveys,)), scratch((steps, steps))
    for t in range(len(observed) - 1, -1, -1):
        for j in range(size - 1, -1, -1):
            weight = saved[t, j, 3 * size + 1]
            for a in range(3 * size):
                weight -= saved[t, j, a] * pull[a]
            error = saved[t, j, 3 * size + 2] + v[j] * weight
            square_sums[j] += observed[t, j] * error * error
            pull[j] += weight
            pull[2 * size + j] += x[t, j] * weight
        for a in range(2 * size):
            step[a] = saved[t, size, a]
            for b in range(2 * size):
                step[a] += w[max(a, b), min(a, b)] * pull[size + b]
            saved[t, size, a] = step[a]
        for j in range(size):
            pull[size + j] += pull[j]
    # Apart from the pass above, so that each fits in the registers.
    for t in range(len(observed)):
        for a in range(2 * size):
            for b in range(2 * size):
                if b <= a:
                    product_sums[a, b] += saved[t, size, a] * saved[t, size, b]
    for j in range(size):
        squares[j] = square_sums[j]
    for a in range(2 * size):
        for b in range(2 * size):
            products[a, b] = product_sums[a, b]
