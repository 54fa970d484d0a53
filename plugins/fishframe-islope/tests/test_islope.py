import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock

GROWING = 3 * np.exp(0.1 * np.arange(8))


@pytest.mark.parametrize(("version", "share", "gain"), [(1, 0.8, 0.4), (2, 0.7, 0.4), (3, 0.6, 0.4), (4, 0.6, 0.2)])
def test_exponential_index_gives_the_closed_form(version, share, gain):
    stock = make_stock(catch=[9, 9, 9, 10, 20, 30, 40, 50], survey=GROWING)
    advice = fishframe.advise("islope", stock, version=version)
    assert advice["slope"].item() == pytest.approx(0.1)
    assert advice["catch_advice"].item() == pytest.approx(share * 30 * (1 + gain * np.exp(0.1)))


def test_log_slope_never_advises_a_negative_catch():
    rising = make_stock(catch=[10] * 8, survey=GROWING)
    crashing = make_stock(catch=[10] * 8, survey=np.exp(-3 * np.arange(8)))
    assert fishframe.advise("islope", rising, slope="log")["catch_advice"].item() == pytest.approx(8 * 1.04)
    assert fishframe.advise("islope", crashing, slope="log")["catch_advice"].item() == 0


def test_max_change_is_relative_to_the_last_catch():
    advice = fishframe.advise("islope", make_stock(catch=[100] * 7 + [10], survey=GROWING), max_change=0.2)
    assert advice["catch_advice"].item() == pytest.approx(12)
    assert "max_change limits" in advice.attrs["warnings"]


@pytest.mark.parametrize("absent", [np.nan, 0])
def test_slope_uses_real_years_across_a_gap_or_zero(absent):
    index = GROWING.copy()
    index[5] = absent
    advice = fishframe.advise("islope", make_stock(catch=[10] * 8, survey=index, first_year=2000))
    assert advice["slope"].item() == pytest.approx(0.1)
    assert ("is 0 in 2005" in advice.attrs["warnings"]) == (absent == 0)


def test_no_slope_is_a_failure_and_not_a_number():
    advice = fishframe.advise("islope", make_stock(catch=[10] * 6, survey=[5, 0, 0, 0, 0, 2]))
    assert not advice["converged"]
    assert np.isnan(advice["catch_advice"])
    assert "no slope" in advice.attrs["message"]


def test_too_few_years_gives_the_number_needed():
    with pytest.raises(fishframe.DataError, match="needs 5 years of the index, but there are 3"):
        fishframe.advise("islope", make_stock(catch=[1, 2, 3], survey=[1, 2, 3]))


def test_figure_shows_the_trend_and_the_advice():
    advice = fishframe.advise("islope", make_stock(catch=[10] * 8, survey=GROWING))
    numbers = fishframe.find(fishframe.Figure, "islope-trend")().numbers(advice)
    np.testing.assert_allclose(numbers["index_fitted"], [np.nan] * 3 + list(GROWING[3:]))
    assert numbers["advice_year"] == 2008


def test_conformance():
    trials = {"surveys": {"surveys": "fall"}}
    check_component(fishframe.find(fishframe.Procedure, "islope"), trials=trials)
