import numpy as np
import pytest
from numpy.testing import assert_equal

from fishframe import DataError, read_stock

NAN = np.nan


def test_each_file_and_layout_gives_its_quantity(lowestoft):
    stock = read_stock(lowestoft(lf="not read"))
    assert_equal(stock.years, [2001, 2002, 2003, 2004])
    assert_equal(stock.catch, [[85, 88.5, 92, NAN]])
    assert_equal(stock.catch_at_age.on([2002], [0, 2]), [[[11, 31]]])
    assert_equal(stock.biology.maturity.on([2004]), [[0, 0.5, 1]])
    assert_equal(stock.biology.stock_weight.on([2004]), [[0.4, 0.9, 2.1]])
    assert stock.biology.number("natural_mortality") == 0.2
    assert stock.biology.spawning_time == 0.25
    assert stock.place("catch", 2002) == "cn.dat, line 7 (year 2002)"
    assert "Did not use: lf.dat." in stock.notes
    assert not stock.warnings


def test_a_survey_is_value_over_effort(lowestoft):
    trawl, eggs = read_stock(lowestoft()).surveys.values()
    assert_equal(trawl.at_age.values, [[[4, 2], [NAN, 3], [2, 0]]])
    assert_equal(trawl.index, [[NAN, 6, NAN, 2]])
    assert (trawl.unit, trawl.timing[0], trawl.at_age.ages.tolist()) == ("numbers", 0.625, [1, 2])
    assert_equal(eggs.index, [[500, NAN, 700, NAN]])
    assert (eggs.unit, eggs.measures, eggs.at_age) == ("biomass", "ssb", None)


def test_la_is_the_catch_and_is_questioned_if_far_from_the_ages(lowestoft):
    stock = read_stock(lowestoft(la="Landings\n1 1\n2001 2003\n0 2\n5\n80\n-1\n92000\n"))
    assert_equal(stock.catch, [[80, NAN, 92000, NAN]])
    assert "factor above 1.5 in 2003." in stock.warnings[0]


def test_a_missing_age_leaves_the_catch_missing_and_not_low(lowestoft):
    stock = read_stock(lowestoft(cn=("21", "-1")))
    assert np.isnan(stock.catch[0, 1])
    assert "missing in 2002" in stock.warnings[0]


def test_what_lies_beyond_the_declared_table_is_reported(lowestoft):
    stock = read_stock(lowestoft(cn=("12 22 32\n", "12 22 32 99\n1 1 1\n")))
    assert stock.catch[0, 2] == 92
    assert "columns beyond the last age" in " ".join(stock.notes)
    assert "did not use line 9 and beyond" in stock.warnings[0]


def test_varying_shares_before_spawning_give_the_mean_of_pm_and_a_warning(lowestoft):
    stock = read_stock(lowestoft(pm=("3\n0.25", "5\n0.3\n0.3\n0.5\n0.5")))
    assert stock.biology.spawning_time == 0.4
    assert "one spawning_time" in stock.warnings[0]


def test_any_standard_file_in_any_case_stands_for_its_folder(lowestoft, assert_same):
    folder = lowestoft()
    expected = read_stock(folder)
    (folder / "cn.dat").rename(folder / "CN.DAT")
    assert_same(read_stock(folder / "sw.dat"), expected)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cn": ("12 22 32\n", "")}, "cn.dat, line 7: the file ends here, before the row for 2003"),
        ({"cn": ("\t31", "")}, r"cn.dat, line 7: expected 3 numbers \(the row for 2002\), but found 2"),
        ({"cw": ("0.5", "0,5")}, "cw.dat, line 6: found '0,5'.*decimal point"),
        ({"mo": ("0.5", "50")}, "mo.dat, line 6: found 50, but maturity must be between 0 and 1"),
        ({"sw": ("1.9", "-1.9")}, "sw.dat, line 7: found -1.9, but stock_weight cannot be negative"),
        ({"nm": ("\n3\n", "\n4\n")}, "nm.dat, line 5: found 4, but the layout code"),
        ({"nm": ("2001", "1001")}, "nm.dat, line 3: .* limit of 1,000"),
        ({"nm": ("0 2\n", "0 2000000000\n")}, "nm.dat, line 4: .* from 0 to 300"),
        ({"survey": ("102", "103")}, "survey.dat, line 2: 103 means 3 surveys, but the file ends after 2"),
        ({"survey": ("2002 2004", "2002 2003")}, "survey.dat, line 9: found numbers where a survey's name"),
        ({"survey": ("0.5 0.75", "6 9")}, "survey.dat, line 5: found 6, but a fraction of the year"),
        ({"survey": "Many\n999\n" + "S\n2001 2001\n1 1 0 0\n1 1\n1 5\n" * 201}, "line 1003: .* limit of 200"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(lowestoft, files, message):
    with pytest.raises(DataError, match=message):
        read_stock(lowestoft(**files))
