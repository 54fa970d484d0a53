import numpy as np
import pytest

from fishframe_common.chains import effective_sample_size, split_rhat


def autoregressive(correlation, shape):
    draws = np.random.default_rng(1).standard_normal(shape)
    for step in range(1, shape[-1]):
        draws[..., step] = correlation * draws[..., step - 1] + np.sqrt(1 - correlation**2) * draws[..., step]
    return draws


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_effective_size_of_an_autoregressive_chain_has_its_closed_form(correlation):
    draws = autoregressive(correlation, (10, 4, 3001))
    expected = 12000 * (1 - correlation) / (1 + correlation)
    assert effective_sample_size(draws).mean() == pytest.approx(expected, rel=0.08)
    assert split_rhat(draws).max() < 1.03


def test_rhat_by_hand():
    # The halves have variances of 2, and means of 1 and 5, whose variance is 8.
    assert split_rhat(np.array([[0.0, 2, 4, 6]])) == pytest.approx(np.sqrt((1 + 8) / 2))


@pytest.mark.parametrize("shift", [np.arange(4)[:, None], np.linspace(0, 4, 1000)], ids=["apart", "drifting"])
def test_chains_that_have_not_mixed_are_found(shift):
    draws = autoregressive(0, (4, 1000)) + shift
    assert split_rhat(draws) > 1.2
    assert effective_sample_size(draws) < 50


@pytest.mark.parametrize("diagnostic", [split_rhat, effective_sample_size])
def test_stuck_or_infinite_draws_give_nan_and_leave_the_others_alone(diagnostic):
    draws = autoregressive(0.5, (3, 2, 100))
    draws[0], draws[1, 0, 5] = 0.1, np.inf
    values = diagnostic(draws)
    assert np.isnan(values[:2]).all()
    assert values[2] == diagnostic(draws[2])


def test_too_few_draws_are_refused():
    with pytest.raises(ValueError, match="4 draws or more"):
        split_rhat(np.ones((2, 3)))
