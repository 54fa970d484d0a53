"""Relative biomass and yield, by Beverton and Holt's per-recruit sums over bins of length."""

import math
import statistics

import numpy as np

from fishframe import Floats
from fishframe_lbb._elementary import compiled
from fishframe_lbb._priors import TIE

_FULL_RECRUITMENT = 0.25  # the depletion below which recruitment falls in proportion


def depletion_and_yield(
    lengths: Floats, gaussian: bool, linf: float, m_over_k: float, f_over_k: float, location: float, shape: float
) -> tuple[float, float]:
    """Exploited biomass over its unfished value, and relative yield per recruit.

    The sums start at the first of `lengths` where about 1% of fish are selected, and go on in their median step.
    """
    onset = location - (3 * shape if gaussian else 4.59 * linf / shape)
    selected = lengths[(lengths >= onset) & (lengths < linf)]
    if not len(selected):
        return math.nan, math.nan
    step = statistics.median(np.diff(lengths).tolist())
    catch, unfished = _sums(selected[0], step, gaussian, linf, m_over_k, f_over_k, location, shape)
    depletion = catch / (f_over_k / m_over_k * unfished)
    return depletion, catch * min(1, depletion / _FULL_RECRUITMENT)


@compiled
def _sums(
    first: float,
    step: float,
    gaussian: bool,
    linf: float,
    natural: float,
    fishing: float,
    location: float,
    shape: float,
) -> tuple[float, float]:
    """The yield per recruit, and the unfished biomass that the gear would select."""
    bins = math.floor((linf - first) / step + TIE) + 1
    catch, unfished, escaped = 0.0, 0.0, 1.0
    for at in range(bins):
        bottom, top = first + at * step, first + min(at + 1, bins - 1) * step
        selection = 0.0
        for edge in (bottom, top):
            if gaussian:
                selection += 0.5 * math.exp(-0.5 * ((edge - location) / shape) ** 2)
            else:
                selection += 0.5 / (1 + math.exp(shape * (location - edge) / linf))
        gap, next_gap = max(1 - bottom / linf, 0.0), max(1 - top / linf, 0.0) if at + 1 < bins else 0.0
        rate = fishing * selection
        left = escaped * (next_gap / gap) ** rate if next_gap > 0 else 0.0
        total = natural + rate
        catch += rate / total * (_beyond(gap, natural, total) * escaped - _beyond(next_gap, natural, total) * left)
        unfished += selection * (_beyond(gap, natural, natural) - _beyond(next_gap, natural, natural))
        escaped = left
    return catch, unfished


@compiled
def _beyond(gap: float, natural: float, total: float) -> float:
    """The weight of the fish that die beyond the length (1 - gap) * linf, at the total mortality `total`."""
    return gap**natural * (1 - total * gap * (3 / (total + 1) - gap * (3 / (total + 2) - gap / (total + 3))))
