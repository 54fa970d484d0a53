import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock
from fishframe_cmsy import CatchMsy

CATCH = np.array([10.0, 30, 50, 80, 100, 90, 80, 70, 60, 60])


def plain_stage(count, starts, sd):
    """Every start value for every pair, with numpy's own normals: r 0.2-1, K 100-5000, and a final range 0.3-0.7."""
    random = np.random.default_rng(0)
    r, k = random.uniform(0.2, 1, count), 100 * 50 ** random.random(count)
    first = np.full(count, np.nan)
    for start in starts:
        errors = np.exp(sd * random.normal(size=(len(CATCH), count)))
        path = [start * errors[0]]
        for catch, error in zip(CATCH, errors, strict=True):
            path.append(np.maximum((path[-1] * (1 + r * (1 - path[-1])) - catch / k) * error, 0))
        path = np.array(path)
        passes = ((path > 0) & (path <= 1)).all(axis=0) & (path[-1] >= 0.3) & (path[-1] <= 0.7) & (path[4] <= 0.7)
        first = np.where(passes & np.isnan(first), path[0], first)
    return tuple(values[~np.isnan(first)] for values in (r, k, first))


def test_one_stage_agrees_with_a_plain_simulation():
    r, k, first = plain_stage(60_000, [0.5, 0.7, 0.9], 0.1)
    options = {"intermediate_year": 2004, "intermediate_depletion_range": [0, 0.7], "initial_depletion_step": 0.2}
    fit = fishframe.assess("catch-msy", make_stock(CATCH), refine=False, process_sd=0.1, **options)
    assert fit["accepted"].item() / 100_000 == pytest.approx(len(r) / 60_000, rel=0.04)
    assert fit["msy"].item() == pytest.approx(np.median(r * k / 4), rel=0.02)
    assert fit["capacity"].item() == pytest.approx(np.median(k), rel=0.03)
    assert fit["depletion"][0].item() == pytest.approx(np.median(first), rel=0.02)
    assert fit["depletion_upper"][0].item() == pytest.approx(np.quantile(first, 0.975), rel=0.02)


def test_stock_in_equilibrium_stays_there_and_fixed_values_stay_fixed():
    fixed = {"r_range": [0.4, 0.4], "capacity_range": [1000, 1000], "initial_depletion_range": [0.5, 0.5]}
    fit = fishframe.advise("catch-msy", make_stock([100] * 8), process_sd=0, draws=20, **fixed)
    assert fit["biomass"].values == pytest.approx(500, rel=1e-12)
    assert [fit[name].item() for name in ("catch_advice", "msy", "status", "pressure")] == pytest.approx(
        [100, 100, 1, 1]
    )
    assert fit["accepted"] == 20


def test_default_ranges_follow_the_first_and_last_catch():
    rising, falling = (fishframe.assess("catch-msy", make_stock(one), draws=1000) for one in (CATCH, CATCH[::-1]))
    names = ("initial_depletion_range", "depletion_range", "capacity_range")
    assert [rising[name].values.tolist() for name in names] == [[0.5, 0.9], [0.3, 0.7], [100, 5000]]
    assert [falling[name].values.tolist() for name in names] == [[0.2, 0.6], [0.01, 0.4], [100, 5000]]


def test_second_stage_lets_r_pass_its_prior_by_a_fifth():
    largest = [
        fishframe.assess("catch-msy", make_stock(CATCH), r_range=[0.2, 0.5], refine=refine)["draw_r"].max().item()
        for refine in (False, True)
    ]
    assert largest == pytest.approx([0.5, 0.6], abs=0.005)


def test_example_recovers_its_true_msy():
    assert fishframe.assess("catch-msy", "cmsy-bream")["msy"].item() == pytest.approx(5625, rel=0.06)


def test_failure_counts_what_each_rule_rejected():
    options = {"capacity_range": [100, 110], "resilience": "very low", "initial_depletion_range": [0.5, 0.6]}
    fit = fishframe.advise("catch-msy", make_stock(CATCH), draws=1000, **options)
    assert not fit["converged"]
    assert np.isnan(fit["catch_advice"]) and fit["biomass"].isnull().all()
    assert "accepted 0 of 1,000 draws" in fit.attrs["message"]
    assert "3,000 collapsed, 0 rose above K" in fit.attrs["message"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"intermediate_year": 2004}, "or neither"),
        ({"intermediate_year": 1999, "intermediate_depletion_range": [0, 1]}, "must be from 2000 to 2009"),
        ({"depletion_range": [0.4, 0.4]}, "some width"),
    ],
)
def test_unusable_ranges_are_refused(options, words):
    with pytest.raises(fishframe.FishframeError, match=words):
        fishframe.assess("catch-msy", make_stock(CATCH), **options)


def test_conforms(range_trials):
    method = CatchMsy(draws=3000, intermediate_year=2010, intermediate_depletion_range=(0.2, 0.8))
    check_component(method, trials=range_trials)
