"""Whether Markov chains have converged: split R-hat and the effective sample size.

Draws have the shape (..., chain, draw), and each result has the shape (...). One chain is enough, since every chain
is split in two. Draws that never move, or are not finite, give NaN, which passes no threshold.
"""

import numpy as np

from fishframe import Floats

__all__ = ["effective_sample_size", "split_rhat"]


def split_rhat(draws: Floats) -> Floats:
    """The spread of all draws over the spread within half-chains. It falls to 1 as the chains mix."""
    within, pooled = _variances(_halves(draws))
    return np.sqrt(pooled / within)


def effective_sample_size(draws: Floats) -> Floats:
    """The number of independent draws whose mean would be as precise. It is at most the number of draws.

    Autocorrelations are summed in pairs for as long as the pairs are positive, and no pair may exceed the one before.
    """
    halves = _halves(draws)
    n_chains, length = halves.shape[-2:]
    within, pooled = _variances(halves)
    # Padding stops the transform from wrapping round, and a power of 2 keeps it quick.
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(halves - halves.mean(axis=-1, keepdims=True), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=-2)
    covariance = np.fft.irfft(power, padded)[..., : length - length % 2] / (length - 1)
    correlation = 1 - (within[..., None] - covariance) / pooled[..., None]
    pairs = np.minimum.accumulate(np.maximum(correlation[..., ::2] + correlation[..., 1::2], 0), axis=-1)
    return n_chains * length / np.maximum(2 * pairs.sum(axis=-1) - 1, 1)


def _halves(draws: Floats) -> Floats:
    if draws.ndim < 2 or draws.shape[-1] < 4:
        raise ValueError(f"Draws need the shape (..., chain, draw), with 4 draws or more, not {draws.shape}.")
    length = draws.shape[-1] // 2
    even = np.ascontiguousarray(draws[..., -2 * length :], dtype=np.float64)
    return np.where(np.isfinite(even), even, np.nan).reshape(*draws.shape[:-2], -1, length)


def _variances(halves: Floats) -> tuple[Floats, Floats]:
    """The mean variance within half-chains, and the estimate of the whole variance."""
    length = halves.shape[-1]
    # Rounding can give a constant chain a tiny variance.
    moved = (halves != halves[..., :1]).any(axis=(-2, -1))
    within = np.where(moved, halves.var(axis=-1, ddof=1).mean(axis=-1), np.nan)
    return within, within * (length - 1) / length + halves.mean(axis=-1).var(axis=-1, ddof=1)
