"""Draws from one year's posterior.

Newton steps find the mode. Metropolis-Hastings chains then propose independent points from a Student t with the
curvature at that mode, so that most steps are accepted and few are needed. If the chains have not converged, the t is
fitted to their draws and they run again for longer, with random-walk steps in between.
"""

import itertools
import math

import attrs
import numpy as np

from fishframe import Floats
from fishframe_common.chains import effective_sample_size, split_rhat
from fishframe_lbb._model import COORDINATES, Posterior, compiled, log_densities, prior_centre, to_natural

LEAST_EFFECTIVE_DRAWS = 400
MOST_RHAT = 1.05
_CHAINS = 4
_WARM_UP = 25  # steps in each chain
_ROUNDS = 6
_DEGREES = 8
_WALK_SCALE = 2.38 / math.sqrt(COORDINATES)
_DIFFERENCE = 1e-2  # in sds
_MOST_NEWTON_STEPS = 100

_AXES = np.eye(COORDINATES)
_ROWS, _COLUMNS = np.array(list(itertools.combinations(range(COORDINATES), 2))).T
_STENCIL = _DIFFERENCE * np.vstack([np.zeros(COORDINATES), _AXES, -_AXES, _AXES[_ROWS] + _AXES[_COLUMNS]])
_FRACTIONS = np.array([2, 1, 0.5, 0.2, 0.05, 0.01, 0.001])[:, None]


@attrs.frozen(kw_only=True, eq=False)
class Sample:
    draws: Floats  # (parameter, draw), as `to_natural` gives them
    effective_draws: float  # the least of any parameter
    rhat: float  # the largest
    acceptance: float

    @property
    def converged(self) -> bool:
        return self.effective_draws >= LEAST_EFFECTIVE_DRAWS and self.rhat <= MOST_RHAT


def sample(posterior: Posterior, draws: int, generator: np.random.Generator) -> Sample:
    """At least `draws` draws, and more if the chains need them."""
    centre, root, _ = find_mode(posterior, *prior_centre(posterior))
    length = math.ceil(draws / _CHAINS)
    for attempt in range(_ROUNDS):
        points, acceptance = _run_chains(posterior, centre, root, length, bool(attempt), generator)
        parameters = to_natural(points, posterior)
        chains = parameters[: COORDINATES - posterior.gaussian].reshape(-1, _CHAINS, length)
        result = Sample(
            draws=parameters,
            effective_draws=float(effective_sample_size(chains).min()),
            rhat=float(split_rhat(chains).max()),
            acceptance=acceptance,
        )
        if result.converged:
            break
        # A little of the old scale keeps the new one of full rank, even if the chains were stuck.
        centre, root = points.mean(axis=0), np.linalg.cholesky(np.cov(points.T) + 0.05 * root @ root.T)
        length *= 2
    return result


def find_mode(posterior: Posterior, point: Floats, scale: Floats) -> tuple[Floats, Floats, float]:
    """The mode, a square root of the inverse of the curvature there, and the log density."""
    root = np.diag(scale)
    for _ in range(_MOST_NEWTON_STEPS):
        # Differences along the last step's axes stay accurate, however strong the correlations.
        values = log_densities(point + _STENCIL @ root.T, posterior)
        if not np.isfinite(values).all():
            break
        up, down, both = np.split(values[1:] - values[0], [COORDINATES, 2 * COORDINATES])
        hessian = np.diag(up + down)
        hessian[_COLUMNS, _ROWS] = both - up[_ROWS] - up[_COLUMNS]
        curvatures, axes = np.linalg.eigh(hessian / _DIFFERENCE**2)
        axes /= np.sqrt(np.maximum(np.abs(curvatures), 0.1))
        root, slope = root @ axes, (up - down) @ axes / (2 * _DIFFERENCE)
        if slope @ slope < 1e-3:
            break
        trials = point + _FRACTIONS * (root @ slope)
        tried = log_densities(trials, posterior)
        if not tried.max() > values[0]:
            break
        point = trials[tried.argmax()]
    return point, root, float(values[0])


def _run_chains(
    posterior: Posterior, centre: Floats, root: Floats, length: int, walk: bool, generator: np.random.Generator
) -> tuple[Floats, float]:
    """The kept points (draw, coordinate), chain after chain, and the share of steps that moved."""
    shape = (_CHAINS, length + _WARM_UP * (4 if walk else 1))
    normals = generator.standard_normal((*shape, COORDINATES))
    stretches = np.sqrt(_DEGREES / generator.chisquare(_DEGREES, shape))
    points = _metropolis(posterior, centre, root, normals, stretches, generator.standard_exponential(shape), walk)
    moved = points[:, -length:, 0] != points[:, -length - 1 : -1, 0]
    return points[:, -length:].reshape(-1, COORDINATES), float(moved.mean())


@compiled
def _metropolis(
    posterior: Posterior, centre: Floats, root: Floats, normals: Floats, stretches: Floats, slack: Floats, walk: bool
) -> Floats:
    """Step all chains together. Their states are kept as scores, with point = centre + root @ scores."""
    points, proposed = np.empty(normals.shape), np.empty((_CHAINS, COORDINATES))
    scores, new_scores = np.zeros(proposed.shape), np.empty(proposed.shape)
    densities, proposal_densities = np.full(_CHAINS, -np.inf), np.zeros(_CHAINS)
    for step in range(normals.shape[1]):
        walking = walk and step % 2 == 1
        for chain in range(_CHAINS):
            for k in range(COORDINATES):
                noise = normals[chain, step, k]
                new_scores[chain, k] = (
                    scores[chain, k] + _WALK_SCALE * noise if walking else stretches[chain, step] * noise
                )
            for k in range(COORDINATES):
                value = centre[k]
                for axis in range(COORDINATES):
                    value += root[k, axis] * new_scores[chain, axis]
                proposed[chain, k] = value
        new_densities = log_densities(proposed, posterior)
        for chain in range(_CHAINS):
            distance = 0.0
            for k in range(COORDINATES):
                distance += new_scores[chain, k] ** 2
            proposal_density = -(_DEGREES + COORDINATES) / 2 * math.log(1 + distance / _DEGREES)
            gain = (
                new_densities[chain]
                - densities[chain]
                - (0 if walking else proposal_density - proposal_densities[chain])
            )
            accepted = step == 0 or gain > -slack[chain, step]
            if accepted:
                densities[chain], proposal_densities[chain] = new_densities[chain], proposal_density
            for k in range(COORDINATES):
                points[chain, step, k] = proposed[chain, k] if accepted else points[chain, step - 1, k]
                scores[chain, k] = new_scores[chain, k] if accepted else scores[chain, k]
    return points
