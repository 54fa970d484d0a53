"""Finds the multiple of F that ends a history at a given depletion."""

from collections.abc import Callable

import numpy as np

from fishframe import Floats

_LARGEST_SCALE = 5.0
_TOLERANCE = 1e-9


def scale_to_depletion(over_target: Callable[[Floats], Floats], n_sims: int) -> Floats:
    """For each simulation, the scale in (0, 5) at which `over_target` falls to 1, or NaN if there is none.

    False position on the log, with the Illinois rule. Each simulation stops by itself.
    """

    def excess(scale: Floats) -> Floats:
        return np.log(np.maximum(over_target(scale), 1e-12))

    kept, newest = np.zeros(n_sims), np.full(n_sims, _LARGEST_SCALE)
    at_kept, at_newest = excess(kept), excess(newest)
    possible = (at_kept > -_TOLERANCE) & (at_newest < 0)
    for _ in range(100):
        moving = possible & (np.abs(at_newest) > _TOLERANCE)
        if not moving.any():
            break
        trial = np.where(
            moving, newest - at_newest * (newest - kept) / np.where(moving, at_newest - at_kept, 1), newest
        )
        at_trial = excess(trial)
        crossed = at_trial * at_newest < 0
        kept, at_kept = np.where(crossed, newest, kept), np.where(crossed, at_newest, at_kept / 2)
        newest, at_newest = trial, at_trial
    return np.where(possible & (np.abs(at_newest) <= _TOLERANCE), np.maximum(newest, 0), np.nan)
