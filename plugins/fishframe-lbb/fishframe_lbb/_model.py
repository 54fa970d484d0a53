"""One year's posterior density.

It is written in free coordinates, in which it is close to normal:

    0     the square root of (linf - the last length)
    1     Z/K, which the data fix far better than M/K or F/K
    2     ln(F/K); with Gaussian selection, the probit of F/K within its range
    3, 4  lc and alpha; with Gaussian selection, its mean and sd
    5     the probit of the pile-up weight within its range
"""

import math
from typing import NamedTuple

import numpy as np

from fishframe import Floats
from fishframe_lbb._elementary import compiled, exp, log, log_gamma

COORDINATES = 6
_WEIGHT = 10_000  # of the Dirichlet likelihood, whatever the sample size
_F_LOG_SD = 0.5
_BLOCK = 128  # points at a time, so that their catches stay in the cache


class Posterior(NamedTuple):
    """A year's data and priors. Each normal prior is a mean and an sd."""

    lengths: Floats
    log_shares: Floats
    gaussian: bool
    linf: tuple[float, float]
    m_over_k: tuple[float, float]
    f_over_k: float  # the prior median; with Gaussian selection, the top of its uniform prior
    location: tuple[float, float]  # lc, or the mean of Gaussian selection
    shape: tuple[float, float]  # alpha, or the sd of Gaussian selection
    pile_up: tuple[float, float]  # the ends of a uniform prior


def prior_centre(posterior: Posterior) -> tuple[Floats, Floats]:
    """The centre of the priors in free coordinates, and roughly their sds."""
    mean, sd = posterior.linf
    gap = max(mean - posterior.lengths[-1], sd)
    fishing = posterior.f_over_k / 2 if posterior.gaussian else posterior.f_over_k
    rows = [
        (math.sqrt(gap), sd / (2 * math.sqrt(gap))),
        (posterior.m_over_k[0] + fishing, posterior.m_over_k[1]),
        (0, 1) if posterior.gaussian else (math.log(fishing), min(_F_LOG_SD, posterior.m_over_k[1] / fishing)),
        posterior.location,
        posterior.shape,
        (0, 1),
    ]
    centre, scale = np.array(rows).T.copy()
    return centre, scale


@compiled
def _normal_cdf(score: float) -> float:
    return 0.5 * math.erfc(-score / math.sqrt(2))


@compiled
def f_over_k_at(free: float, gaussian: bool, top: float) -> float:
    """F/K from its free coordinate. `top` bounds it where selection is Gaussian."""
    return top * _normal_cdf(free) if gaussian else exp(free)


@compiled
def to_natural(points: Floats, posterior: Posterior) -> Floats:
    """For each point, a column of linf, M/K, F/K, the two parameters of selection, and the pile-up weight."""
    values, (low, high) = np.empty((COORDINATES, len(points))), posterior.pile_up
    for draw in range(len(points)):
        fishing = f_over_k_at(points[draw, 2], posterior.gaussian, posterior.f_over_k)
        values[0, draw] = posterior.lengths[-1] + points[draw, 0] ** 2
        values[1, draw], values[2, draw] = points[draw, 1] - fishing, fishing
        values[3, draw], values[4, draw] = points[draw, 3], points[draw, 4]
        values[5, draw] = low + (high - low) * _normal_cdf(points[draw, 5])
    return values


@compiled
def expected_catch(parameters: Floats, posterior: Posterior) -> Floats:
    """The catch (bin, draw), up to a factor. The first bin only anchors the decline, and holds the total instead."""
    linf, natural, fishing = parameters[0], parameters[1], parameters[2]
    location, shape, pile_up = parameters[3], parameters[4], parameters[5]
    lengths, n = posterior.lengths, len(linf)
    catch, numbers, total = np.empty((len(lengths), n)), np.ones(n), np.zeros(n)
    selection, log_gap, steepness = np.empty(n), np.empty(n), np.empty(n)
    for draw in range(n):
        steepness[draw] = -0.5 / shape[draw] ** 2 if posterior.gaussian else shape[draw] / linf[draw]
    # The inner loops run over draws, and are kept short, so that the processor works on many draws at once.
    for at in range(1, len(lengths)):
        bottom, top = lengths[at - 1], lengths[at]
        if posterior.gaussian:
            for draw in range(n):
                selection[draw] = exp(steepness[draw] * (top - location[draw]) ** 2)
        else:
            for draw in range(n):
                selection[draw] = 1 / (1 + exp(steepness[draw] * (location[draw] - (bottom + top) / 2)))
        for draw in range(n):
            log_gap[draw] = log((linf[draw] - top) / (linf[draw] - bottom))
        for draw in range(n):
            mortality = natural[draw] + fishing[draw] * selection[draw]
            survivors = numbers[draw] * exp(mortality * log_gap[draw])
            stay = (numbers[draw] - survivors) / mortality
            selection[draw] *= (1 - pile_up[draw]) * survivors + pile_up[draw] * stay
            numbers[draw] = survivors
        for draw in range(n):
            catch[at, draw] = selection[draw]
            total[draw] += selection[draw]
    for draw in range(n):
        catch[0, draw] = total[draw]
    return catch


@compiled
def _score(value: float, prior: tuple[float, float]) -> float:
    return ((value - prior[0]) / prior[1]) ** 2


@compiled
def log_densities(points: Floats, posterior: Posterior) -> Floats:
    """The log density of each point, less a constant. It is -inf where the model has no meaning."""
    densities = np.empty(len(points))
    f_prior = (0.0, 1.0) if posterior.gaussian else (math.log(posterior.f_over_k), _F_LOG_SD)
    for first in range(0, len(points), _BLOCK):
        block = points[first : first + _BLOCK]
        parameters = to_natural(block, posterior)
        catch, likelihood, scale = expected_catch(parameters, posterior), np.zeros(len(block)), np.empty(len(block))
        for draw in range(len(block)):
            scale[draw] = _WEIGHT / catch[0, draw]
        for at in range(1, len(catch)):
            log_share = posterior.log_shares[at]
            for draw in range(len(block)):
                weight = scale[draw] * catch[at, draw]
                likelihood[draw] += (weight - 1) * log_share - log_gamma(weight)
        for draw in range(len(block)):
            scores = _score(parameters[0, draw], posterior.linf) + _score(parameters[1, draw], posterior.m_over_k)
            scores += _score(block[draw, 2], f_prior) + block[draw, 5] ** 2
            scores += _score(block[draw, 3], posterior.location) + _score(block[draw, 4], posterior.shape)
            density = likelihood[draw] - scores / 2 + log(block[draw, 0])
            densities[first + draw] = density if block[draw, 0] > 0 and math.isfinite(density) else -math.inf
    return densities
