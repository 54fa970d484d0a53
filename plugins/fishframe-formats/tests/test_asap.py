import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from fishframe import DataError, read_stock

NAN = np.nan


def test_fleets_are_summed_and_the_notes_say_so(asap):
    stock = read_stock(asap())
    assert_equal(stock.catch, [[30, 140]])
    assert_equal(stock.catch_at_age.values, [[[10, 10, 0], [20, 30, 15]]])
    assert_allclose(stock.catch_cv, [0.1, np.hypot(6, 16) / 140])
    assert_equal(stock.catch_sample_size, [50, 70])
    assert "Summed the 2 fleets Trawl, Hook" in stock.notes[1]
    assert "new blocks start in 2002" in stock.notes[-1]
    assert not stock.warnings


def test_biology_follows_the_pointers(asap):
    biology = read_stock(asap()).biology
    assert_equal(biology.stock_weight.on([2002]), [[0.9, 1.8, 3.7]])
    assert_equal(biology.catch_weight.on([2002]), [[1, 2, 4]])
    assert_equal(biology.natural_mortality.on([2002], [1, 3]), [[0.3, 0.1]])
    assert_equal(biology.maturity.on(ages=[2]), [[0.5], [0.6]])
    assert biology.spawning_time == 0.25


def test_indices_keep_their_units_timing_and_ages(asap):
    tow, larvae = read_stock(asap()).surveys.values()
    assert_equal([tow.index[0], tow.cv, tow.sample_size], [[6, NAN], [0.3, NAN], [40, NAN]])
    assert_equal(tow.at_age.on(ages=[1, 2, 3]), [[[NAN, 4, 2], [NAN, NAN, NAN]]])
    assert (tow.unit, tow.timing[0]) == ("numbers", 0.25)
    assert (larvae.unit, larvae.timing[0], larvae.at_age, larvae.index[0, 0]) == ("biomass", 0.75, None, 100)


def test_ages_in_biomass_become_numbers(asap):
    tow = read_stock(asap(index_units="2 1  1 2  1 3")).surveys["Spring tow"]
    assert_equal(tow.at_age.values[0, 0], [2, 0.5])


def test_discards_join_the_catch_at_their_own_weight(asap):
    stock = read_stock(asap(discards="10 0 0 5" + " 0" * 12))
    assert stock.catch[0, 0] == 35
    assert (stock.catch_at_age.values[0, 0] * stock.biology.catch_weight.values[0]).sum() == 35
    assert "discards of Trawl" in stock.notes[1]


def test_a_fleet_given_as_proportions_is_scaled_before_summing(asap):
    stock = read_stock(asap(catch="10 10 0 30  20 10 5 60    0 0 0 0  0 0.5 0.5 60"))
    assert_allclose(stock.catch_at_age.values[0, 1], [20, 20, 15])


def test_a_fleet_without_ages_is_a_warning(asap):
    stock = read_stock(asap(catch="10 10 0 30  20 10 5 60    0 0 0 0  0 0 0 60"))
    assert "catch at age in 2002 leaves out" in stock.warnings[0]


def test_switches_are_obeyed_and_reported(asap):
    stock = read_stock(asap(index_use="1 0  1 0", spawning="1 0.25", maturity="0 50 900  0 50 900"))
    assert list(stock.surveys) == ["Spring tow"]
    assert "Did not use the index 'Larvae', which is switched off." in stock.notes
    assert stock.biology.maturity is None
    assert "holds fecundity" in stock.warnings[0]


@pytest.mark.parametrize(
    ("names", "expected"), [("# Names\nf\ng\nSpring\nFall", ["Spring", "Fall"]), ("", ["index1", "index2"])]
)
def test_names_may_be_bare_or_absent(asap, names, expected):
    assert list(read_stock(asap(names=names)).surveys) == expected


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"mcmc": "0 " * 10}, "run.dat, line 24: found 0 where the test value -23456 should be"),
        ({"test_value": ""}, "run.dat, line 24: the numbers end here"),
        ({"maturity": "0 0.5 1  0 60 1"}, "run.dat, line 4: found 60, but maturity"),
        ({"maturity": "0 0.5 1  0 O.6 1"}, "run.dat, line 4: found 'O.6'"),
        ({"pointers": "1 2 1 2 1 2 4 3"}, "run.dat, line 6: found 4, but the number of a weight table"),
        ({"months": "4 14  -1 -1  1 1"}, "run.dat, line 14: found 14, but the month"),
        ({"sizes": "2000000000 2001 3 2 2 2"}, "run.dat, line 1: .* years must be a whole number from 1 to 1000"),
        ({"sizes": "2 2001 301 2 2 2"}, "ages must be a whole number from 1 to 300"),
        ({"sizes": "2 2001 3 2 2 201"}, "indices must be a whole number from 0 to 200"),
        ({"sizes": "1000 2001 300 200 2 200"}, "of the 300,000 for natural mortality"),
    ],
)
def test_a_fault_is_named_with_its_line(asap, parts, message):
    with pytest.raises(DataError, match=message):
        read_stock(asap(**parts))


def test_a_plain_table_named_dat_is_left_to_the_kernel(tmp_path):
    (tmp_path / "series.dat").write_text("year catch\n2001 5\n2002 6\n")
    assert_equal(read_stock(tmp_path / "series.dat").catch, [[5, 6]])
