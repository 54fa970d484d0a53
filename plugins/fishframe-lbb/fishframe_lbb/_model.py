"""One year's posterior density.

It is written in free coordinates, in which it is close to normal:

    0     ln(linf - the last length)
    1     Z/K, which the data fix far better than M/K or F/K
    2     ln(F/K); with Gaussian selection, the probit of F/K within its range
    3, 4  lc and alpha; with Gaussian selection, its mean and sd
    5     the probit of the pile-up weight within its range
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from fishframe import Floats

compiled = numba.njit(cache=True, error_model="numpy")

COORDINATES = 6
_WEIGHT = 10_000  # of the Dirichlet likelihood, whatever the sample size
_F_LOG_SD = 0.5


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
        (math.log(gap), sd / gap),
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
def _log_gamma(x: float) -> float:
    """ln Gamma(x) less ln(2 pi) / 2, to 1e-9, by Stirling's series. It is several times as fast as math.lgamma."""
    shift = 0.0
    if x < 8:
        outer = x * (x + 7)
        shift = math.log(outer * (outer + 6) * (outer + 10) * (outer + 12))  # x (x + 1) ... (x + 7)
        x += 8
    inverse = 1 / x
    square = inverse * inverse
    return (x - 0.5) * math.log(x) - x + inverse * (1 / 12 - square * (1 / 360 - square / 1260)) - shift


@compiled
def _natural(point: Floats, posterior: Posterior) -> tuple[float, float, float, float, float, float]:
    """Linf, M/K, F/K, the two parameters of selection, and the pile-up weight."""
    fishing = posterior.f_over_k * _normal_cdf(point[2]) if posterior.gaussian else math.exp(point[2])
    low, high = posterior.pile_up
    pile_up = low + (high - low) * _normal_cdf(point[5])
    return posterior.lengths[-1] + math.exp(point[0]), point[1] - fishing, fishing, point[3], point[4], pile_up


@compiled
def to_natural(points: Floats, posterior: Posterior) -> Floats:
    """Points (draw, coordinate) as parameters (parameter, draw)."""
    values = np.empty((COORDINATES, len(points)))
    for draw in range(len(points)):
        for k, value in enumerate(_natural(points[draw], posterior)):
            values[k, draw] = value
    return values


@compiled
def expected_catch(parameters: tuple[float, ...], posterior: Posterior, catch: Floats) -> float:
    """Fill in the catch in each bin but the first, which only anchors the decline, and return its total."""
    linf, natural, fishing, location, shape, pile_up = parameters
    lengths, numbers, total = posterior.lengths, 1.0, 0.0
    # Short loops let the processor work on several bins at once.
    for at in range(1, len(lengths)):
        if posterior.gaussian:
            catch[at] = math.exp(-0.5 * ((lengths[at] - location) / shape) ** 2)
        else:
            catch[at] = 1 / (1 + math.exp(shape / linf * (location - (lengths[at] + lengths[at - 1]) / 2)))
    for at in range(1, len(lengths)):
        mortality = natural + fishing * catch[at]
        survivors = numbers * math.exp(mortality * math.log((linf - lengths[at]) / (linf - lengths[at - 1])))
        catch[at] *= (1 - pile_up) * survivors + pile_up * (numbers - survivors) / mortality
        total += catch[at]
        numbers = survivors
    return total


@compiled
def _score(value: float, prior: tuple[float, float]) -> float:
    return ((value - prior[0]) / prior[1]) ** 2


@compiled
def log_densities(points: Floats, posterior: Posterior) -> Floats:
    """The log density of each point, less a constant. It is -inf where the model has no meaning."""
    densities, catch = np.empty(len(points)), np.empty(len(posterior.lengths))
    f_prior = (0.0, 1.0) if posterior.gaussian else (math.log(posterior.f_over_k), _F_LOG_SD)
    for draw in range(len(points)):
        point = points[draw]
        parameters = _natural(point, posterior)
        scores = _score(parameters[0], posterior.linf) + _score(parameters[1], posterior.m_over_k)
        scores += _score(point[2], f_prior) + _score(point[3], posterior.location) + _score(point[4], posterior.shape)
        density = point[0] - 0.5 * (scores + point[5] ** 2)
        scale = _WEIGHT / expected_catch(parameters, posterior, catch)
        for at in range(1, len(catch)):
            weight = scale * catch[at]
            density += (weight - 1) * posterior.log_shares[at] - _log_gamma(weight) if weight > 0 else -math.inf
        densities[draw] = density if math.isfinite(density) else -math.inf
    return densities
