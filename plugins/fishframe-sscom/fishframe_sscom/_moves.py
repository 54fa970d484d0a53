"""Metropolis moves for all chains side by side: a random walk of the parameters, and a step of the innovations."""

import math

import numpy as np

from fishframe_common import lanes
from fishframe_common.lanes import Singles
from fishframe_sscom._posterior import (
    CHAINS,
    DENSITY,
    N_VALUES,
    N_WORKING,
    PARAMETERS,
    compiled,
    inlined,
    log_density,
    transform,
)

_WALKS = 2  # in each iteration, since the parameters mix more slowly than the innovations

_next_start = inlined(lanes.next_start)


@compiled
def advance(
    data: Singles,
    prior: Singles,
    logits: Singles,
    innovations: Singles,
    walk: Singles,
    mixing: float,
    pool: Singles,
    thresholds: Singles,
    state: np.uint64,
    n_kept: int,
    thin: int,
) -> tuple[Singles, Singles, Singles, float, float]:
    """Make `n_kept * thin` iterations of each chain, and leave `logits` and `innovations` at the last.

    Return the kept logits (5, draw, chain) and ln P (year, draw, chain), each chain's last log density, and the
    shares of the two moves that were accepted. `walk` is a Cholesky factor, and `thresholds` a pool of ln(uniform).
    """
    years = data.shape[1]
    kept_logits = np.empty((PARAMETERS, n_kept, CHAINS), np.float32)
    kept_paths = np.empty((years, n_kept, CHAINS), np.float32)
    work, new_work = np.empty(N_WORKING, np.float32), np.empty(N_WORKING, np.float32)
    new_logits, new_innovations = np.empty((PARAMETERS, CHAINS), np.float32), np.empty((years, CHAINS), np.float32)
    path, density = np.zeros((years, 2 * CHAINS), np.float32), np.empty(CHAINS, np.float32)
    fresh, staying = np.float32(mixing), np.float32(math.sqrt(1 - mixing * mixing))
    walked = mixed = 0
    transform(prior, logits, work)
    log_density(data, prior, innovations, work, path)
    for chain in range(CHAINS):
        density[chain] = work[DENSITY + chain]
    for draw in range(n_kept):
        for _ in range(thin):
            for _ in range(_WALKS):
                for row in range(PARAMETERS):
                    for chain in range(CHAINS):
                        new_logits[row, chain] = logits[row, chain]
                for column in range(PARAMETERS):
                    state, at = _next_start(state)
                    for row in range(column, PARAMETERS):
                        factor = walk[row, column]
                        for chain in range(CHAINS):
                            new_logits[row, chain] += factor * pool[at + np.uint64(chain)]
                transform(prior, new_logits, new_work)
                log_density(data, prior, innovations, new_work, path)
                state, at = _next_start(state)
                for chain in range(CHAINS):
                    if new_work[DENSITY + chain] - density[chain] > thresholds[at + np.uint64(chain)]:
                        density[chain], walked = new_work[DENSITY + chain], walked + 1
                        for row in range(PARAMETERS):
                            logits[row, chain] = new_logits[row, chain]
                        for offset in range(0, N_VALUES, CHAINS):
                            work[offset + chain] = new_work[offset + chain]
            # This proposal leaves the normal prior of the innovations as it is, so that prior drops out.
            for year in range(years):
                state, at = _next_start(state)
                for chain in range(CHAINS):
                    error = pool[at + np.uint64(chain)]
                    new_innovations[year, chain] = staying * innovations[year, chain] + fresh * error
            log_density(data, prior, new_innovations, work, path)
            state, at = _next_start(state)
            for chain in range(CHAINS):
                if work[DENSITY + chain] - density[chain] > thresholds[at + np.uint64(chain)]:
                    density[chain], mixed = work[DENSITY + chain], mixed + 1
                    for year in range(years):
                        innovations[year, chain] = new_innovations[year, chain]
        log_density(data, prior, innovations, work, path)
        for chain in range(CHAINS):
            for row in range(PARAMETERS):
                kept_logits[row, draw, chain] = logits[row, chain]
            for year in range(years):
                kept_paths[year, draw, chain] = path[year, chain]
    moves = max(n_kept * thin * CHAINS, 1)
    return kept_logits, kept_paths, density, walked / (_WALKS * moves), mixed / moves
