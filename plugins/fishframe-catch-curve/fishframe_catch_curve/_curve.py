"""One survey's catch curve: the line through its log numbers at age."""

import attrs
import numpy as np

from fishframe import Bools, Floats, Ints, Stock
from fishframe_common.series import fit_line

_FEWEST_AGES = 4


@attrs.frozen(kw_only=True, eq=False)
class Curve:
    years: Ints  # those that have a sample
    ages: Ints  # without the plus group
    numbers: Floats  # (sim, age), summed over the years
    in_range: Bools  # (sim, age): the descending limb, zeros included
    intercept: Floats  # (sim,)
    total_mortality: Floats  # (sim,), NaN where there is no slope

    @classmethod
    def of(cls, stock: Stock, survey: str, years: Ints) -> "Curve | None":
        """The curve of these years' samples, or None if they have fewer than 2 ages below the plus group."""
        table = stock.survey_numbers(survey, years)
        assert table.ages is not None
        known = ~np.isnan(table.values[0])
        sampled = np.flatnonzero(known.any(axis=1))
        # An age that one sample lacks would have too small a sum. The oldest age that is left is the plus group.
        columns = np.flatnonzero(known[sampled].all(axis=0))[:-1]
        if not len(sampled) or len(columns) < 2:
            return None
        numbers = sum((table.values[:, row] for row in sampled[1:]), table.values[:, sampled[0]])
        numbers = numbers.take(columns, axis=1)
        start = np.minimum(numbers.argmax(axis=1), len(columns) - _FEWEST_AGES)
        in_range = np.arange(len(columns)) >= start[:, None]
        ages = table.ages[columns]
        with np.errstate(divide="ignore"):
            intercept, slope = fit_line(ages, np.where(in_range, np.log(numbers), np.nan))
        return cls(
            years=years[sampled],
            ages=ages,
            numbers=numbers,
            in_range=in_range,
            intercept=intercept,
            total_mortality=-slope,
        )
