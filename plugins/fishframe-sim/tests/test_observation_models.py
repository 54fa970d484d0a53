import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component
from fishframe_sim import CatchReports, LengthSamples, SurveySamples
from fishframe_sim._multinomial import multinomial

N = 20000
RANDOM = fishframe.RandomStreams(1, range(N), range(1, 3))


def truth(with_ages=True):
    def every(*values):
        return np.tile(np.array(values, float), (N, 1))

    ages = fishframe.TrueAges(
        numbers=every(600, 400),
        total_mortality=every(0.4, 0.8),
        catch_numbers=every(10, 30),
        ages=np.array([1, 2]),
        **{name: np.array([1.0, 3.0]) for name in ("selectivity", "stock_weight", "maturity")},
        length=np.array([21.0, 30.0]),
        length_cv=0.1,
        linf=40.0,
    )
    totals = dict.fromkeys(("biomass", "ssb", "fishing_mortality", "recruitment"), np.full(N, 1800.0))
    return fishframe.Truth(year=2, catch=np.full(N, 100.0), at_age=ages if with_ages else None, **totals)


@pytest.mark.parametrize("size", [1, 100, 100_000])
def test_multinomial_moments(size):
    p = np.array([0.02, 0, 0.7, 0.18, 0.1])
    counts = multinomial(np.tile(7 * p[:, None], N), size, RANDOM.uniform("u", 1, 5))
    covariance = size * (np.diag(p) - np.outer(p, p))
    assert (counts.sum(axis=1) == size).all() and not counts[:, 1].any()
    assert (np.abs(counts.mean(axis=0) - size * p) <= 4 * np.sqrt(np.diag(covariance) / N)).all()
    assert np.cov(counts.T) == pytest.approx(covariance, abs=0.01 * size)


def test_reported_catch_is_lognormal_around_its_share():
    observed = CatchReports(cv=0.5, sample_size=40, reported_share=[[1, 1], [3, 0.5]]).observe(truth(), RANDOM, True)
    assert np.median(observed.total) == pytest.approx(75, rel=0.02)
    assert observed.total.std() / observed.total.mean() == pytest.approx(0.5, rel=0.03)
    assert observed.at_age.mean(axis=0) == pytest.approx([0.25, 0.75], abs=0.002)


def test_a_survey_sees_the_survivors_at_its_timing():
    survey = SurveySamples(cv=0, catchability=0.1, timing=0.5, selectivity=[0.5, 1], sample_size=50)
    observed, seen = survey.observe(truth(), RANDOM, True), np.array([300 * np.exp(-0.2), 400 * np.exp(-0.4)])
    assert observed.total == pytest.approx(0.1 * seen @ [1, 3])
    assert observed.at_age.mean(axis=0) == pytest.approx(seen / seen.sum(), abs=0.002)
    assert survey.observe(truth(), RANDOM, False).at_age is None


def test_without_ages_a_survey_sees_the_biomass_and_refuses_the_rest():
    assert SurveySamples(cv=0, timing=0.5).observe(truth(False), RANDOM, True).total[0] == 1750
    with pytest.raises(fishframe.OptionError, match="needs an operating model with ages"):
        SurveySamples(cv=0, sample_size=10).observe(truth(False), RANDOM, True)


def test_lengths_have_the_mean_of_the_selected_fish():
    observed = LengthSamples(sample_size=30, bin_width=1).observe(truth(), RANDOM, False)
    assert observed.midpoints[[0, -1]].tolist() == [0.5, 51.5]
    assert observed.at_length.mean(axis=0) @ observed.midpoints / 30 == pytest.approx(27, abs=0.02)


@pytest.mark.parametrize("model", [CatchReports(cv=0.1), SurveySamples(cv=0.2), LengthSamples(sample_size=50)])
def test_conformance(model):
    check_component(model, trials={name: {name: 2010} for name in ("first_year", "last_year")})
