"""Projects Schaefer paths for a block of (r, K) pairs at a time, and keeps those that pass.

Paths are relative to K. One that fails stays beyond the limit that it broke, which tells why. The arrays may be in
single precision, and the constants are typed so that they stay so.
"""

import numba
import numpy as np

from fishframe import Floats, Ints
from fishframe_common import lanes

LANES = 256

_ZERO, _ONE, _FOUR, _CMSY_FLOOR, _INFINITY = np.array([0, 1, 4, 0.01, np.inf], dtype=np.float32)
_YEARS_BETWEEN_LOOKS = 4

_compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
_inlined = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
_next_start = _inlined(lanes.next_start)


@_compiled
def catch_msy_paths(
    catch: Floats,
    r: Floats,
    inverse_capacity: Floats,
    starts: Floats,
    windows: Floats,
    errors: Floats,
    middle: int,
    state: np.uint64,
) -> tuple[Ints, Floats, Ints]:
    """The pairs that pass, their paths (pair, year + 1), and the number of tries that each rule rejected.

    `windows` holds the allowed depletion at the position `middle` and at the end. `errors` is a pool of multipliers.
    The rules are collapse, overshoot, the intermediate range and the final range.
    """
    years = len(catch)
    path, rate, inverse = np.empty((years + 1, LANES), r.dtype), np.empty(LANES, r.dtype), np.empty(LANES, r.dtype)
    waiting, passed, rejected = np.empty(LANES, np.int32), np.empty(LANES, np.int32), np.zeros(4, np.int64)
    pairs, kept, count = np.empty(0, np.int64), np.empty((0, years + 1), r.dtype), np.int64(0)
    for first in range(0, len(r), LANES):
        _wait(waiting, _load(r, inverse_capacity, first, rate, inverse))
        pairs, kept = _with_room(pairs, kept, count, count + LANES)
        for start in starts:
            # The first error acts on both the first biomass and the second.
            state, at = _next_start(state)
            for lane in range(LANES):
                path[0, lane] = start * errors[at + np.uint64(lane)]
            for year in range(years):
                taken = catch[year]
                for lane in range(LANES):
                    p = path[year, lane]
                    grown = p + rate[lane] * (p - p * p) - taken * inverse[lane]
                    following = grown * errors[at + np.uint64(lane)]
                    path[year + 1, lane] = following if p <= _ONE else p  # a collapse stays below 0 by itself
                state, at = _next_start(state)
                last = year + 1
                if last % _YEARS_BETWEEN_LOOKS == 0 and _all_failed(path, last, middle, _ZERO, _ONE, windows):
                    break
            if _judge(path, last, middle, _ZERO, _ONE, windows, waiting, passed, rejected):
                count = _keep(path, passed, first, pairs, kept, count)
    return pairs[:count], kept[:count], rejected


@_compiled
def cmsy_paths(
    catch: Floats,
    r: Floats,
    inverse_capacity: Floats,
    starts: Floats,
    windows: Floats,
    errors: Floats,
    middle: int,
    repeats: int,
    state: np.uint64,
) -> tuple[Ints, Floats, Ints]:
    """As `catch_msy_paths`, but a pair can pass once for each start value, and the last value is not tested.

    `errors` has three pools of multipliers: of the start value, of production and of the catch.
    """
    years = len(catch)
    path, rate, inverse = np.empty((years + 1, LANES), r.dtype), np.empty(LANES, r.dtype), np.empty(LANES, r.dtype)
    waiting, passed, rejected = np.empty(LANES, np.int32), np.empty(LANES, np.int32), np.zeros(4, np.int64)
    pairs, kept, count = np.empty(0, np.int64), np.empty((0, years + 1), r.dtype), np.int64(0)
    for first in range(0, len(r), LANES):
        size = _load(r, inverse_capacity, first, rate, inverse)
        pairs, kept = _with_room(pairs, kept, count, count + LANES * len(starts))
        for start in starts:
            _wait(waiting, size)
            state, at = _next_start(state)
            for lane in range(LANES):
                path[0, lane] = start * errors[0, at + np.uint64(lane)]
            for _ in range(repeats):
                for year in range(years):
                    state, at = _next_start(state)
                    state, catch_at = _next_start(state)
                    taken, floor = catch[year], _CMSY_FLOOR if year else _ZERO
                    for lane in range(LANES):
                        p = path[year, lane]
                        reduced = _FOUR * p if _FOUR * p < _ONE else _ONE
                        grown = p + reduced * rate[lane] * (p - p * p) * errors[1, at + np.uint64(lane)]
                        following = grown - taken * inverse[lane] * errors[2, catch_at + np.uint64(lane)]
                        path[year + 1, lane] = following if p > floor else p
                    last = min(year + 1, years - 1)
                    if last % _YEARS_BETWEEN_LOOKS == 0 and _all_failed(
                        path, last, middle, _CMSY_FLOOR, _INFINITY, windows
                    ):
                        break
                if _judge(path, last, middle, _CMSY_FLOOR, _INFINITY, windows, waiting, passed, rejected):
                    count = _keep(path, passed, first, pairs, kept, count)
    return pairs[:count], kept[:count], rejected


@_inlined
def _all_failed(path: Floats, last: int, middle: int, floor: float, ceiling: float, windows: Floats) -> bool:
    for lane in range(LANES):
        on_course = (last < middle) | ((windows[0, 0] <= path[middle, lane]) & (path[middle, lane] <= windows[0, 1]))
        if on_course & (path[last, lane] > floor) & (path[last, lane] <= ceiling):
            return False
    return True


@_inlined
def _load(r: Floats, inverse_capacity: Floats, first: int, rate: Floats, inverse: Floats) -> int:
    """Fill the lanes from the pair `first` on, and return how many hold a pair of their own."""
    for lane in range(LANES):
        pair = min(first + lane, len(r) - 1)
        rate[lane], inverse[lane] = r[pair], inverse_capacity[pair]
    return min(LANES, len(r) - first)


@_inlined
def _wait(waiting: Ints, size: int) -> None:
    for lane in range(LANES):
        waiting[lane] = lane < size


@_compiled
def _judge(
    path: Floats,
    last: int,
    middle: int,
    floor: float,
    ceiling: float,
    windows: Floats,
    waiting: Ints,
    passed: Ints,
    rejected: Ints,
) -> int:
    """Move the lanes that pass from `waiting` to `passed`, and count them. `last` is the end, unless all failed."""
    middle_low, middle_high, final_low, final_high = windows[0, 0], windows[0, 1], windows[1, 0], windows[1, 1]
    middle = min(last, middle)
    tried = standing = alive = on_course = successes = np.int32(0)
    for lane in range(LANES):
        end, halfway = path[last, lane], path[middle, lane]
        is_standing = waiting[lane] & (end > floor)
        is_alive = is_standing & (end <= ceiling)
        is_on_course = is_alive & (middle_low <= halfway) & (halfway <= middle_high)
        succeeds = is_on_course & (final_low <= end) & (end <= final_high)
        # Sums in 32 bits keep the loop as wide as the paths.
        tried, standing = np.int32(tried + waiting[lane]), np.int32(standing + is_standing)
        alive, on_course = np.int32(alive + is_alive), np.int32(on_course + is_on_course)
        successes = np.int32(successes + succeeds)
        passed[lane] = succeeds
        waiting[lane] -= succeeds
    rejected[0] += tried - standing
    rejected[1] += standing - alive
    rejected[2] += alive - on_course
    rejected[3] += on_course - successes
    return int(successes)


@_compiled
def _keep(path: Floats, passed: Ints, first: int, pairs: Ints, kept: Floats, count: int) -> int:
    for lane in range(LANES):
        if passed[lane]:
            pairs[count] = first + lane
            for year in range(len(path)):
                kept[count, year] = path[year, lane]
            count += 1
    return count


@_compiled
def _with_room(pairs: Ints, kept: Floats, count: int, wanted: int) -> tuple[Ints, Floats]:
    if wanted <= len(pairs):
        return pairs, kept
    more_pairs, more_kept = np.empty(4 * wanted, np.int64), np.empty((4 * wanted, kept.shape[1]), kept.dtype)
    for row in range(count):
        more_pairs[row] = pairs[row]
        for year in range(kept.shape[1]):
            more_kept[row, year] = kept[row, year]
    return more_pairs, more_kept
