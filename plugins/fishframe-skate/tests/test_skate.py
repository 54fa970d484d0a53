import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock

CATCH = [3, 6, 9, 12, 15, 18, 21, 24]  # its 3-year means are 6, 9, ..., 21


@pytest.mark.parametrize(("options", "median"), [({}, 10.5), ({"holdout_years": 0}, 13.5), ({"catch_lag": 1}, 9)])
def test_a_flat_index_gives_the_median_mean_catch(options, median):
    advice = fishframe.advise("skate", make_stock(catch=CATCH, survey=[2] * 8), **options)
    assert advice["catch_advice"].item() == pytest.approx(median)


def test_the_newest_index_counts_without_a_catch():
    advice = fishframe.advise("skate", make_stock(catch=[*CATCH, np.nan], survey=[2] * 8 + [8]))
    assert advice["catch_advice"].item() == pytest.approx(10.5 / 2 * 4)


def test_means_skip_a_gap():
    advice = fishframe.advise("skate", make_stock(catch=CATCH, survey=[2, 2, 2, np.nan, 2, 2, np.nan, 2]))
    assert advice["catch_advice"].item() == pytest.approx(10.5)


def test_a_mean_index_of_zero_is_left_out_with_a_warning():
    advice = fishframe.advise("skate", make_stock(catch=[6] * 8, survey=[0, 0, 0, 3, 3, 3, 3, 3]))
    assert advice["catch_advice"].item() == pytest.approx(3 * 3)
    assert "is 0 in 2002" in advice.attrs["warnings"]


def test_no_ratio_is_a_failure():
    assert not fishframe.advise("skate", make_stock(catch=CATCH, survey=[0] * 6 + [1, 1]))["converged"]


@pytest.mark.parametrize("years", [2, 4])
def test_too_few_years_gives_the_number_needed(years):
    with pytest.raises(fishframe.DataError, match=f"needs 5 .*but there are {years}"):
        fishframe.advise("skate", make_stock(catch=[1] * years, survey=[1] * years))


def test_conformance():
    trials = {"surveys": {"surveys": "fall"}}
    check_component(fishframe.find(fishframe.Procedure, "skate"), trials=trials)
