"""Yearly series with gaps, for many simulations at once.

Sums run along the last axis of C-ordered arrays, and never through BLAS. So a simulation's result does not depend,
even in its last bit, on how many others share the call.
"""

import attrs
import numpy as np

from fishframe import Bools, DataError, Floats, Ints, Stock, take_labels, year_ranges

__all__ = ["Series", "fit_line", "mean_of_known", "median_of_known", "window_mean"]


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

    def over(self, first: int, last: int) -> Floats:
        """Like `on`, for consecutive years. Where the series covers them, this is a view and not a copy."""
        part = self.between(first, last)
        if part.values.shape[1] == last + 1 - first:
            return part.values
        values = np.full((len(self.values), last + 1 - first), np.nan)
        values[:, part.first_year - first : part.last_year + 1 - first] = part.values
        return values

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
    missing = np.isnan(values)
    if values.size and not missing.any():
        return _sum(values) / values.shape[-1]
    count = _sum(~missing)
    return _sum(np.where(missing, 0, values)) / np.where(count > 0, count, np.nan)


def median_of_known(values: Floats) -> Floats:
    """The median (sim,) of values (sim, n), without NaN. It is NaN, with no warning, where nothing is left."""
    ordered = np.array(values, order="C")
    ordered.sort(axis=1)  # NaN goes last
    count = np.full(len(ordered), ordered.shape[1])
    short = np.isnan(ordered[:, -1])
    count[short] -= np.isnan(ordered[short]).sum(axis=1)
    sims = np.arange(len(ordered))
    return (ordered[sims, (count - 1) // 2] + ordered[sims, count // 2]) / 2


def window_mean(values: Floats, first: int, last: int, at_least: int = 1) -> Floats:
    """For each year t of values (sim, year), the mean of those known in the years t + first to t + last.

    It is NaN where fewer than `at_least` are known.
    """
    (n_sims, n_years), known = values.shape, ~np.isnan(values[0])
    before, after = max(-first, 0), max(last, 0)
    # With zeros between the rows, each offset is one addition of flat arrays, which is faster than one by rows.
    width = before + n_years + after
    flat = np.zeros(n_sims * width + before + after)
    flat[: n_sims * width].reshape(n_sims, width)[:, before : before + n_years] = (
        values if known.all() else np.where(known, values, 0)
    )
    shifted = [flat[before + offset :][: n_sims * width] for offset in range(first, last + 1)]
    total = shifted[0] + (shifted[1] if len(shifted) > 1 else 0)
    for one in shifted[2:]:
        total += one
    so_far = np.concatenate([np.zeros(before + 1), known, np.zeros(after)]).cumsum()
    count = so_far[before + last + 1 :][:n_years] - so_far[before + first :][:n_years]
    return total.reshape(n_sims, width)[:, :n_years] / np.where(count >= at_least, count, np.nan)


def fit_line(x: Floats | Ints, y: Floats) -> tuple[Floats, Floats]:
    """The least-squares intercept and slope along the last axis, from the points where both are finite.

    They are NaN where fewer than two distinct `x` are left.
    """
    xs, ys = np.ascontiguousarray(x, dtype=float), np.ascontiguousarray(y, dtype=float)
    used = np.isfinite(xs) & np.isfinite(ys)
    # Masks that leave every point in change no bit of the answer, so whole data need not pay for them.
    if not (whole := used.all()):
        xs, ys = np.where(used, xs, 0.0), np.where(used, ys, 0.0)
    count = max(used.shape[-1], 1) if whole else np.maximum(_sum(used), 1)
    x_mean, y_mean = _sum(xs) / count, _sum(ys) / count
    centred = xs - x_mean[..., None]
    if not whole:
        centred *= used
    spread = np.einsum("...i,...i->...", centred, centred)
    # Equal x values leave a spread of rounding errors, and not exactly 0.
    slope = np.einsum("...i,...i->...", centred, ys) / np.where(spread > 1e-24 * (1 + x_mean**2), spread, np.nan)
    return y_mean - slope * x_mean, slope


def _sum(values: Floats | Bools) -> Floats:
    # On short rows einsum is several times as fast as `sum`.
    return np.einsum("...i->...", np.ascontiguousarray(values, dtype=float))
