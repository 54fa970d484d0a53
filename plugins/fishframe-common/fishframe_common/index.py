"""The combined abundance index of the index rules (Legault et al.), and the options that shape it."""

from typing import Literal

import attrs
import numpy as np

from fishframe import DataError, Floats, Procedure, Result, Stock, Survey, option, year_ranges
from fishframe_common.series import Series, mean_of_known

__all__ = ["CatchRatioRule", "IndexRule", "is_late", "report_index", "warn_of_zeros"]


@attrs.frozen(kw_only=True)
class IndexRule(Procedure):
    """A procedure that reads the mean of the surveys that count toward each year."""

    surveys: tuple[str, ...] | str | None = option(None, "The surveys to use. By default, all.")
    shift_late_surveys: bool = option(True, "Count a survey whose timing is above 0.5 toward the next year.")
    standardise: bool = option(False, "Divide each survey by its own mean first.")
    incomplete_years: Literal["drop", "interpolate", "available"] = option(
        "drop", "A year that lacks a survey is missing; or interior gaps are filled linearly; or the rest are averaged."
    )

    @property
    def needs(self) -> tuple[str, ...]:
        return ("catch", "index")

    def chosen_surveys(self, stock: Stock) -> dict[str, Survey]:
        """The surveys that `surveys` names, or else all that have totals."""
        if self.surveys is None:
            names = [name for name, survey in stock.surveys.items() if not np.isnan(survey.index[0]).all()]
        else:
            names = [stock.survey_name(name) for name in np.atleast_1d(self.surveys).tolist()]
        if not names:
            raise DataError("no survey is left to use.")
        return {name: stock.surveys[name] for name in names}

    def combined_index(self, stock: Stock, result: Result, *, expand: bool = False) -> Series:
        """The index, with a note in `result` of what it is made of. `expand` divides by each catchability."""
        surveys = self.chosen_surveys(stock)
        shifts = {name: int(self.shift_late_surveys and is_late(survey)) for name, survey in surveys.items()}
        total, count = np.zeros((stock.n_sims, len(stock.years) + 1)), np.zeros(len(stock.years) + 1)
        for name, survey in surveys.items():
            values = self._prepared(name, survey, stock, expand)
            known, place = ~np.isnan(values[0]), slice(shifts[name], shifts[name] + len(stock.years))
            total[:, place] += values if known.all() else np.where(known, values, 0)
            count[place] += known
        enough = count >= (1 if self.incomplete_years == "available" else len(surveys))
        if not enough.any():
            raise DataError(
                f"no year has all of the surveys {', '.join(surveys)}. "
                'Choose some with the option surveys, or set incomplete_years = "available".'
            )
        total /= np.where(enough, count, np.nan)
        index = Series.trimmed("the index", stock.years[0], total)
        parts = [f"{name} of the year before" if shift else name for name, shift in shifts.items()]
        result.note(f"The index is {'the mean of ' if len(parts) > 1 else ''}{' and '.join(parts)}, for {index.span}.")
        if left_out := (stock.years[0] + np.flatnonzero((count > 0) & ~enough)).tolist():
            result.note(f"The index leaves out {year_ranges(left_out)}, for lack of a survey.")
        result.warn(
            len({survey.unit for survey in surveys.values()}) > 1 and not self.standardise,
            "The index averages surveys in numbers with surveys in biomass. Set standardise, or choose surveys.",
        )
        return index

    def _prepared(self, name: str, survey: Survey, stock: Stock, expand: bool) -> Floats:
        values = survey.index
        if np.isnan(values[0]).all():
            raise DataError(f"survey {name!r} has no totals.")
        if self.standardise:
            mean = mean_of_known(values)[:, None]
            values = values / np.where(mean > 0, mean, 1)
        if expand:
            if survey.catchability is None:
                raise DataError(f"survey {name!r} has no catchability. Give it under [surveys.{name}] in stock.toml.")
            values = values / survey.catchability
        return _interpolated(values) if self.incomplete_years == "interpolate" else values


@attrs.frozen(kw_only=True)
class CatchRatioRule(IndexRule):
    """An index rule that divides catch by the index."""

    catch_lag: int = option(
        0, "The index of a year is paired with the catch this many years before.", at_least=0, at_most=100
    )

    def paired_catch(self, catch: Series, index: Series, result: Result) -> Floats:
        """The catch (sim, year) that goes with each year of the index."""
        paired = catch.on(index.years - self.catch_lag)
        if np.isnan(paired[0] + index.values[0]).all():
            raise DataError(f"no year of the index ({index.span}) has a catch ({catch.span}) to pair with.")
        when = {0: "of the same year", 1: "of the year before"}.get(self.catch_lag, f"{self.catch_lag} years before")
        result.note(f"Each year's index is paired with the catch {when}.")
        return paired


def is_late(survey: Survey) -> bool:
    """Whether a survey is usually taken after mid-year."""
    timing = np.empty(0) if survey.timing is None else survey.timing[~np.isnan(survey.timing)]
    return bool(2 * np.count_nonzero(np.greater(timing, 0.5)) > len(timing))


def report_index(result: Result, index: Series) -> None:
    """Add `year` and `index` to a result."""
    result.coordinate("year", index.years)
    result.add("index", index.values, "combined index", dims="year", units="index units")


def warn_of_zeros(result: Result, series: Series, consequence: str) -> None:
    """Name the years in which a series is 0, and say what the rule does about it."""
    zero = series.values == 0
    result.warn(
        zero.any(axis=1),
        lambda sim: f"{series.name.capitalize()} is 0 in {year_ranges(series.years[zero[sim]])}. {consequence}",
    )


def _interpolated(values: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(values[0]))
    gaps = np.setdiff1d(np.arange(known[0], known[-1]), known)
    after = known[np.searchsorted(known, gaps)]
    before = known[np.searchsorted(known, gaps) - 1]
    filled = values.copy()
    filled[:, gaps] = values[:, before] + (values[:, after] - values[:, before]) * (gaps - before) / (after - before)
    return filled
