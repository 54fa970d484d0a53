"""What the length-based methods share: checked samples, F from F/M, and the panels that show a fit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fishframe import DataError, Floats, Ints, LengthTable, Result, Stock

__all__ = ["add_fishing_mortality", "checked_lengths", "draw_length_fits", "whole_years"]


def checked_lengths(stock: Stock) -> LengthTable:
    """The stock's length samples. Those made in Python have passed no reader, so they are checked here."""
    table = stock.lengths
    if table is None:
        raise DataError("this method needs length samples. Name their table as `lengths` in stock.toml.")
    midpoints, steps = table.midpoints, np.diff(table.midpoints)
    if not len(steps) or not midpoints[0] > 0:
        raise DataError(f"{table.label} needs at least two bins, with midpoints above 0.")
    for uneven in np.flatnonzero(~((steps > 0) & (np.abs(steps - steps[0]) <= 1e-5 * steps[0])))[:1]:
        raise DataError(
            f"{table.label}: length {midpoints[uneven + 1]:g} follows {midpoints[uneven]:g}. "
            "Midpoints must rise in equal steps: list the empty bins too."
        )
    for sim, year, at in np.argwhere(~(np.isfinite(table.counts) & (table.counts >= 0)))[:1]:
        raise DataError(
            f"{table.label}, length {midpoints[at]:g} in {table.years[year]}: found {table.counts[sim, year, at]:g}, "
            "but a count must be a number, 0 or more."
        )
    if not table.counts.any(axis=(1, 2)).all():
        raise DataError(f"{table.label} holds no fish.")
    return table


def add_fishing_mortality(result: Result, stock: Stock) -> None:
    """Add `fishing_mortality` and `harvest_rate` from the result's `f_over_m` and its limits, if M is known."""
    if stock.biology.natural_mortality is None:
        result.note("The stock gives no natural_mortality, so F/M cannot be turned into F.")
        return
    try:
        natural_mortality = stock.biology.number("natural_mortality")
    except DataError:
        result.warn(True, "natural_mortality varies by age or year, so F/M is not turned into F.")
        return
    for suffix, prefix in (("", ""), ("_lower", "lower limit of "), ("_upper", "upper limit of ")):
        if f"f_over_m{suffix}" in result:
            rate = result[f"f_over_m{suffix}"] * natural_mortality
            long_name = f"{prefix}fishing mortality of fully selected fish"
            result.add(f"fishing_mortality{suffix}", rate, long_name, dims="year", units="per year")
            result.add(f"harvest_rate{suffix}", -np.expm1(-rate), f"{prefix}harvest rate, 1 - exp(-F)", dims="year")


def draw_length_fits(
    canvas: Any, years: Ints, lengths: Floats, observed: Floats, fitted: Floats, marks: Mapping[str, Floats]
) -> None:
    """Draw a panel for each year, with observed shares (year, length) as bars and fitted shares as a line.

    Each of `marks` is a label and a length in each year, drawn as a vertical line.
    """
    columns = min(len(years), 3 if len(years) <= 9 else 4 if len(years) <= 32 else 6)
    rows = math.ceil(len(years) / columns)
    canvas.set_figheight(max(3.2, 1 + 1.3 * rows))
    width = lengths[1] - lengths[0]
    edges = np.append(lengths, lengths[-1] + width) - width / 2
    panels = canvas.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for at, axes in enumerate(panels[: len(years)]):
        known = ~np.isnan(fitted[at])
        axes.stairs(np.nan_to_num(observed[at]), edges, fill=True, color="0.8", label="Observed")
        axes.plot(lengths[known], fitted[at, known], color="C0", label="Fitted")
        for colour, (label, values) in enumerate(marks.items(), 1):
            axes.axvline(values[at], color=f"C{colour}", linestyle="--", linewidth=1, label=label)
        axes.set_title(str(years[at]), fontsize="medium", pad=2)
        axes.tick_params(labelbottom=at + columns >= len(years))
    for axes in panels[len(years) :]:
        axes.remove()
    panels[0].set_ylim(bottom=0)
    canvas.supxlabel("Length (cm)", fontsize="medium")
    canvas.supylabel("Share of the year's fish", fontsize="medium")
    canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2 + len(marks))


def whole_years(axes: Any, years: Ints) -> None:
    """Label the x axis with whole years, even if there is only one."""
    axes.set_xlabel("Year")
    axes.set_xlim(years[0] - 0.5, years[-1] + 0.5)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.ticklabel_format(axis="x", useOffset=False)
