import attrs
import numpy as np
import pytest

import fishframe
from fishframe import Context
from fishframe_scaa import Scaa, ScaaAdvice, _history


def bisect(function, low=0.0, high=5.0):
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return low


def by_hand(truth, catches, multiplier=0.75, spr=0.4, last=-1):
    """The advice, and SSB per recruit at the reference F."""
    mortality, selectivity = truth.natural_mortality[last], truth.selectivity[last]

    def catch(numbers, f):
        z = mortality + f * selectivity
        return numbers * f * selectivity / z * (1 - np.exp(-z)) @ truth.catch_weight[last]

    def step(numbers, f, recruits):
        survivors = numbers * np.exp(-mortality - f * selectivity)
        return np.array([recruits, *survivors[:-2], survivors[-2:].sum()])

    def per_recruit(f):
        numbers = np.zeros(6)
        for _ in range(150):
            numbers = step(numbers, f, 1)
        return numbers * np.exp(-0.3 * (mortality + f * selectivity)) * truth.maturity @ truth.stock_weight[last]

    reference, numbers = bisect(lambda f: spr * per_recruit(0) - per_recruit(f)), truth.numbers[last]
    for taken in catches:
        f = bisect(lambda f, numbers=numbers, taken=taken: catch(numbers, f) - taken)
        numbers = step(numbers, f, truth.numbers[: last % 24 + 1, 0].mean())
    return catch(numbers, multiplier * reference), per_recruit(reference)


def in_study(stock):
    return attrs.evolve(Context.of(stock), diagnostics=False)


def test_both_bridges_match_a_projection_by_hand(simulate):
    stock, truth = simulate()
    for survey in stock.surveys.values():
        survey.index[:, -1] = survey.at_age.values[:, -1] = np.nan
    stock, (before, newest) = attrs.evolve(stock, advice={"year": 2025}), stock.catch[0, -2:]
    projected = fishframe.advise("scaa", stock, f_multiplier=0.9, spr_target=0.3)["catch_advice"]
    assert projected.item() == pytest.approx(by_hand(truth, [before, newest, newest], 0.9, 0.3, last=-2)[0], rel=1e-4)
    one_step = fishframe.advise("scaa", stock, bridge="one-step")["catch_advice"]
    assert one_step.item() == pytest.approx(by_hand(truth, [newest], last=-2)[0], rel=1e-4)


def test_values_for_harvest_rules(simulate):
    stock, truth = simulate()
    context, (catch, per_recruit) = in_study(stock), by_hand(truth, stock.catch[0, -1:], multiplier=0.5)
    fit = fishframe.call_estimator(Scaa(), stock, context)
    assert Scaa().catch_at(fit, stock, context, np.array([0.5])) == pytest.approx(catch, rel=1e-5)
    assert fit["status"] == pytest.approx(truth.ssb[-1] / truth.numbers[:, 0].mean() / per_recruit, rel=1e-5)
    assert fit["pressure"] * fit["f_40"] == pytest.approx(truth.f[-1], rel=1e-5)


def test_numbers_are_divided_by_one_plus_rho(simulate):
    stock, _ = simulate(noisy=True, reported=0.4)
    adjusted, plain = (fishframe.advise("scaa", stock, rho_adjust=adjust) for adjust in (True, False))
    np.testing.assert_allclose(adjusted["adjusted_numbers"] * (1 + plain["mohns_rho_numbers"]), plain["numbers"][-1])
    assert adjusted["catch_advice"] < 0.9 * plain["catch_advice"]
    quick = fishframe.call_procedure(ScaaAdvice(), stock, in_study(stock))
    assert quick["catch_advice"].item() == adjusted["catch_advice"].item()


def test_adjustment_needs_a_peel(simulate):
    stock, _ = simulate()
    with pytest.raises(fishframe.OptionError, match="rho_adjust needs peels"):
        fishframe.advise("scaa", stock, peels=0)
    assert "No retrospective peel" in fishframe.advise("scaa", stock.until(2002)).attrs["message"]


def test_advice_follows_the_unit_of_the_catch_and_not_of_an_index(simulate):
    stock, _ = simulate(noisy=True)
    surveys = {name: attrs.evolve(survey, index=1e-6 * survey.index) for name, survey in stock.surveys.items()}
    rescaled = attrs.evolve(stock, catch=1000 * stock.catch, surveys=surveys)
    advice, other = (fishframe.advise("scaa", one)["catch_advice"].item() for one in (stock, rescaled))
    assert other == pytest.approx(1000 * advice, rel=1e-8)


def decisions(stock, years=(2019, 2021, 2023)):
    context = in_study(stock)
    calls = [(stock.until(year), attrs.evolve(context, year=year + 1)) for year in years]
    return np.array([fishframe.call_procedure(ScaaAdvice(), *call)["catch_advice"] for call in calls])


def test_a_simulation_does_not_depend_on_its_neighbours(simulate):
    stock, _ = simulate(sims=19, noisy=True, reported=0.5)
    stock.catch[4, 22] = stock.surveys["fall"].index[7, 3] = 0
    together = decisions(stock)
    for sims in ([4], [18], [12, 7, 0]):
        assert np.array_equal(decisions(stock.select(sims)), together[:, sims])


def test_kept_fits_save_work_and_give_the_advice_of_fresh_ones(simulate, monkeypatch):
    stock, _ = simulate(sims=6, noisy=True, reported=0.5)
    fresh, lengths, minimise = decisions(stock, [2023]), [], _history.minimise
    monkeypatch.setattr(_history, "minimise", lambda *call: lengths.append(len(call[0].model.years)) or minimise(*call))
    np.testing.assert_allclose(decisions(stock, [2021, 2023])[-1:], fresh, rtol=1e-4)
    assert lengths == [21, 20, 19, 18, 17, 16, 15, 24, 23]


@pytest.mark.parametrize("changed", ["index", "natural_mortality"])
def test_kept_fits_are_dropped_when_their_data_change(simulate, changed):
    stock, earlier = (simulate(sims=3, noisy=True)[0] for _ in range(2))
    if changed == "index":
        earlier.surveys["fall"].index[1, 20] *= 5
    else:
        earlier.biology.natural_mortality.values[18] *= 3
    context = in_study(stock)
    fishframe.call_procedure(ScaaAdvice(), earlier.until(2021), context)
    advice = fishframe.call_procedure(ScaaAdvice(), stock, context)["catch_advice"]
    np.testing.assert_allclose(advice, decisions(stock, [2023])[0], rtol=1e-4)
