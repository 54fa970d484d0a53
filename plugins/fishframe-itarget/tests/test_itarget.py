import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock


def advise(recent, **options):
    stock = make_stock(catch=[100] * 5 + [7] * 5, survey=[2] * 5 + [recent] * 5)
    return fishframe.advise("itarget", stock, **(options or {"reference_years": 5}))


@pytest.mark.parametrize(("recent", "expected"), [(0, 0), (1.2, 12.5), (2.4, 50), (3, 100), (3.6, 150)])
def test_advice_is_quadratic_below_the_threshold_and_linear_above(recent, expected):
    assert advise(recent)["catch_advice"].item() == pytest.approx(expected)


@pytest.mark.parametrize(("version", "target", "expected"), [(2, 4, 100), (3, 4, 100), (4, 5, 60)])
def test_versions_at_their_targets(version, target, expected):
    assert advise(target, version=version, reference_period=[2000, 2004])["catch_advice"] == pytest.approx(expected)


def test_each_series_starts_at_its_own_first_value_and_means_skip_gaps():
    stock = make_stock(catch=[10, np.nan, 30, 9, 9, 9, 9], survey=[np.nan, np.nan, 1, 0, 5, 9, 9])
    advice = fishframe.advise("itarget", stock, reference_years=3)
    assert (advice["reference_catch"].item(), advice["reference_index"].item()) == (20, 2)


def test_a_short_series_is_its_own_reference():
    assert advise(4, version=1)["reference_index"] == 3


def test_a_reference_index_of_zero_is_a_failure():
    advice = fishframe.advise("itarget", make_stock(catch=[1] * 6, survey=[0, 0, 1, 1, 1, 1]), reference_years=2)
    assert not advice["converged"]
    assert "no target" in advice.attrs["message"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference_period": [1980, 1990]}, "no value in the reference_period"),
        ({"reference_period": [2004, 2000]}, "earlier year first"),
        ({"reference_period": [2000, 2004], "reference_years": 3}, "not both"),
    ],
)
def test_a_bad_reference_is_refused(options, message):
    with pytest.raises(fishframe.FishframeError, match=message):
        advise(1, **options)


def test_conformance():
    trials = {
        "surveys": {"surveys": "fall"},
        "reference_years": {"reference_years": 10},
        "reference_period": {"reference_period": [2001, 2010]},
    }
    check_component(fishframe.find(fishframe.Procedure, "itarget"), trials=trials)
