import math

import attrs
import numpy as np
import pytest

from fishframe import Result
from fishframe.testing import make_stock
from fishframe_dlm import DynamicLinearModel
from fishframe_dlm._chains import sample, start_from
from fishframe_dlm._normals import STREAMS, fill_normals

YEARS = 8


def short_data(size):
    random = np.random.default_rng(size)
    indices = np.exp(0.1 * np.arange(YEARS) + random.normal(0, 0.4, (size, YEARS)))
    indices[0, 3] = np.nan
    stock = make_stock(random.lognormal(5, 0.5, YEARS), **{f"s{j}": row for j, row in enumerate(indices)})
    return DynamicLinearModel(incomplete_years="available")._observations(stock, Result(stock))


def dense_posterior(data, noise, steps):
    """The log likelihood, and the mean and variance of all states, from their joint normal. V and W come in rows."""
    size = len(data.names)
    move = np.eye(3 * size) + np.diag(np.arange(2 * size) < size, size)
    powers = np.array([np.linalg.matrix_power(move, t) for t in range(YEARS + 1)])
    from_first = powers[1:].reshape(-1, 3 * size)
    prior = from_first @ np.concatenate([data.mean_log_index[0], np.zeros(size), -np.ones(size)])
    covariance = from_first * np.repeat([9, 0.0625, 0.25], size) @ from_first.T
    for t in range(YEARS):
        from_step = np.concatenate([0 * powers[:t], powers[: YEARS - t]]).reshape(-1, 3 * size)[:, size:]
        covariance = covariance + from_step @ steps @ from_step.T
    year, survey = np.nonzero(data.observed)
    sees = np.zeros((len(year), YEARS, 3 * size))
    sees[np.arange(len(year)), year, survey] = 1
    sees[np.arange(len(year)), year, 2 * size + survey] = data.anomaly[0, year, survey]
    sees = sees.reshape(len(year), -1)
    shared = sees @ covariance
    total = shared @ sees.T + noise[:, survey, None] * np.eye(len(year))
    surprise, inverse = data.log_index[0, year, survey] - sees @ prior, np.linalg.inv(total)
    likelihood = -(np.linalg.slogdet(total)[1] + inverse @ surprise @ surprise) / 2
    mean = prior + np.einsum("nij,ni->nj", shared, inverse @ surprise)
    variance = np.einsum("nii->ni", covariance) - (shared * (inverse @ shared)).sum(axis=1)
    return likelihood, mean, variance


@pytest.mark.parametrize("size", [1, 2, 3])
def test_conditional_mean_is_that_of_the_joint_normal(size):
    data = short_data(size)
    start = start_from(data, 3, [])
    chains = sample(data, np.array([0]), start, [np.random.default_rng(0)], 1, 0)
    _, mean, _ = dense_posterior(data, start.noise[0], start.factor[0] @ start.factor[0].mT)
    assert chains.batch_sums[0, :, 0] == pytest.approx(mean[:, -3 * size :], abs=1e-9)


@pytest.mark.parametrize("size", [1, 2])
def test_draws_match_importance_sampling_from_the_prior(size):
    data, random, n = short_data(size), np.random.default_rng(0), 6000
    # V's prior has a long tail that the data rule out, so it is drawn from a narrower gamma and reweighted.
    noise = data.variance[0] / random.gamma(2, 1.5, (n, size))
    scale = data.variance[0] * (np.eye(2 * size) + 1) / 8
    rows = random.multivariate_normal(np.zeros(2 * size), np.linalg.inv(scale), (n, 2 * size + 3))
    steps = np.linalg.inv(rows.mT @ rows)
    likelihood, mean, variance = dense_posterior(data, noise, steps)
    precision = data.variance[0] / noise
    weight = np.exp(likelihood + (precision / 1.5 - precision / 2 - np.log(precision)).sum(axis=1))
    weight /= weight.sum()
    expected_mean = weight @ mean
    expected_sd = np.sqrt(weight @ (variance + mean**2) - expected_mean**2)
    expected_logs = weight @ np.log(np.column_stack([noise, np.einsum("nii->ni", steps)]))

    chains = sample(data, np.array([0]), start_from(data, 16, []), [random], 6100, 100, keep_draws=True)
    states = chains.states.reshape(-1, YEARS * 3 * size)
    assert (states.mean(axis=0) - expected_mean) / expected_sd == pytest.approx(0, abs=0.04)
    assert states.std(axis=0) == pytest.approx(expected_sd, rel=0.04)
    assert chains.mean[0] == pytest.approx(expected_mean[-3 * size :], abs=0.01)
    assert np.log(chains.variances).mean(axis=(0, 1, 2)) == pytest.approx(expected_logs, abs=0.05)


def test_a_chain_does_not_depend_on_its_lane():
    data = short_data(2)
    arrays = ("log_index", "anomaly", "mean_log_index", "variance")
    copies = attrs.evolve(data, **{name: np.repeat(getattr(data, name), 7, axis=0) for name in arrays})
    generators = [np.random.default_rng(1) for _ in range(7)]
    means = sample(copies, np.arange(7), start_from(copies, 1, []), generators, 30, 5).mean
    assert (means == means[0]).all()


def test_normals_have_the_normal_distribution_and_are_independent():
    streams = np.random.default_rng(0).integers(2**32, size=4 * STREAMS, dtype=np.uint32)
    draws = np.empty((8000, 2, STREAMS), dtype=np.float32)
    fill_normals(streams, draws.reshape(-1))
    for point in np.arange(-4, 4.1, 0.5):
        share = math.erfc(-point / math.sqrt(2)) / 2
        assert (draws < point).mean() == pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / draws.size))
    for one, other in ((draws[:, 0], draws[:, 1]), (draws[1:], draws[:-1]), (draws[..., 1:], draws[..., :-1])):
        for power in (1, 2):
            assert abs(np.corrcoef(one.ravel() ** power, other.ravel() ** power)[0, 1]) < 4 / math.sqrt(one.size)
