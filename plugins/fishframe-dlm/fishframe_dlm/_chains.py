"""Deals chains out to the sampler's lanes, with each one's data and random numbers."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe import Floats, Ints
from fishframe_dlm._data import Observations
from fishframe_dlm._lanes import LANES
from fishframe_dlm._normals import STREAMS
from fishframe_dlm._sampler import normals_needed, run_chains

_BATCHES = 10  # in each chain, for the Monte Carlo error
_MOST_DRAWS = 1200  # kept from each chain, for intervals


@attrs.frozen(eq=False)
class Variances:
    """Where chains stand. The states are drawn afresh in each round, so this is all that a chain needs to go on."""

    noise: Floats  # (..., survey): V
    factor: Floats  # (..., 2 surveys, 2 surveys): the Cholesky factor of W


@attrs.frozen(eq=False)
class Chains:
    """What the chains gave. Each array starts with (sim, chain); a state is the levels, slopes and catch effects."""

    batch_sums: Floats  # (..., batch, state): of the last year's conditional means
    batch_sizes: Ints  # (batch,)
    states: Floats  # (..., draw, year, state)
    variances: Floats  # (..., draw, state): V, then the diagonal of W
    end: Variances

    @property
    def mean(self) -> Floats:
        """The posterior mean (sim, state) of the last year's state."""
        sums = self.batch_sums.reshape(len(self.batch_sums), -1, self.batch_sums.shape[-1])
        return sums.sum(axis=1) / (self.batch_sums.shape[1] * self.batch_sizes.sum())

    def without_draws(self) -> "Chains":
        return attrs.evolve(self, states=self.states[:, :, :0].copy(), variances=self.variances[:, :, :0].copy())


def join_chains(parts: Sequence[Chains]) -> Chains:
    """The chains of several simulations as one."""
    arrays = [(one.batch_sums, one.states, one.variances, one.end.noise, one.end.factor) for one in parts]
    sums, states, variances, noise, factor = map(np.concatenate, zip(*arrays, strict=True))
    return Chains(sums, parts[0].batch_sizes, states, variances, Variances(noise, factor))


def start_from(data: Observations, chains: int, pasts: Sequence[tuple[list[str], Floats, Floats] | None]) -> Variances:
    """Starts (sim, chain, ...), from each simulation's past: its surveys' names and where its chains ended.

    With no past, the first chain starts near the usual posterior, and the others up to tenfold to either side.
    """
    size, order = len(data.names), np.arange(chains)
    variance = data.variance[:, None] * 10.0 ** ((order + 1) // 2 * (-1.0) ** order / max(chains // 2, 1))
    noise = variance[..., None] * np.full(size, 0.25)
    factor = np.sqrt(variance / 10)[..., None, None] * np.linalg.cholesky((np.eye(2 * size) + 1) / 8)
    for sim, past in enumerate(pasts):
        if past is not None and past[0] == data.names and len(past[1]) == chains:
            _, noise[sim], factor[sim] = past
    return Variances(noise, factor)


def sample(
    data: Observations,
    sims: Ints,
    start: Variances,
    generators: Sequence[np.random.Generator],
    rounds: int,
    burn_in: int,
    *,
    keep_draws: bool = False,
) -> Chains:
    """Run the chains of the simulations at `sims`. `start` and `generators` cover every simulation."""
    years, size = data.observed.shape
    n_chains, n_states = start.noise.shape[1], 3 * size
    batch_of, draw_of = _schedule(rounds, burn_in, keep_draws)
    n_batches, n_draws = batch_of.max() + 1, draw_of.max() + 1

    # The last block is padded with copies of the last chain, whose results are dropped.
    count = len(sims) * n_chains
    places = np.minimum(np.arange(-(-count // LANES) * LANES), count - 1).reshape(-1, LANES)
    sim, chain = sims[places // n_chains], places % n_chains

    def by_block(values: Floats) -> Floats:
        return np.array(np.moveaxis(values, 1, -1), order="C")

    def by_chain(values: Floats) -> Floats:
        lanes = np.moveaxis(values, -1, 1).reshape(places.size, *values.shape[1:-1])
        return np.ascontiguousarray(lanes[:count]).reshape(len(sims), n_chains, *lanes.shape[1:])

    y, x = (by_block(np.where(data.observed, values, 0)[sim]) for values in (data.log_index, data.anomaly))
    level, variance = by_block(data.mean_log_index[sim]), by_block(data.variance[sim][..., None])
    noise, factor = by_block(start.noise[sim, chain]), by_block(start.factor[sim, chain])
    sums = np.zeros((len(places), n_batches, n_states, LANES))
    states = np.empty((len(places), n_draws, years, n_states, LANES))
    variances = np.empty((len(places), n_draws, n_states, LANES))
    work = _aligned(years, size + 1, n_states + 3, LANES)
    normals = _aligned(-(-normals_needed(years, size) * LANES // (2 * STREAMS)) * STREAMS).view(np.float32)
    observed = np.ascontiguousarray(data.observed, dtype=float)

    # The prior of W has 3 more degrees of freedom than W has rows, so its mean is the same for any number of surveys.
    freedom = np.concatenate([data.observed.sum(axis=0) + 2, years + 4 + np.arange(2 * size)]).tolist()
    chi_squares, streams = np.ones((rounds, n_states, LANES)), _aligned(2 * STREAMS).view(np.uint32)
    for block in range(len(places)):
        for lane in range(min(LANES, count - block * LANES)):
            generator = generators[sim[block, lane]]
            streams[lane::LANES] = generator.bit_generator.random_raw(2 * STREAMS // LANES).view(np.uint32)
            for column, degrees in enumerate(freedom):
                chi_squares[:, column, lane] = generator.chisquare(degrees, rounds)
        inputs = (y[block], x[block], observed, level[block], variance[block], chi_squares, streams, batch_of, draw_of)
        outputs = (noise[block], factor[block], sums[block], states[block], variances[block])
        run_chains((0,) * size, *inputs, *outputs, work, normals)
    end = Variances(by_chain(noise), by_chain(factor))
    return Chains(by_chain(sums), np.bincount(batch_of[burn_in:]), by_chain(states), by_chain(variances), end)


def _schedule(rounds: int, burn_in: int, keep_draws: bool) -> tuple[Ints, Ints]:
    """For each round, its batch and its place among the kept draws, or -1."""
    batch_of, draw_of = np.full((2, rounds), -1, dtype=np.int64)
    kept = rounds - burn_in
    batch_of[burn_in:] = np.arange(kept) * min(_BATCHES, kept) // kept
    if keep_draws:
        chosen = np.arange(burn_in, rounds, -(-kept // _MOST_DRAWS))
        draw_of[chosen] = np.arange(len(chosen))
    return batch_of, draw_of


def _aligned(*shape: int) -> Floats:
    """An array of zeros that starts on a cache line, so that no set of lanes straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)
