"""Relative biomass and yield, by Beverton and Holt's per-recruit sums over bins of length."""

import math

import numpy as np

from fishframe import Floats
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
    if not len(selected) or len(lengths) < 2:
        return math.nan, math.nan
    step = np.median(np.diff(lengths))
    at = selected[0] + step * np.arange(math.floor((linf - selected[0]) / step + TIE) + 1)
    edge = (
        np.exp(-0.5 * ((at - location) / shape) ** 2) if gaussian else 1 / (1 + np.exp(shape * (location - at) / linf))
    )
    selection = np.append((edge[:-1] + edge[1:]) / 2, edge[-1])
    gap = np.maximum(1 - at / linf, 0)
    next_gap, fishing = np.append(gap[1:], 0), f_over_k * selection

    def weight(gap: Floats, z: Floats | float) -> Floats:
        return gap**m_over_k * (1 - z * gap * (3 / (z + 1) - gap * (3 / (z + 2) - gap / (z + 3))))

    escaped = np.cumprod(np.append(1, (gap[1:] / gap[:-1]) ** fishing[:-1]))
    total = m_over_k + fishing
    catch = (
        fishing / total * (weight(gap, total) * escaped - weight(next_gap, total) * np.append(escaped[1:], 0))
    ).sum()
    unfished = (selection * (weight(gap, m_over_k) - weight(next_gap, m_over_k))).sum()
    depletion = float(catch / (f_over_k / m_over_k * unfished))
    return depletion, float(catch) * min(1, depletion / _FULL_RECRUITMENT)
