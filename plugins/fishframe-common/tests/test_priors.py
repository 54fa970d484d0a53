import math
from statistics import NormalDist

import numpy as np
import pytest

from fishframe import OptionError, Result
from fishframe.testing import make_stock
from fishframe_common.priors import Prior, check_prior, draw_priors, prior_quantiles

SHARES = np.array([0.001, 0.025, 0.3, 0.5, 0.9, 0.999])


def truncated_normal(mean, sd, low, high):
    normal = NormalDist(mean, sd)
    return [normal.inv_cdf(normal.cdf(low) + u * (normal.cdf(high) - normal.cdf(low))) for u in SHARES]


@pytest.mark.parametrize("bounds", [(-math.inf, math.inf), (0.21, 0.99), (0.3, 0.4)])
def test_normal_is_truncated_and_not_clipped(bounds):
    quantiles = prior_quantiles(Prior(normal=(0.9, 0.1)), SHARES, bounds)
    assert quantiles == pytest.approx(truncated_normal(0.9, 0.1, *bounds), abs=2e-6)


def test_lognormal_takes_a_median_and_a_log_sd():
    expected = np.exp(truncated_normal(math.log(0.8), 0.5, math.log(0.1), math.log(2)))
    assert prior_quantiles(Prior(lognormal=(0.8, 0.5)), SHARES, (0.1, 2)) == pytest.approx(expected, rel=1e-5)


def test_beta_with_shapes_two_and_one_has_its_closed_form():
    quantiles = prior_quantiles(Prior(beta=(2 / 3, math.sqrt(1 / 18))), SHARES, (0.2, 0.9))
    assert quantiles == pytest.approx(np.sqrt(0.04 + SHARES * 0.77), rel=1e-5)


@pytest.mark.parametrize(("mean", "sd"), [(0.4, 0.1), (0.4, 1e-4), (0.5, 0.4)])
def test_beta_has_its_mean_and_sd(mean, sd):
    values = prior_quantiles(Prior(beta=(mean, sd)), (np.arange(20_000) + 0.5) / 20_000)
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), rel=1e-3)


def test_fixed_and_uniform_priors_ignore_the_bounds():
    assert prior_quantiles(1.0, SHARES, (0.01, 0.99)).tolist() == [1] * 6
    assert prior_quantiles(Prior(uniform=(0, 2)), SHARES, (0.1, 1)) == pytest.approx(2 * SHARES)


def test_draws_are_independent_and_a_centre_outside_the_bounds_is_a_warning():
    result, unit = Result(make_stock([1])), (Prior(uniform=(0, 1)), (0, 1))
    draws = draw_priors(result, np.random.default_rng(0), 4000, a=unit, b=unit, m=(Prior(lognormal=(2, 0.3)), (0.1, 1)))
    assert abs(np.corrcoef(draws["a"], draws["b"])[0, 1]) < 0.05
    assert np.histogram(draws["a"], 10, (0, 1))[0].tolist() == [400] * 10
    assert draws["m"].max() < 1
    assert "m is centred on 2" in result.warnings()[0]


@pytest.mark.parametrize(
    ("forms", "words"),
    [
        ({}, "is one of"),
        ({"normal": (1, 1), "uniform": (0, 1)}, "is one of"),
        ({"uniform": (2, 1)}, "low end first"),
        ({"normal": (1, 0)}, "sd above 0"),
        ({"lognormal": (-1, 1)}, "median"),
        ({"beta": (0.5, 0.5)}, "sqrt"),
    ],
)
def test_impossible_prior_is_refused(forms, words):
    with pytest.raises(OptionError, match=words):
        Prior(**forms)


@pytest.mark.parametrize("prior", [0, 40, Prior(normal=(40, 10)), Prior(uniform=(-0.1, 0.5)), Prior(uniform=(0, 0))])
def test_prior_outside_what_is_possible_is_refused(prior):
    check_prior("depletion", Prior(uniform=(0, 1)), 0, 1)
    with pytest.raises(OptionError, match=r"depletion = .* above 0 and at most 1"):
        check_prior("depletion", prior, 0, 1)
