"""Smoothing over years."""

import numpy as np

from fishframe import Floats


def smooth_years(
    values: Floats, observation_variance: float, process_variance: float, initial_variance: float
) -> Floats:
    """A Kalman filter and backward smoother for a random walk along axis 1, from a prior mean of 0.

    A missing year takes the last earlier value, and leading ones are skipped. Both stay missing. A lone year is
    returned as it is.
    """
    n_years = values.shape[1]
    means, variances = np.zeros((2, *values.shape))
    latest = np.full(values[:, 0].shape, np.nan)
    for year in range(n_years):
        started = ~np.isnan(latest)
        mean = np.where(started, means[:, year - 1], 0)
        variance = np.where(started, variances[:, year - 1] + process_variance, initial_variance)
        latest = np.where(np.isnan(values[:, year]), latest, values[:, year])
        gain = variance / (variance + observation_variance)
        means[:, year], variances[:, year] = mean + gain * (latest - mean), gain * observation_variance
    for year in reversed(range(n_years - 1)):
        gain = variances[:, year] / (variances[:, year] + process_variance)
        means[:, year] += gain * (means[:, year + 1] - means[:, year])
    missing = np.isnan(values)
    return np.where(missing | ((~missing).sum(axis=1, keepdims=True) == 1), values, means)
