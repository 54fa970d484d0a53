import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock
from fishframe_cmsy import Cmsy, _cmsy_priors
from fishframe_cmsy._cmsy_summary import Tip
from fishframe_cmsy._shared import Paths, Ranges

CATCH = np.array([10.0, 30, 50, 80, 100, 90, 80, 70, 60, 60])
RANGES = {
    "r_range": [0.2, 0.8],
    "capacity_range": [150, 3000],
    "initial_depletion_range": [0.2, 0.6],
    "intermediate_year": 2005,
    "intermediate_depletion_range": [0.1, 0.5],
    "depletion_range": [0.05, 0.4],
}


def test_one_search_agrees_with_a_plain_simulation():
    random, shape = np.random.default_rng(0), (3, 11, 20_000)
    r, k = 0.2 * 4 ** random.random(shape[-1]), 150 * 20 ** random.random(shape[-1])
    path = [np.linspace(0.2, 0.6, 11)[:, None] * np.exp(0.02 * random.normal(size=shape[1:])) + np.zeros(shape)]
    for year in range(len(CATCH) - 1):
        p, smooth = path[-1], CATCH[max(year - 2, 0) : year + 1].mean()
        grown = p + np.minimum(1, 4 * p) * r * p * (1 - p) * random.lognormal(0, 0.2, shape)
        path.append(np.where(p < 0.01, 0, grown - smooth / k * random.lognormal(0, np.sqrt(np.log(1.09)), shape)))
    passes = ((path[5] >= 0.1) & (path[5] <= 0.5) & (path[-1] >= 0.05) & (path[-1] <= 0.4)).any(axis=0)
    fit = fishframe.assess("cmsy", make_stock(CATCH), draws=40_000, process_sd=0.2, catch_error_cv=0.3, **RANGES)
    assert fit["searches"] == 1
    assert fit["accepted"].item() == pytest.approx(2 * passes.sum(), rel=0.04)


def test_r_is_three_quarters_up_the_viable_range_whatever_the_density():
    r = 0.2 * 4 ** np.linspace(0, 1, 2000) ** 3
    priors = Ranges(r=(0.2, 0.8), capacity=(1, 1e4), initial=(1, 1), intermediate=None, final=(0, 1), final_year=0)
    tip = Tip.of(Paths(np.arange(2000), r, 400 / r, np.empty((2000, 0)), np.zeros(4)), priors)
    assert tip.r == pytest.approx(0.2 * 4 ** np.array([0.75, 0.5125, 0.9875]), rel=0.01)
    assert tip.msy == pytest.approx(100)
    assert tip.capacity[0] == pytest.approx(400 / tip.r[0])
    assert (tip.inside == ((r > tip.r[1]) & (r < tip.r[2]))).all()


@pytest.mark.parametrize(
    ("smooth", "initial", "expected"),
    [
        ([7, 8, 9, 10, 9, 8, 7, 8, 9, 8, 7, 7], (0.3, 0.7), (2005, (0.3, 0.7))),
        ([1, 5, 9, 10, 9, 8, 7, 6, 5, 5, 5, 5], (0.5, 0.9), (2007, (0.01, 0.4))),
        ([1, 5, 9, 10, 4, 8, 7, 6, 5, 5, 5, 5], (0.5, 0.9), (2003, (0.2, 0.6))),
        ([1, 5, 9, 10, 2, 8, 7, 6, 5, 5, 5, 5], (0.5, 0.9), (2003, (0.01, 0.4))),
        ([1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 9, 9], (0.2, 0.6), (2007, (0.5, 0.9))),
        ([1, 2, 3, 8, 8, 8, 8, 8, 9, 9, 9, 9], (0.2, 0.6), (2007, (0.2, 0.6))),
        ([1, 2, 3, 8, 8, 8, 8, 8, 8, 9, 9, 9], (0.2, 0.6), (2002, (0.2, 0.6))),
    ],
)
def test_default_intermediate_prior(smooth, initial, expected):
    assert _cmsy_priors.intermediate_prior(np.arange(2000, 2012), np.array(smooth, dtype=float), initial) == expected


@pytest.mark.parametrize(("last", "high"), [(50, 0.6), (49, 0.4), (34, 0.3), (14, 0.2), (4, 0.1), (0, 0.1)])
def test_default_final_range_falls_with_the_last_catch(last, high):
    assert _cmsy_priors.final_range(last, np.array([100.0, 60]))[1] == high


def test_default_priors_of_a_catch_that_keeps_rising():
    fit = fishframe.assess("cmsy", make_stock(np.arange(1, 12), first_year=1959), draws=200)
    names = ("initial_depletion_range", "depletion_range", "capacity_range")
    assert np.array([fit[name] for name in names]) == pytest.approx(np.array([[0.5, 0.9], [0.4, 0.8], [25, 600]]))


def test_short_series_needs_its_own_intermediate_prior():
    with pytest.raises(fishframe.DataError, match="needs 7 years of catch, but there are 6"):
        fishframe.assess("cmsy", make_stock(CATCH[:6]))
    assert fishframe.assess("cmsy", make_stock(CATCH[:6]), **RANGES)["converged"]


def test_advice_uses_the_reduced_rate_at_low_biomass():
    # At a fifth of K, production is 0.8 * r * 0.2 * 0.8 * K = 51.2.
    fixed = {"r_range": [0.4, 0.4], "capacity_range": [1000, 1000], "initial_depletion_range": [0.2, 0.2]}
    fit = fishframe.advise("cmsy", make_stock([51.2] * 7), process_sd=0, catch_error_cv=0, **RANGES | fixed)
    assert fit["biomass"].values == pytest.approx(200, rel=1e-5)
    assert fit["catch_advice"].item() == pytest.approx(0.2 * 0.8 * 200, rel=1e-5)
    assert fit["pressure"].item() == pytest.approx(51.2 / 32, rel=1e-5)


def test_few_paths_bring_more_searches_and_doubled_errors():
    fit = fishframe.assess("cmsy", make_stock(CATCH), draws=20, **RANGES | {"depletion_range": [0.3, 0.32]})
    assert fit["searches"] >= 4
    assert "doubled process_sd" in fit.attrs["warnings"]


def test_failure_keeps_the_priors_and_counts_the_rejections():
    fit = fishframe.advise("cmsy", make_stock(CATCH), draws=10, **RANGES | {"capacity_range": [10, 20]})
    assert not fit["converged"]
    assert np.isnan(fit["catch_advice"])
    assert fit["capacity_range"].values.tolist() == [10, 20]
    assert f"{10 * 11 * (3 + 6) + 50 * 21 * 6:,} collapsed" in fit.attrs["message"]


def test_example_recovers_its_true_msy_and_has_every_figure():
    fit = fishframe.assess("cmsy", "cmsy-bream")
    assert fit["msy"].item() == pytest.approx(5625, rel=0.06)
    for name in ("catch", "status", "pairs", "ranges"):
        assert fishframe.find(fishframe.Figure, f"cmsy-{name}")().numbers(fit).notnull().all().to_array().all()


def test_conforms(range_trials):
    method = Cmsy(draws=500, intermediate_year=2010, intermediate_depletion_range=(0.2, 0.8))
    check_component(method, trials=range_trials)
