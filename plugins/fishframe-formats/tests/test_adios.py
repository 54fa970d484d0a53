import csv

import numpy as np
import pytest
from numpy.testing import assert_equal

from fishframe import DataError, read_stock

NAN = np.nan


def test_biomass_rows_are_the_index_and_the_season_is_the_timing(adios):
    stock = read_stock(adios())
    fall, spring, state = stock.surveys.values()
    assert stock.name == "COD,ATLANTIC GBK"
    assert np.isnan(stock.catch).all()
    assert_equal([fall.index[0], fall.cv], [[4.25, NAN, 0, NAN], [0.3, NAN, NAN, NAN]])
    assert [(one.unit, one.timing[0]) for one in (fall, spring)] == [("biomass", 0.75), ("biomass", 0.25)]
    assert (state.unit, state.index[0, -1]) == ("numbers", 7.5)
    assert "Did not use the abundance rows of NMFS fall BTS." in stock.notes
    assert stock.place("NMFS fall BTS", 2003) == "export.csv, line 4 (year 2003)"


def test_ismooth_keeps_to_the_federal_surveys_where_there_are_others(adios):
    assert read_stock(adios()).methods == {"ismooth": {"surveys": ["NMFS fall BTS", "NMFS spring BTS"]}}
    assert not read_stock(adios(("MADMF spring BTS", "NMFS scallop"))).methods


def test_a_european_spreadsheet_gives_the_same_stock(adios, assert_same):
    path = adios()
    expected = read_stock(path)
    rows = [";".join(row).replace(".", ",") for row in csv.reader(path.read_text().splitlines())]
    path.write_bytes("\r\n".join(["Export of 2017", "", *rows, ";;;"]).encode("utf-16"))
    assert_same(read_stock(path), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("4.25", "-999"), "export.csv, line 3: found '-999', but INDEX cannot be negative"),
        (("4.25", '"4,250"'), "line 3: found '4,250'"),
        (("2003", "2001"), "line 4: 'NMFS fall BTS' in 2001 is repeated from line 3"),
        (("2003", "3"), "limit of 1,000"),
        (("GBK", "GOM"), "line 3: STOCK_ABBREV is 'GBK', but 'GOM' in line 2"),
        (('6.2\n"COD,ATLANTIC"', "6.2\n#REF!"), "line 4: COMMON_NAME is '#REF!'"),
        (("SPRING", "MAY"), "line 5: found 'MAY', but SEASON"),
        (("(kg/tow),0,", "(mt),0,"), "line 4: .* must keep one unit"),
        ((",0.5,9.4\n", ""), "line 6: the row has 8 cells, but the header has 10"),
        ((",SEASON", ",TIME"), "line 1: the header needs one column SEASON"),
    ],
)
def test_a_fault_is_named_with_its_line(adios, change, message):
    with pytest.raises(DataError, match=message):
        read_stock(adios(change))
