import attrs
import numpy as np
import pytest

import fishframe
from fishframe.testing import check_component, make_stock

BIOLOGY = fishframe.Biology(natural_mortality=fishframe.AgeTable(values=np.array([[0.2]])))


def advise(catch=(9, 9, 10, 40, 90), index=(1, 1, 1, 2, 3), unit="biomass", **options):
    stock = make_stock(catch=catch, survey=index)
    surveys = {"survey": attrs.evolve(stock.surveys["survey"], catchability=0.01, unit=unit)}
    return fishframe.advise("expanded-survey", attrs.evolve(stock, surveys=surveys, biology=BIOLOGY), **options)


@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ({"rule": "fm"}, 0.5 * (1 - np.exp(-0.4))),
        ({"rule": "fm", "standardise": True}, 0.5 * (1 - np.exp(-0.4))),
        ({"f_reference": 0.3}, 0.6 * (1 - np.exp(-0.5))),
        ({"rule": "frecent"}, 0.2),
        ({"rule": "frecent", "catch_lag": 1}, (0.09 + 0.05 + 40 / 300) / 3),
    ],
)
def test_advice_is_a_rate_times_the_newest_biomass(options, rate):
    assert advise(**options)["catch_advice"].item() == pytest.approx(300 * rate)


def test_fspr_finds_the_true_f40_of_the_example():
    advice = fishframe.advise("expanded-survey", "simulated-groundfish")
    assert advice["f_reference"].item() == pytest.approx(0.1696, abs=5e-5)
    assert fishframe.advise("expanded-survey", "simulated-groundfish", spr_target=0.3)["f_reference"] > 0.2


def test_fstable_is_where_the_line_gives_replacement():
    advice = fishframe.advise("expanded-survey", "simulated-groundfish", rule="fstable")
    pairs = advice[["relative_f", "replacement_ratio"]].dropna("year")
    slope, intercept = np.polyfit(np.log(pairs["relative_f"]), np.log(pairs["replacement_ratio"]), 1)
    assert advice["catch_advice"].item() == pytest.approx(np.exp(-intercept / slope) * advice["biomass"][-1].item())


def test_frecent_ends_at_the_newest_pair_and_leaves_out_a_zero():
    advice = advise(catch=[9, 10, 40, 90, np.nan], index=[1, 1, 0, 3, 5], rule="frecent")
    assert advice["catch_advice"].item() == pytest.approx(0.2 * 500)
    assert "is 0 in 2002" in advice.attrs["warnings"]
    assert not advise(index=[1, 1, 0, 0, 0], rule="frecent")["converged"]


def test_doubtful_scales_are_warnings():
    assert "numbers of fish" in advise(unit="numbers", rule="fm").attrs["warnings"]
    assert "more than the expanded biomass" in advise(catch=[900] * 5, rule="frecent").attrs["warnings"]


def test_each_rule_needs_only_what_it_reads():
    assert advise(catch=[np.nan] * 5, rule="fm")["converged"]
    with pytest.raises(fishframe.DataError, match=r"lacks: biology\.maturity"):
        advise()


def test_conformance():
    trials = {"surveys": {"surveys": "fall"}, "catch_lag": {"catch_lag": 1, "rule": "frecent"}}
    check_component(fishframe.find(fishframe.Procedure, "expanded-survey"), trials=trials)
