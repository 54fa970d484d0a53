"""A stock's data on the model's years and ages."""

import attrs
import numpy as np

from fishframe import AgeTable, Bools, DataError, Floats, Ints, OptionError, Result, Stock, take_labels, year_ranges
from fishframe_spam._options import Options
from fishframe_spam._surveys import Cells, fold_by_sum, survey_cells, survey_owners

_FEWEST_YEARS = 3
_BIOLOGY = ("natural_mortality", "maturity", "stock_weight", "catch_weight")


@attrs.frozen(kw_only=True, eq=False)
class Schedules:
    """What a year's numbers and F are combined with. Each has the shape (year, age), but the last."""

    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    catch_weight: Floats
    f_scale: Floats  # (year,); it differs from 1 only in a projection


@attrs.frozen(kw_only=True, eq=False)
class Data:
    years: Ints
    ages: Ints
    schedules: Schedules
    landings: Floats  # (year,), as reported
    bounds: Floats  # (year, 2), of the true landings
    catch_at_age: Floats  # (year, age), floored; a year without a composition is NaN
    surveys: tuple[str, ...]
    owners: tuple[str, ...]  # for each survey, the one whose parameters it uses
    cells: Cells

    @property
    def has_composition(self) -> Bools:
        return ~np.isnan(self.catch_at_age[:, 0])

    @property
    def observation_count(self) -> int:
        logits = self.has_composition.sum() * (len(self.ages) - 1)
        return int(len(self.cells.year) + logits + np.isfinite(self.landings).sum())


def prepare(stock: Stock, options: Options, result: Result, span: tuple[int, int] | None = None) -> Data:
    """Pick, fold and check the data, in a peel's `span` of years if given. `result` is told what is changed."""
    assert stock.catch_at_age is not None
    owners = survey_owners(stock, options, result)
    ages = _ages(stock.catch_at_age, options)
    first, last = span or _span(stock, options, list(owners))
    if last - first + 1 < _FEWEST_YEARS:
        raise DataError(f"this method needs at least {_FEWEST_YEARS} years, but the fit runs from {first} to {last}.")
    years = np.arange(first, last + 1)
    landings = _landings(stock, years)
    multiples = np.ones((len(years), 2))
    for from_year, *pair in options.landings_bounds:
        multiples[years >= from_year] = pair
    return Data(
        years=years,
        ages=ages,
        schedules=_schedules(stock, years, ages, result),
        landings=landings,
        bounds=landings[:, None] * multiples,
        catch_at_age=_catch_at_age(stock.catch_at_age, years, ages, options.catch_floor, result),
        surveys=tuple(owners),
        owners=tuple(owners.values()),
        cells=survey_cells(stock, list(owners), years, ages, options.detection_limit, result),
    )


def _ages(table: AgeTable, options: Options) -> Ints:
    assert table.ages is not None
    youngest, oldest = int(table.ages[0]), int(table.ages[-1])
    if youngest == oldest:
        raise DataError(f"{table.label} has only age {oldest}, and this method needs at least 2 ages.")
    first = youngest if options.first_age is None else options.first_age
    plus = oldest if options.plus_age is None else options.plus_age
    if not youngest <= first < plus <= oldest:
        raise OptionError(
            f"first_age ({first}) must be below plus_age ({plus}), and both within the ages of {table.label}, "
            f"{youngest} to {oldest}."
        )
    if options.mean_f_ages and not first <= options.mean_f_ages[0] <= options.mean_f_ages[1] <= plus:
        raise OptionError(f"mean_f_ages = {list(options.mean_f_ages)} must rise, within the ages {first} to {plus}.")
    return np.arange(first, plus + 1)


def _span(stock: Stock, options: Options, surveys: list[str]) -> tuple[int, int]:
    for name, year in (("first_year", options.first_year), ("last_year", options.last_year)):
        if year is not None and not stock.years[0] <= year <= stock.years[-1]:
            raise OptionError(f"{name} = {year} is outside the years of the data, {year_ranges(stock.years)}.")
    rows = stock.series_years

    def has_row(table: AgeTable | None) -> Bools:
        return np.isfinite(table.on(rows)).any(axis=-1).ravel() if table else np.ones(len(rows), dtype=bool)

    fished = np.isfinite(take_labels(stock.catch[0], stock.years, rows)) | has_row(stock.catch_at_age)
    surveyed = np.any([has_row(stock.surveys[name].at_age) for name in surveys], axis=0)
    has_biology = np.all([has_row(getattr(stock.biology, key)) for key in _BIOLOGY], axis=0)
    # Empty years at the ends add nothing. A survey may also run ahead of the catch, and so of its weights.
    rows = rows[fished | (surveyed & has_biology)] if fished.any() else rows
    first = rows[0] if options.first_year is None else options.first_year
    last = rows[-1] if options.last_year is None else options.last_year
    return int(first), int(last)


def _landings(stock: Stock, years: Ints) -> Floats:
    landings = take_labels(stock.catch[0], stock.years, years)
    if np.isnan(landings).all():
        raise DataError(f"there is no catch in {year_ranges(years)}, and this method needs it to scale the stock.")
    if (landings <= 0).any():
        at = np.flatnonzero(landings <= 0)[0]
        raise DataError(
            f"{stock.place('catch', years[at])}: the catch is {landings[at]:g}, but this method takes its logarithm. "
            "Give a small catch, or leave the cell empty if the catch is not known."
        )
    return landings


def _schedules(stock: Stock, years: Ints, ages: Ints, result: Result) -> Schedules:
    def folded(key: str) -> Floats:
        table = stock.biology.table(key)
        oldest = ages[-1] if table.ages is None else max(ages[-1], table.ages[-1])
        values = table.complete(years, np.arange(ages[0], oldest + 1))
        return np.column_stack([values[:, : len(ages) - 1], values[:, len(ages) - 1 :].mean(axis=1)])

    has_catch_weight, spawning_time = stock.biology.catch_weight is not None, stock.biology.spawning_time
    result.warn(not has_catch_weight, "There is no catch_weight under [biology], so stock_weight stands in for it.")
    result.warn(spawning_time != 0, f"spawning_time is {spawning_time:g}, but this model counts SSB on 1 January.")
    schedules = Schedules(
        natural_mortality=folded("natural_mortality"),
        maturity=folded("maturity"),
        stock_weight=folded("stock_weight"),
        catch_weight=folded("catch_weight" if has_catch_weight else "stock_weight"),
        f_scale=np.ones(len(years)),
    )
    spawning_weight = schedules.maturity * schedules.stock_weight
    for what, weight in (("maturity times stock_weight", spawning_weight), ("catch_weight", schedules.catch_weight)):
        if not (positive := weight.any(axis=1)).all():
            raise DataError(f"{what} is 0 at every age in {year_ranges(years[~positive])}.")
    return schedules


def _catch_at_age(table: AgeTable, years: Ints, ages: Ints, floor: float, result: Result) -> Floats:
    catch = fold_by_sum(table, years, ages)
    empty = np.isnan(catch)
    if (partial := empty.any(axis=1) & ~empty.all(axis=1)).any():
        raise DataError(
            f"{table.label} has no value for age {year_ranges(ages[empty[partial].any(axis=0)])} in "
            f"{year_ranges(years[partial])}. Fill those cells, empty the whole year, or set first_age or plus_age."
        )
    if (unsampled := (catch == 0).all(axis=1)).any():
        result.warn(
            True, f"Catch at age is 0 at every age in {year_ranges(years[unsampled])}, so it is left out there."
        )
        catch[unsampled] = np.nan
    if np.isnan(catch).all():
        raise DataError(f"{table.label} has no values in {year_ranges(years)}.")
    if (low := catch < floor).any():
        result.warn(
            True,
            f"Catch at age {year_ranges(ages[low.any(axis=0)])} is raised to catch_floor = {floor:g} in {low.sum()} of "
            "its cells. The fit depends on that value: try another, or set first_age or plus_age.",
        )
    return np.maximum(catch, floor)
