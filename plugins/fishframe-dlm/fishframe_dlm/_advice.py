"""From the last year's state to a catch."""

import math

import attrs
import numpy as np

from fishframe import Floats, Ints
from fishframe_dlm._data import Observations

_TARGET_PERCENTILE = 75
_SHARE_OF_GAP = 0.2
HORIZON = 2  # years
_LARGEST_MULTIPLE = 10  # of the largest catch


@attrs.frozen(kw_only=True, eq=False)
class Advice:
    """The rule's steps. Each array starts with the sim axis."""

    now: Floats  # (sim, survey): the fitted index in the last year
    reference: Floats  # (sim, survey)
    target: Floats  # (sim, survey)
    leader: Ints  # the survey that sets the advice
    unlimited: Floats  # the log catch that takes that survey to its target
    limited: Floats
    recent: Floats  # the mean log catch of the last two years

    @property
    def catch(self) -> Floats:
        return np.exp((self.limited + self.recent) / 2)


def advice_from(data: Observations, state: Floats, minimum_catch: float) -> Advice:
    """`state` is (sim, state), or (..., sim, state) for several values of it."""
    level, slope, effect = np.split(state, 3, axis=-1)
    now = np.exp(level + effect * data.anomaly[:, -1])
    columns = [np.exp(data.log_index[:, seen, j]) for j, seen in enumerate(data.observed.T)]
    reference = np.column_stack([np.percentile(column, _TARGET_PERCENTILE, axis=1) for column in columns])
    target = now + (reference - now) * _SHARE_OF_GAP * data.reach
    log_target = np.log(target)
    needed = (log_target - level - HORIZON * slope) / effect + data.intercept + data.gradient * log_target
    roots = (needed - (1 - data.reach) * data.log_catch[:, -1:]) / data.reach
    # The survey that the advice moves most leads, unless it has stopped.
    current = data.observed[-HORIZON:].any(axis=0)
    leader = np.where(current, np.abs(effect) * data.reach, -1).argmax(axis=-1)
    root = np.take_along_axis(roots, leader[..., None], axis=-1)[..., 0]
    return Advice(
        now=now,
        reference=reference,
        target=target,
        leader=leader,
        unlimited=root,
        limited=np.clip(root, math.log(minimum_catch), data.log_catch.max(axis=1) + math.log(_LARGEST_MULTIPLE)),
        recent=(data.log_catch[:, -2] + data.log_catch[:, -1]) / 2,
    )
