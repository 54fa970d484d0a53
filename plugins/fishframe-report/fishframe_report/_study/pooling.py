"""Statistics over scenarios and simulations, with their Monte Carlo error."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe import Bools, Floats, Ints

NORMAL_95 = 1.959964


@attrs.frozen
class Pooled:
    """Each array has the shape (procedure, measure, period), except where it says otherwise."""

    value: Floats
    error: Floats  # the Monte Carlo standard error of `value`
    count: Ints  # of scores
    unsettled: Ints  # (measure, period): pairs of procedures whose order could be chance


def pool(scores: Floats, spread: Bools) -> Pooled:
    """Pool scores (scenario, procedure, measure, period, sim) that may hold NaN.

    The value is their mean, or their SD for the measures marked in `spread`. A simulation has the same random numbers
    in every scenario and procedure, so the independent unit is the simulation. With u[i] the sum over scenarios of
    simulation i's first-order effect on the value, the variance of the value is sum(u ** 2) * n / (n - 1), and that
    of a difference between procedures follows from the differences of their u.
    """
    scored = ~np.isnan(scores)
    by_sim = scored.sum(axis=0)
    count, sims = by_sim.sum(axis=-1, keepdims=True), (by_sim > 0).sum(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        value = np.where(scored, scores, 0).sum(axis=0).sum(axis=-1, keepdims=True) / count
        deviations = np.where(scored, scores - value, 0)
        effects = deviations.sum(axis=0) / count
        if spread.any():
            squares = (deviations[:, :, spread] ** 2).sum(axis=0)
            total, n = squares.sum(axis=-1, keepdims=True), count[:, spread]
            value[:, spread] = sd = np.where(n > 1, np.sqrt(total / (n - 1)), np.nan)
            effects[:, spread] = (squares - by_sim[:, spread] * total / n) / (2 * np.where(sd == 0, 1, sd) * (n - 1))
            # Two scores lie equally far from their mean, which would give their SD no error at all.
            sims[:, spread] = np.where(n > 2, sims[:, spread], 1)
        effects *= np.where(sims > 1, np.sqrt(sims / (sims - 1)), np.nan)
        covariance = effects.transpose(1, 2, 0, 3) @ effects.transpose(1, 2, 3, 0)
        variance, values = covariance.diagonal(axis1=2, axis2=3), value[..., 0].transpose(1, 2, 0)
        gap = np.abs(values[..., None] - values[..., None, :])
        noise = np.sqrt(np.maximum(variance[..., None] + variance[..., None, :] - 2 * covariance, 0))
    # Procedures with the very same scores are tied for certain.
    unsettled = np.triu(~np.isnan(gap) & ~(gap >= NORMAL_95 * noise), 1).sum(axis=(2, 3))
    return Pooled(value[..., 0], np.sqrt(variance).transpose(2, 0, 1), count[..., 0], unsettled)


def quantiles(values: Floats, levels: Sequence[float]) -> Floats:
    """Quantiles over the last axis, which they replace, without the NaNs. np.nanquantile would loop in Python."""
    ordered = np.sort(np.ascontiguousarray(values), axis=-1)
    ranks = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0) * np.asarray(levels)
    below, above = (np.take_along_axis(ordered, side(ranks).astype(int), -1) for side in (np.floor, np.ceil))
    return below + (above - below) * (ranks % 1)


def pooled_quantiles(scores: Floats, levels: Sequence[float]) -> Floats:
    """Quantiles (..., level) of scores (scenario, ..., sim)."""
    return quantiles(np.moveaxis(scores, 0, -2).reshape(*scores.shape[1:-1], -1), levels)


def pooled_median(scores: Floats) -> Floats:
    return pooled_quantiles(scores, [0.5])[..., 0]
