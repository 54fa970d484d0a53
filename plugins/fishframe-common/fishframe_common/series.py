"""Yearly series with gaps, for many simulations at once.

Sums run along the last axis of C-ordered arrays, and never through BLAS. So a simulation's result does not depend,
even in its last bit, on how many others share the call.
"""

import attrs
import numpy as np

from fishframe import DataError, Floats, Ints, Stock, take_labels, year_ranges

__all__ = ["Series", "fit_line", "mean_of_known"]


@attrs.frozen(eq=False)
class Series:
    """Values (sim, year) over consecutive years. NaN is missing, and every simulation has the same gaps."""

    name: str  # for messages, such as 'the index'
    first_year: int
    values: Floats

    @classmethod
    def trimmed(cls, name: str, first_year: int, values: Floats) -> "Series":
        """The series from its first value to its newest."""
        known = np.flatnonzero(~np.isnan(values[0]))
        if not len(known):
            raise DataError(f"{name} has no values.")
        return cls(name, int(first_year + known[0]), values[:, known[0] : known[-1] + 1])

    @classmethod
    def of_catch(cls, stock: Stock) -> "Series":
        return cls.trimmed("the catch", stock.years[0], stock.catch)

    @property
    def last_year(self) -> int:
        return self.first_year + self.values.shape[1] - 1

    @property
    def years(self) -> Ints:
        return np.arange(self.first_year, self.last_year + 1)

    @property
    def known_years(self) -> Ints:
        """The years that have a value."""
        return self.years[~np.isnan(self.values[0])]

    @property
    def span(self) -> str:
        """The years that have a value, for a sentence."""
        return year_ranges(self.known_years.tolist())

    @property
    def newest(self) -> Floats:
        return self.values[:, -1]

    def on(self, years: Ints) -> Floats:
        """The values in these years, with NaN outside the series."""
        return take_labels(self.values, self.years, years)

    def between(self, first: int, last: int) -> "Series":
        """The part that lies in these years."""
        start, end = max(first - self.first_year, 0), max(last + 1 - self.first_year, 0)
        return Series(self.name, self.first_year + start, self.values[:, start:end])

    def last(self, count: int) -> "Series":
        """The `count` calendar years that end at the newest value. A shorter series is a DataError."""
        self.require(count)
        return self.between(self.last_year - count + 1, self.last_year)

    def require(self, count: int) -> None:
        if self.values.shape[1] < count:
            raise DataError(
                f"this needs {count} years of {self.name}, but there are {self.values.shape[1]} ({self.span})."
            )

    def mean(self) -> Floats:
        """The mean (sim,) of the years that have a value."""
        return mean_of_known(self.values)


def mean_of_known(values: Floats) -> Floats:
    """The mean along the last axis, without NaN. It is NaN, with no warning, where nothing is left."""
    known = ~np.isnan(values)
    count = known.sum(axis=-1)
    return np.ascontiguousarray(np.where(known, values, 0)).sum(axis=-1) / np.where(count > 0, count, np.nan)


def fit_line(x: Floats | Ints, y: Floats) -> tuple[Floats, Floats]:
    """The least-squares intercept and slope along the last axis, from the points where both are finite.

    They are NaN where fewer than two distinct `x` are left.
    """
    used = np.ascontiguousarray(np.isfinite(y) & np.isfinite(x))
    count = np.maximum(used.sum(axis=-1), 1)
    xs, ys = (np.ascontiguousarray(np.where(used, values, 0.0)) for values in (x, y))
    x_mean, y_mean = xs.sum(axis=-1) / count, ys.sum(axis=-1) / count
    centred = (xs - x_mean[..., None]) * used
    spread = np.einsum("...i,...i->...", centred, centred)
    # Equal x values leave a spread of rounding errors, and not exactly 0.
    slope = np.einsum("...i,...i->...", centred, ys) / np.where(spread > 1e-24 * (1 + x_mean**2), spread, np.nan)
    return y_mean - slope * x_mean, slope
