"""What the chains propose from: a mixture of bent Student t distributions.

The other parameters follow F/K itself, not its free coordinate, so the posterior lies along a curve. Each t is bent
onto that curve, by a shift that depends on F/K alone and so has a Jacobian of 1.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishframe import Floats
from fishframe_lbb._elementary import compiled, exp, log
from fishframe_lbb._model import COORDINATES, Posterior, f_over_k_at
from fishframe_lbb._modes import Mode

_FIRST_DEGREES, _LATER_DEGREES = 8.0, 4.0  # of freedom
_LEAST_WEIGHT = 0.1  # of a mode
_SKEW_ALLOWANCE = 10  # the stretch over the squared CV of the first coordinate, found by trial


class Proposal(NamedTuple):
    """Each array has one entry for each part of the mixture."""

    weights: Floats
    centres: Floats
    roots: Floats
    tangents: Floats  # F/K at the centre, and its slope in the free coordinate
    bends: Floats  # the slope of each other coordinate in F/K
    degrees: float
    gaussian: bool
    top: float  # of F/K, where selection is Gaussian


def at_modes(modes: Sequence[Mode], masses: Floats, posterior: Posterior) -> Proposal:
    """A t for each mode, with the curvature found there."""
    gaussian, top = posterior.gaussian, posterior.f_over_k
    tangents, bends = np.empty((len(modes), 2)), np.empty((len(modes), COORDINATES))
    for part, mode in enumerate(modes):
        value, beside = (f_over_k_at(mode.centre[2] + step, gaussian, top) for step in (0, 1e-4))
        tangents[part] = value, max((beside - value) / 1e-4, 1e-9)
        covariances = mode.root @ mode.root[2]
        bends[part] = covariances / (covariances[2] * tangents[part, 1])
    bends[:, 2] = 0
    weights = np.maximum(masses, _LEAST_WEIGHT)
    centres, roots = np.array([mode.centre for mode in modes]), np.array([_stretched(mode) for mode in modes])
    return Proposal(weights / weights.sum(), centres, roots, tangents, bends, _FIRST_DEGREES, gaussian, top)


def _stretched(mode: Mode) -> Floats:
    """The mode's root, lengthened along linf where that is near the last length and so has a long lower tail."""
    along = mode.root[0]
    share = min(_SKEW_ALLOWANCE / mode.centre[0] ** 2, 0.5 / (along @ along))
    return mode.root + share * np.outer(mode.root @ along, along)


def widened(proposal: Proposal, points: Floats) -> Proposal:
    """With heavier tails, and half its weight on a straight t that is fitted to the draws so far."""
    # A little of the mode's scale keeps the new one of full rank, even if the chains were stuck.
    root = np.linalg.cholesky(np.cov(points.T) + 0.05 * proposal.roots[0] @ proposal.roots[0].T)
    return proposal._replace(
        weights=np.append(proposal.weights, 1) / 2,
        centres=np.vstack([proposal.centres, points.mean(axis=0)]),
        roots=np.vstack([proposal.roots, root[None]]),
        tangents=np.vstack([proposal.tangents, np.zeros(2)]),
        bends=np.vstack([proposal.bends, np.zeros(COORDINATES)]),
        degrees=_LATER_DEGREES,
    )


def propose(proposal: Proposal, n: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """Points (n, coordinate), and their log densities less a constant."""
    normals, spreads = generator.standard_normal((n, COORDINATES)), generator.chisquare(proposal.degrees, n)
    points, f_over_k = _points(proposal, generator.random(n), normals, spreads)
    heights = proposal.weights / np.abs(np.linalg.det(proposal.roots))
    return points, _log_densities(points, f_over_k, proposal, np.linalg.inv(proposal.roots), heights)


@compiled
def _points(proposal: Proposal, choices: Floats, normals: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    weights, centres, roots, tangents, bends, degrees, gaussian, top = proposal
    points, f_over_k = np.empty(normals.shape), np.empty(len(normals))
    for step in range(len(points)):
        part, left = 0, choices[step]
        while part < len(weights) - 1 and left > weights[part]:
            part, left = part + 1, left - weights[part]
        stretch = math.sqrt(degrees / spreads[step])
        for k in range(COORDINATES):
            shift = 0.0
            for axis in range(COORDINATES):
                shift += roots[part, k, axis] * normals[step, axis]
            points[step, k] = centres[part, k] + stretch * shift
        f_over_k[step] = f_over_k_at(points[step, 2], gaussian, top)
        excess = f_over_k[step] - tangents[part, 0] - tangents[part, 1] * (points[step, 2] - centres[part, 2])
        for k in range(COORDINATES):
            points[step, k] += bends[part, k] * excess
    return points, f_over_k


@compiled
def _log_densities(points: Floats, f_over_k: Floats, proposal: Proposal, inverses: Floats, heights: Floats) -> Floats:
    _, centres, _, tangents, bends, degrees, _, _ = proposal
    densities, distances, offset = np.zeros(len(points)), np.empty(len(points)), np.empty(COORDINATES)
    for part in range(len(heights)):
        for step in range(len(points)):
            excess = f_over_k[step] - tangents[part, 0] - tangents[part, 1] * (points[step, 2] - centres[part, 2])
            for k in range(COORDINATES):
                offset[k] = points[step, k] - centres[part, k] - bends[part, k] * excess
            distance = 0.0
            for k in range(COORDINATES):
                score = 0.0
                for axis in range(COORDINATES):
                    score += inverses[part, k, axis] * offset[axis]
                distance += score * score
            distances[step] = 1 + distance / degrees
        for step in range(len(points)):
            densities[step] += heights[part] * exp(-(degrees + COORDINATES) / 2 * log(distances[step]))
    for step in range(len(points)):
        densities[step] = log(densities[step])
    return densities
