"""The surveys' values on the model's years and ages."""

import attrs
import numpy as np

from fishframe import AgeTable, Bools, DataError, Floats, Ints, OptionError, Result, Stock, take_labels, year_ranges
from fishframe_spam._options import Options

_FAR_ABOVE_LIMIT = 100


@attrs.frozen(kw_only=True, eq=False)
class Cells:
    """The survey values that are not missing: by survey, then year, then age. The first three are positions."""

    survey: Ints
    year: Ints
    age: Ints
    timing: Floats
    log_index: Floats  # no lower than the detection limit
    censored: Bools


def survey_owners(stock: Stock, options: Options, result: Result) -> dict[str, str]:
    dropped = {stock.survey_name(name) for name in options.drop_surveys}
    shared = {stock.survey_name(name): stock.survey_name(owner) for name, owner in options.same_survey.items()}
    owners = {}
    for name, survey in stock.surveys.items():
        result.warn(name not in dropped and survey.at_age is None, f"Survey {name!r} has no ages, so it is left out.")
        if name not in dropped and survey.at_age is not None:
            owners[name] = shared.get(name, name)
    if not owners:
        raise DataError("this method needs a survey with ages, and none is left after drop_surveys.")
    for name, owner in owners.items():
        if owner not in owners or owner in shared:
            why = "is itself a key of same_survey" if owner in shared else "is left out"
            raise OptionError(f"same_survey gives {name!r} the parameters of {owner!r}, which {why}.")
    return owners


def fold_by_sum(table: AgeTable, years: Ints, ages: Ints) -> Floats:
    """The table with its older ages added into the plus group."""
    assert table.ages is not None
    values, older = table.on(years, ages)[0], table.on(years)[0][:, table.ages >= ages[-1]]
    values[:, -1] = np.where(np.isnan(older).all(axis=1), np.nan, np.nansum(older, axis=1))
    return values


def survey_cells(stock: Stock, names: list[str], years: Ints, ages: Ints, limit: float, result: Result) -> Cells:
    index = np.array([_survey_numbers(stock, name, years, ages) for name in names])
    timing = np.array([_timing(stock, name, years, one, result) for name, one in zip(names, index, strict=True)])
    if not (index >= limit).any():
        raise DataError(
            f"no survey has a value of at least detection_limit = {limit:g} at age {year_ranges(ages)} in "
            f"{year_ranges(years)}."
        )
    for name, values in zip(names, index, strict=True):
        small, never = ((values > 0) & (values < limit)).sum(), (values < limit).any(0) & ~(values >= limit).any(0)
        result.warn(np.isnan(values).all(), f"Survey {name!r} has no values in the years and ages of the fit.")
        result.warn(small, f"Survey {name!r} has {small} values above 0 that detection_limit = {limit:g} censors.")
        result.warn(never.any(), f"Survey {name!r} is censored in every year at age {year_ranges(ages[never])}.")
        least = values[values >= limit].min(initial=np.inf)
        result.warn(
            (values < limit).any() and _FAR_ABOVE_LIMIT * limit < least < np.inf,
            f"Zeros in survey {name!r} count as below detection_limit = {limit:g}, but its next value is {least:.3g}. "
            "That inflates its sd: set detection_limit near the least that the surveys can record.",
        )
        table = stock.surveys[name].at_age
        assert table is not None
        if (later := (stock.years > years[-1]) & np.isfinite(table.on(stock.years)[0]).any(axis=1)).any():
            result.note(f"Survey {name!r} has values in {year_ranges(stock.years[later])}, after the fit's last year.")
    survey, year, age = present = np.nonzero(~np.isnan(index))
    return Cells(
        survey=survey,
        year=year,
        age=age,
        timing=timing[survey, year],
        log_index=np.log(np.maximum(index[present], limit)),
        censored=index[present] < limit,
    )


def _survey_numbers(stock: Stock, name: str, years: Ints, ages: Ints) -> Floats:
    survey, table = stock.surveys[name], stock.survey_numbers(name, years)
    numbers = fold_by_sum(table, years, ages)
    if survey.has_totals:
        # Fish were caught, but none was aged. Those zeros are no observations.
        numbers[(take_labels(survey.index[0], stock.years, years) > 0) & ~(table.values[0] > 0).any(axis=1)] = np.nan
    return numbers


def _timing(stock: Stock, name: str, years: Ints, index: Floats, result: Result) -> Floats:
    given = stock.surveys[name].timing
    if given is None:
        result.warn(True, f"Survey {name!r} has no timing, so it is taken to be on 1 January.")
        return np.zeros(len(years))
    timing = take_labels(given, stock.years, years)
    if (lacking := np.isnan(timing) & ~np.isnan(index).all(axis=1)).any():
        raise DataError(f"survey {name!r} has values but no timing in {year_ranges(years[lacking])}.")
    return timing
