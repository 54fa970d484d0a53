"""Figures for print of what the page shows with controls, and of how the scores settle."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe_report._axes import axis_label, legend, name_rows, panels, row_height, whole_ticks, wrapped, year_axis
from fishframe_report._study.marks import (
    RunFigure,
    dodged_rows,
    labelled,
    look,
    measure_axis,
    measure_label,
    procedure_look,
)
from fishframe_report._study.measures import CATCH, SSB, F, Measure
from fishframe_report._study.pooling import NORMAL_95, pooled_quantiles
from fishframe_report._study.reading import BANDS, Run

# By whether SSB and F are above their MSY values. Red and green, the usual colours, look alike to many.
KOBE_COLOURS = {"safe": "#d9ebf7", "between": "#fdf6d8", "unsafe": "#f8dcc8"}

_RUNNING_POINTS = 200


def trade_off_columns(run: Run) -> list[int]:
    return run.standard(SSB, CATCH) if run.closed else [0, min(1, len(run.measures) - 1)]


def by_year(measure: Measure) -> Measure:
    """A measure as it reads in one year of one simulation."""
    if measure.metric != "relative_error":
        return measure
    return attrs.evolve(measure, title=measure.title.replace("Bias", "Error", 1), units="estimate / truth - 1")


class Scorecard(RunFigure):
    """Scores over all scenarios, with 1.96 Monte Carlo errors each way."""

    name = "scorecard"
    section = None

    def numbers(self, run: Run) -> xr.Dataset | None:
        return _with_limits(run, list(range(len(run.measures))), slice(None))

    def draw(self, numbers: xr.Dataset, canvas: Any) -> None:
        names, periods, entries = numbers["procedure"].values.tolist(), numbers["period"].values.tolist(), {}
        grid = panels(canvas, len(numbers.data_vars), 3, row_height(names) + 0.95, margin=0.1, sharey=True)
        for axes, values in zip(grid, numbers.data_vars.values(), strict=True):
            for at, period in enumerate(periods):
                lower, middle, upper = values.values[..., at]
                rows, style = dodged_rows(len(names), at, len(periods)), look(at, at)
                axes.hlines(rows, lower, upper, color=style["color"], linewidth=1)
                (entries[f"period {period}"],) = axes.plot(middle, rows, **style)
            name_rows(axes, names)
            measure_axis(axes, values, "x", 24)
        legend(canvas, entries)


class TradeOff(RunFigure):
    """Trade-off between two scores over all scenarios, with 1.96 Monte Carlo errors each way."""

    name = "trade-off"
    section = None

    def numbers(self, run: Run) -> xr.Dataset | None:
        return _with_limits(run, trade_off_columns(run), -1)

    def draw(self, numbers: xr.Dataset, canvas: Any) -> None:
        _crosses(numbers, canvas)


class Kobe(RunFigure):
    """Kobe plot: medians over all scenarios and simulations, with the middle half."""

    name = "kobe"
    section = None

    def numbers(self, run: Run) -> xr.Dataset | None:
        columns, levels = run.standard(SSB, F), [0.25, 0.5, 0.75]
        return labelled(
            [run.measures[column] for column in columns],
            [pooled_quantiles(run.scores[:, :, column, -1], levels).T for column in columns],
            ("quantile", "procedure"),
            run.period_words,
            quantile=levels,
            procedure=run.procedures,
            period=run.main_period,
        )

    def draw(self, numbers: xr.Dataset, canvas: Any) -> None:
        axes = _crosses(numbers, canvas)
        right, top = max(axes.get_xlim()[1], 2), max(axes.get_ylim()[1], 2)
        axes.set(xlim=(0, right), ylim=(0, top), facecolor=KOBE_COLOURS["between"])
        axes.fill_between([1, right], 0, 1, color=KOBE_COLOURS["safe"], linewidth=0, zorder=0)
        axes.fill_between([0, 1], 1, top, color=KOBE_COLOURS["unsafe"], linewidth=0, zorder=0)


class TimeSeries(RunFigure):
    """The first scenario by year: the median, 50% and 90% of simulations, and single ones."""

    name = "time-series"
    section = None

    def numbers(self, run: Run) -> xr.Dataset | None:
        if not run.followed:
            return None
        singles = run.dataset["sim"].values[: run.series.shape[-1] - len(BANDS)]
        return labelled(
            [by_year(measure) for measure in run.followed],
            list(run.series[0].swapaxes(0, 1)),
            ("procedure", "year", "line"),
            "",
            procedure=run.procedures,
            year=run.dataset["year"].values,
            line=[*(f"quantile {level:g}" for level in BANDS), *(f"simulation {sim}" for sim in singles)],
            scenario=run.scenarios[0],
        )

    def draw(self, numbers: xr.Dataset, canvas: Any) -> None:
        names, years = numbers["procedure"].values.tolist(), numbers["year"].values
        canvas.set_figheight(1.1 * len(names) + 1.2)
        grid = canvas.subplots(len(names), len(numbers.data_vars), squeeze=False, sharex=True)
        for column, values in zip(grid.T, numbers.data_vars.values(), strict=True):
            for axes, lines in zip(column, values.values, strict=True):
                outer = axes.fill_between(years, lines[:, 0], lines[:, 4], color="C0", alpha=0.15, linewidth=0)
                inner = axes.fill_between(years, lines[:, 1], lines[:, 3], color="C0", alpha=0.3, linewidth=0)
                singles = axes.plot(years, lines[:, len(BANDS) :], color="0.35", linewidth=0.5)
                (median,) = axes.plot(years, lines[:, 2], color="C0")
                measure_axis(axes, values, "y", 0)
            column[0].set_title(measure_label(values, 24), fontsize="medium")
            year_axis(column[-1])
        for axes, name in zip(grid[:, 0], names, strict=True):
            axes.set_ylabel(wrapped(name, 13))
        entries = {"median": median, "50% of simulations": inner, "90%": outer, "single simulations": singles[0]}
        legend(canvas, entries, wrapped(f"Scenario {numbers['scenario'].item()}", 80))


class FailureShares(RunFigure):
    """Failures in each scenario.

    Each point is one scenario.
    """

    name = "failures"
    section = "failures"

    def numbers(self, run: Run) -> xr.Dataset | None:
        shares = 100 * np.array([one.by_scenario for one in run.failures]) / run.attempts
        units = f"% of {'decisions' if run.closed else 'fits'}"
        measure = Measure(label=None, metric="failures", title="Failures", units=units)
        coordinates = {"procedure": run.procedures, "scenario": run.scenarios}
        return labelled([measure], [shares], tuple(coordinates), "", **coordinates) if shares.any() else None

    def draw(self, numbers: xr.Dataset, canvas: Any) -> None:
        (shares,), names = numbers.data_vars.values(), numbers["procedure"].values.tolist()
        (axes,) = panels(canvas, 1, 1, row_height(names), margin=0.8)
        axes.plot(shares.values, np.arange(len(names)), "o", color="C0", alpha=0.5, markersize=5)
        name_rows(axes, names)
        measure_axis(axes, shares, "x")


class RunningMeans(RunFigure):
    """Means as simulations are added.

    Each line is a mean over all scenarios, less its final value: the error that stopping there would have added.
    """

    name = "running-means"
    section = "enough"

    def numbers(self, run: Run) -> xr.Dataset | None:
        chosen = [at for at, one in enumerate(run.measures) if one.statistic == "mean" and one.metric != "failures"]
        chosen = [at for at in chosen if run.overall.count[:, at, -1].any()][:4]
        if run.n_sims < 3 or not chosen:
            return None
        counts = np.unique(np.linspace(max(run.n_sims // 20, 1), run.n_sims, _RUNNING_POINTS).round().astype(int))
        means = []
        for scores in (run.scores[:, :, column, -1] for column in chosen):
            totals, scored = np.nansum(scores, axis=0).cumsum(axis=1), (~np.isnan(scores)).sum(axis=0).cumsum(axis=1)
            means.append((totals / np.where(scored > 0, scored, np.nan))[:, counts - 1])
        coordinates = {"procedure": run.procedures, "simulations": counts}
        measures = [run.measures[column] for column in chosen]
        return labelled(measures, means, tuple(coordinates), run.period_words, **coordinates, period=run.main_period)

    def draw(self, numbers: xr.Dataset, canvas: Any) -> None:
        grid, entries = panels(canvas, len(numbers.data_vars), 2, 2.2, margin=0.2), {}
        for axes, values in zip(grid, numbers.data_vars.values(), strict=True):
            for at, (name, means) in enumerate(zip(numbers["procedure"].values.tolist(), values.values, strict=True)):
                style = {"color": f"C{at % 7}", "linestyle": ("-", "--", ":", "-.")[at // 7 % 4], "linewidth": 1}
                (entries[name],) = axes.plot(numbers["simulations"].values, means - means[-1], **style)
            axes.set_title(wrapped(str(values.name), 34), fontsize="medium")
            axes.set(xlabel="Simulations (number)", ylabel=axis_label("Less the final mean", values.attrs["units"], 22))
            whole_ticks(axes.xaxis)
        legend(canvas, entries)


def _with_limits(run: Run, columns: list[int], periods: int | slice) -> xr.Dataset:
    reach = NORMAL_95 * run.overall.error
    parts = np.array([run.overall.value - reach, run.overall.value, run.overall.value + reach])
    return labelled(
        [run.measures[column] for column in columns],
        [parts[:, :, column, periods] for column in columns],
        ("part", "procedure", "period")[: 2 + isinstance(periods, slice)],
        "",
        part=["lower", "score", "upper"],
        procedure=run.procedures,
        period=list(run.periods)[periods],
    )


def _crosses(numbers: xr.Dataset, canvas: Any) -> Any:
    """A point for each procedure, with a bar each way, from two measures (lower to upper, procedure)."""
    (x, y), (axes,), entries = numbers.data_vars.values(), panels(canvas, 1, 1, 4), {}
    for at, name in enumerate(numbers["procedure"].values.tolist()):
        (left, across, right), (bottom, up, top), style = x.values[:, at], y.values[:, at], procedure_look(at)
        axes.plot([left, right, np.nan, across, across], [up, up, np.nan, bottom, top], color=style["color"], lw=0.8)
        (entries[name],) = axes.plot(across, up, clip_on=False, **style)
    measure_axis(axes, x, "x", 60)
    measure_axis(axes, y, "y", 44)
    axes.locator_params(nbins=8)
    legend(canvas, entries, wrapped(f"Period {numbers['period'].item()}, all scenarios", 80))
    return axes
