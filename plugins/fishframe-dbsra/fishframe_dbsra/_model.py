"""The delay-difference model, for a block of draws at a time, and the published search for K."""

import math

import numba
import numpy as np

from fishframe import Floats, Ints
from fishframe_common import lanes

_LANES = 64
_GOLDEN = (3 - math.sqrt(5)) / 2
_RELATIVE_STEP, _ABSOLUTE_STEP = 1.49e-8, 0.01 / 3

_compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
_inlined = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
_exp, _log = _inlined(lanes.exp), _inlined(lanes.log)


@_compiled
def project(
    catch: Floats, lag: int, curves: Floats, start: Floats, draws: Ints, capacity: Floats, first_kept: int, n_kept: int
) -> tuple[Floats, Floats]:
    """B / K (year, draw) in `n_kept` years from the position `first_kept`, and its lowest value in any year.

    `curves` and `start` hold every draw. `draws` picks some, and `capacity` has a K for each of those.
    """
    years = len(catch)
    kept, lowest = np.empty((n_kept, len(draws))), np.empty(len(draws))
    path, block, production = np.empty((years + 1, _LANES)), np.empty((6, _LANES)), np.empty(_LANES)
    least = np.empty(_LANES)
    for first in range(0, len(draws), _LANES):
        size = min(_LANES, len(draws) - first)
        for lane in range(size):
            draw = draws[first + lane]
            for row in range(5):
                block[row, lane] = curves[draw, row]
            block[5, lane] = 1 / capacity[first + lane]
            path[0, lane], least[lane], production[lane] = start[draw], start[draw], 0.0
        for year in range(years):
            if year >= lag:
                parents = np.uint64(year - lag)
                for lane in range(size):
                    p = path[parents, lane]
                    above = block[1, lane] * (1 - _exp((block[0, lane] - 1) * _log(p)))
                    below = block[3, lane] + block[4, lane] * p
                    surplus = p * (above if p >= block[2, lane] else below)
                    production[lane] = surplus if surplus > 0.0 else 0.0
            taken = catch[year]
            for lane in range(size):
                following = path[year, lane] + production[lane] - taken * block[5, lane]
                following = following if following > 0.0 else 0.0
                path[year + 1, lane] = following
                least[lane] = following if following < least[lane] else least[lane]
        for lane in range(size):
            lowest[first + lane] = least[lane]
            for year in range(n_kept):
                kept[year, first + lane] = path[first_kept + year, lane]
    return kept, lowest


def published_search(
    catch: Floats, lag: int, curves: Floats, start: Floats, target: Floats, position: int, low: float, high: float
) -> Floats:
    """The K of each draw that Brent's (1973) minimiser finds for the squared miss in depletion."""
    draws, trial = np.arange(len(target)), np.full(len(target), low + _GOLDEN * (high - low))
    # By draw: the bracket; the best, second-best and third-best points, and their values; the last two steps.
    states = np.zeros((len(target), 10))
    states[:, 0], states[:, 1], states[:, 2:5] = low, high, trial[:, None]
    is_first = True
    while len(draws):
        reached, _ = project(catch[:position], lag, curves, start, draws, trial, position, 1)
        going = _brent_step(states, draws, trial, (reached[0] - target[draws]) ** 2, is_first)
        draws, trial, is_first = draws[:going], trial[:going], False
    return states[:, 2].copy()


@_compiled
def _brent_step(states: Floats, draws: Ints, trial: Floats, values: Floats, is_first: bool) -> int:
    """Take in the value at each trial. Move the draws that go on, and their next trials, to the front; count them."""
    going = 0
    for place in range(len(draws)):
        draw, u, fu = draws[place], trial[place], values[place]
        a, b, x, w, v = states[draw, 0], states[draw, 1], states[draw, 2], states[draw, 3], states[draw, 4]
        fx, fw, fv, step, earlier = states[draw, 5], states[draw, 6], states[draw, 7], states[draw, 8], states[draw, 9]
        if is_first:
            fx = fw = fv = fu
        elif fu <= fx:
            a, b = (a, x) if u < x else (x, b)
            v, fv, w, fw, x, fx = w, fw, x, fx, u, fu
        else:
            a, b = (u, b) if u < x else (a, u)
            if fu <= fw or w == x:
                v, fv, w, fw = w, fw, u, fu
            elif fu <= fv or v == x or v == w:  # noqa: SIM109
                v, fv = u, fu
        middle, least = (a + b) / 2, _RELATIVE_STEP * x + _ABSOLUTE_STEP
        if abs(x - middle) > 2 * least - (b - a) / 2:
            near, far = (x - w) * (fx - fv), (x - v) * (fx - fw)
            vertex = ((x - w) * near - (x - v) * far) / (2 * (far - near))  # of the parabola, as a step from x
            if abs(earlier) > least and abs(vertex) < abs(earlier) / 2 and a < x + vertex < b:
                earlier, step = step, vertex
                if x + step - a < 2 * least or b - x - step < 2 * least:
                    step = least if x < middle else -least
            else:
                earlier = (b if x < middle else a) - x
                step = _GOLDEN * earlier
            draws[going], trial[going] = draw, x + (step if abs(step) >= least else least if step > 0 else -least)
            going += 1
        for column, value in enumerate((a, b, x, w, v, fx, fw, fv, step, earlier)):
            states[draw, column] = value
    return going
