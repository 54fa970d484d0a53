import numpy as np
import pytest

from fishframe import DataError
from fishframe_common.series import Series, fit_line, mean_of_known, median_of_known, window_mean

NAN = np.nan
GAPPY = Series.trimmed("the index", 1999, np.array([[NAN, 1, 2, NAN, 4, 8, NAN]]))


def test_last_years_are_calendar_years_that_end_at_the_newest_value():
    assert (GAPPY.first_year, GAPPY.last_year, GAPPY.span) == (2000, 2004, "2000-2001, 2003-2004")
    assert GAPPY.last(3).mean() == 6
    with pytest.raises(DataError, match="needs 6 years of the index, but there are 5"):
        GAPPY.last(6)


@pytest.mark.parametrize(("first", "last"), [(2001, 2003), (1998, 2001), (2003, 2007), (1990, 1992), (2010, 2012)])
def test_over_is_on_for_consecutive_years(first, last):
    np.testing.assert_array_equal(GAPPY.over(first, last), GAPPY.on(np.arange(first, last + 1)))


def test_mean_and_median_skip_what_is_missing():
    values = np.array([[9, 1, 2, 4], [9, NAN, 2, 4], [NAN, NAN, 0, NAN], [NAN] * 4])
    np.testing.assert_array_equal(mean_of_known(values), [4, 5, 0, NAN])
    np.testing.assert_array_equal(median_of_known(values), [3, 4, 0, NAN])


@pytest.mark.parametrize(("first", "last", "at_least"), [(0, 0, 1), (-1, 1, 2), (-5, -1, 3), (-2, 0, 1), (-30, 30, 1)])
def test_window_mean_matches_a_plain_loop(first, last, at_least):
    values = np.random.default_rng(0).uniform(size=(3, 14))
    values[:, [3, 7, 8]] = NAN
    expected = np.full(values.shape, NAN)
    for year in range(14):
        known = [at for at in range(year + first, year + last + 1) if 0 <= at < 14 and at not in (3, 7, 8)]
        if len(known) >= at_least:
            expected[:, year] = values[:, known].mean(axis=1)
    np.testing.assert_allclose(window_mean(values, first, last, at_least), expected)


def test_line_leaves_out_points_that_are_not_finite():
    x, y = np.arange(6), np.array([[1, 4, 2, 8, 5, 7], [1, NAN, 2, -np.inf, 5, 7], [NAN] * 5 + [1]])
    intercept, slope = fit_line(x, y)
    np.testing.assert_allclose([slope[0], intercept[0]], np.polyfit(x, y[0], 1))
    np.testing.assert_allclose([slope[1], intercept[1]], np.polyfit([0, 2, 4, 5], [1, 2, 5, 7], 1))
    assert np.isnan(slope[2])
    assert np.isnan(fit_line(np.full(7, 0.1), np.arange(7.0))[1])


@pytest.mark.parametrize("n_years", [3, 9, 67])
def test_no_bit_depends_on_the_other_simulations(n_years):
    x, y = np.asfortranarray(np.random.default_rng(1).normal(size=(2, 300, n_years)))
    y[5, 1] = NAN
    calls = [
        lambda x, y: mean_of_known(y),
        lambda x, y: np.column_stack(fit_line(x, y)),
        lambda x, y: np.column_stack(fit_line(np.arange(n_years), y)),
        lambda x, y: window_mean(x, -5, -1),
    ]
    for call in calls:
        alone = [call(x[sim : sim + 1], y[sim : sim + 1]) for sim in range(300)]
        np.testing.assert_array_equal(call(x, y), np.concatenate(alone))
