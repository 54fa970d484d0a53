import attrs
import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock

BIOLOGY = fishframe.Biology(natural_mortality=fishframe.AgeTable(values=np.array([[0.2]])))


def falling(z, ages=8):
    """Numbers that peak at age 2, with a large plus group."""
    return np.array([1, *(100 * np.exp(-z * np.arange(ages - 2))), 500])


def advise(options=None, **samples):
    """Each sample is one row for 2000-2004, or a row for each year."""
    surveys = {}
    for name, rows in samples.items():
        values = np.broadcast_to(np.array(rows, dtype=float), (1, 5, np.shape(rows)[-1]))
        table = fishframe.AgeTable(values=values, years=np.arange(2000, 2005), ages=1 + np.arange(values.shape[-1]))
        surveys[name] = fishframe.Survey(index=values.sum(axis=-1), at_age=table, unit="numbers", has_totals=False)
    stock = attrs.evolve(make_stock(catch=[9, 9, 10, 20, 30]), surveys=surveys, biology=BIOLOGY)
    return fishframe.advise("catch-curve", stock, **(options or {"rule": "fm"}))


def test_exponential_ages_give_the_closed_form():
    assert advise(spring=falling(0.6))["catch_advice"].item() == pytest.approx(20 * 0.2 / 0.4)
    assert advise({"f_reference": 0.3}, spring=falling(0.6))["catch_advice"].item() == pytest.approx(20 * 0.3 / 0.4)


def test_surveys_with_different_ages_are_averaged_or_chosen():
    samples = {"spring": falling(0.6), "fall": falling(1.0, ages=6)}
    assert advise(**samples)["total_mortality"] == pytest.approx(0.8)
    assert advise({"rule": "fm", "surveys": "fall"}, **samples)["total_mortality"] == pytest.approx(1.0)


def test_only_the_three_newest_years_of_any_survey_count():
    gap = np.full(8, np.nan)
    advice = advise(spring=[falling(2), falling(2), falling(0.6), gap, falling(0.6)], old=[falling(2)] * 2 + [gap] * 3)
    assert advice["total_mortality"] == pytest.approx(0.6)
    assert "'old' is not used" in advice.attrs["warnings"]


def test_an_age_that_one_sample_lacks_is_missing_and_not_zero():
    rows = np.tile(falling(0.6), (5, 1))
    rows[3, 5] = np.nan
    assert advise(spring=rows)["total_mortality"] == pytest.approx(0.6)


def test_a_late_peak_keeps_four_ages_with_zeros_counted():
    advice = advise(spring=[1, 2, 30, 0, 40, 5, 99])
    assert advice["total_mortality"] == pytest.approx(-np.polyfit([3, 5, 6], np.log([30, 40, 5]), 1)[0])
    assert "no fish of age 4" in advice.attrs["warnings"]


def test_the_floor_is_a_warning():
    advice = advise(spring=falling(0.1))
    assert advice["catch_advice"].item() == pytest.approx(20 * 0.2 / 0.05)
    assert "floor" in advice.attrs["warnings"]


def test_no_slope_in_any_survey_is_a_failure():
    assert not advise(spring=[9, 0, 0, 0, 0, 3])["converged"]
    advice = advise(spring=[9, 0, 0, 0, 0, 3], fall=falling(0.6))
    assert advice["total_mortality"] == pytest.approx(0.6)
    assert "'spring' gives no slope" in advice.attrs["warnings"]


def test_too_few_ages_are_refused():
    with pytest.raises(fishframe.DataError, match="3 or more ages"):
        advise(spring=[9, 3])


def test_conformance():
    trials = {"surveys": {"surveys": "fall"}}
    check_component(fishframe.find(fishframe.Procedure, "catch-curve"), trials=trials)
