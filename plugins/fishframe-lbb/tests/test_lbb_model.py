"""The density, the sampler and the per-recruit sums, each against a plain calculation."""

import math

import numpy as np
import pytest
from scipy import special, stats

from fishframe_lbb import _elementary, _model
from fishframe_lbb._model import Posterior
from fishframe_lbb._modes import find_modes
from fishframe_lbb._per_recruit import depletion_and_yield
from fishframe_lbb._sampler import sample

LENGTHS = np.arange(10.0, 37)


def plain_shares(linf, m_over_k, f_over_k, location, shape, pile_up, gaussian=False):
    top, bottom = LENGTHS[1:], LENGTHS[:-1]
    logistic = special.expit(shape * ((top + bottom) / 2 - location) / linf)
    selection = np.exp(-0.5 * ((top - location) / shape) ** 2) if gaussian else logistic
    mortality = m_over_k + f_over_k * selection
    numbers = np.cumprod([1, *((linf - top) / (linf - bottom)) ** mortality])
    catch = selection * ((1 - pile_up) * numbers[1:] - pile_up * np.diff(numbers) / mortality)
    return catch / catch.sum()


def posterior_of(shares, **changes):
    priors = {"linf": (40.0, 0.4), "m_over_k": (1.5, 0.15), "location": (16.0, 1.6), "shape": (30.0, 0.75)}
    usual = Posterior(LENGTHS, np.log([1, *shares]), gaussian=False, f_over_k=2.0, pile_up=(0.0, 0.01), **priors)
    return usual._replace(**changes)


def test_elementary_functions_match_the_library():
    for x in np.random.default_rng(0).uniform(-690, 690, 300):
        assert _elementary.exp(x) == pytest.approx(math.exp(x), rel=2e-11, abs=0)
        assert _elementary.log(math.exp(x / 3)) == pytest.approx(x / 3, abs=1e-11)
    for x in np.geomspace(1e-30, 1e4, 300):
        assert _elementary.log_gamma(x) + math.log(2 * math.pi) / 2 == pytest.approx(math.lgamma(x), abs=1e-7)


@pytest.mark.parametrize("gaussian", [False, True])
def test_density_is_a_dirichlet_with_the_priors_and_jacobians(gaussian):
    shares = plain_shares(40, 1.5, 1.0, 20, 6 if gaussian else 30, 0.5, gaussian)
    posterior = posterior_of(shares, gaussian=gaussian, pile_up=(0.0, 1.0), shape=(6.0 if gaussian else 30.0, 1.0))
    centre, scale = _model.prior_centre(posterior)
    points = centre + scale * np.random.default_rng(0).standard_normal((150, 6))
    linf, natural, fishing, location, shape, _ = parameters = _model.to_natural(points, posterior)
    plain = np.array([stats.dirichlet.logpdf(shares, 1e4 * plain_shares(*one, gaussian)) for one in parameters.T])
    for values, name in ((linf, "linf"), (natural, "m_over_k"), (location, "location"), (shape, "shape")):
        plain += stats.norm.logpdf(values, *getattr(posterior, name))
    plain += np.log(points[:, 0]) + stats.norm.logpdf(points[:, 5])
    plain += stats.norm.logpdf(points[:, 2]) if gaussian else np.log(stats.lognorm.pdf(fishing, 0.5, 0, 2) * fishing)
    assert np.ptp(_model.log_densities(points, posterior) - plain) < 1e-5


def test_linf_at_or_below_the_last_length_has_no_density():
    posterior = posterior_of(plain_shares(40, 1.5, 2, 16, 30, 0))
    points = np.array([[root, 3.5, 0.7, 16, 30, 0] for root in (0, -2)])
    assert (_model.log_densities(points, posterior) == -np.inf).all()


def test_without_data_the_draws_are_the_priors():
    # With two bins the Dirichlet has one cell, and is the same for all parameters.
    posterior = posterior_of([1.0], lengths=np.array([38.0, 39.5]))
    draws = sample(posterior, 40_000, np.random.default_rng(0)).draws
    priors = [
        stats.truncnorm(-0.5 / 0.4, np.inf, 40, 0.4),
        stats.norm(1.5, 0.15),
        stats.lognorm(0.5, 0, 2),
        stats.norm(16, 1.6),
        stats.norm(30, 0.75),
        stats.uniform(0, 0.01),
    ]
    for values, prior in zip(draws, priors, strict=True):
        assert stats.kstest(values, prior.cdf).statistic < 0.02


def test_two_modes_get_their_share_of_the_draws():
    posterior = posterior_of(plain_shares(40, 1.5, 1.25, 16, 30, 0), f_over_k=0.008, m_over_k=(1.5, 0.075))
    candidates = [posterior._replace(f_over_k=median) for median in np.geomspace(0.0005, 0.03, 40)]
    masses = [np.array([mode.log_mass for mode in find_modes(one)]) for one in candidates]
    even = np.argmin([abs(np.diff(one)[0]) if len(one) == 2 else np.inf for one in masses])
    chains = sample(candidates[even], 4000, np.random.default_rng(0))
    assert chains.converged
    assert chains.two_modes
    assert (chains.draws[2] > 0.2).mean() == pytest.approx(special.softmax(masses[even])[1], abs=0.1)


def test_knife_edge_selection_gives_beverton_and_holt():
    m_over_k, f_over_m, gap = 1.5, 2.0, 1 - 16 / 40

    def weight(z):
        return 1 - 3 * gap / (1 + 1 / z) + 3 * gap**2 / (1 + 2 / z) - gap**3 / (1 + 3 / z)

    catch = f_over_m / (1 + f_over_m) * gap**m_over_k * weight(m_over_k * (1 + f_over_m))
    expected = catch / f_over_m / (gap**m_over_k * weight(m_over_k))
    depletion, relative_yield = depletion_and_yield(np.arange(15.9999, 40, 1e-3), False, 40.0, 1.5, 3.0, 16.0, 1e6)
    assert expected < 0.25
    assert depletion == pytest.approx(expected, rel=1e-3)
    assert relative_yield == pytest.approx(catch * expected / 0.25, rel=1e-3)
