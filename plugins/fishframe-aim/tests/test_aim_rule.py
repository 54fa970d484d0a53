import attrs
import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component


@pytest.mark.parametrize(("width", "years", "lag"), [(3, 5, 0), (1, 3, 1), (5, 4, 2)])
def test_advice_matches_a_plain_calculation(width, years, lag):
    stock, half = fishframe.read_stock("scup"), width // 2
    catch, index = stock.catch[0], stock.surveys["fall"].index[0]
    x = [np.log(catch[t - lag] / index[t - half : t + half + 1].mean()) for t in range(years, 39)]
    y = [np.log(index[t] / index[t - years : t].mean()) for t in range(years, 39)]
    slope, intercept = np.polyfit(x, y, 1)
    options = {"smoothing_years": width, "replacement_years": years, "catch_lag": lag}
    advice = fishframe.advise("aim", stock, surveys="fall", **options)
    assert advice["catch_advice"].item() == pytest.approx(np.exp(-intercept / slope) * 1.2)


def test_the_rule_and_the_analysis_share_one_table():
    table = {"replacement_years": 4, "surveys": "fall", "regression": "least_squares"}
    stock = attrs.evolve(fishframe.read_stock("scup"), methods={"aim": table})
    threshold = fishframe.assess("aim", stock, randomizations=0)["relative_f_threshold"].item()
    assert fishframe.advise("aim", stock)["relative_f_stable"].item() == pytest.approx(threshold)


def test_a_centred_window_is_odd():
    with pytest.raises(fishframe.OptionError, match="odd"):
        fishframe.advise("aim", "scup", smoothing_years=4)


def test_conformance():
    trials = {"surveys": {"surveys": "fall"}}
    check_component(fishframe.find(fishframe.Procedure, "aim"), trials=trials)
