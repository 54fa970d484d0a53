"""Figures of the data that a result was computed from."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fishframe import AgeTable, Figure, stored_stock
from fishframe_report._axes import from_zero, label_of, panels, whole_ticks, wrapped, year_axis

if TYPE_CHECKING:
    import xarray as xr

_NORMAL_95 = 1.959964
_MOST_LENGTH_PANELS = 6


class CatchData(Figure):
    """Catch."""

    name = "data-catch"
    section = "data"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        import xarray as xr

        stock = stored_stock(result)
        catch = ("year", stock.catch[0], {"long_name": "catch", "units": "catch units"})
        return None if np.isnan(stock.catch).all() else xr.Dataset({"catch": catch}, {"year": stock.years})

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        (axes,) = panels(canvas, 1, 1, 2.2)
        known = numbers.dropna("year")
        axes.bar(known["year"].values, known["catch"].values, color="C0")
        axes.set_ylabel(label_of(numbers["catch"]))
        year_axis(axes)


class IndexData(Figure):
    """Abundance indices.

    Where the data give a CV, a bar shows the 95% lognormal interval. The method may use only some of these surveys.
    """

    name = "data-indices"
    section = "data"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        import xarray as xr

        stock = stored_stock(result)
        surveys = {name: one for name, one in stock.surveys.items() if one.has_scale and np.isfinite(one.index).any()}
        if not surveys:
            return None
        index = np.array([one.index[0] for one in surveys.values()])
        cv = np.array([np.full(len(stock.years), np.nan if one.cv is None else one.cv) for one in surveys.values()])
        factor = np.exp(_NORMAL_95 * np.sqrt(np.log1p(cv**2)))
        values = {"index": index, "index_lower": index / factor, "index_upper": index * factor}
        return xr.Dataset(
            {name: (("survey", "year"), one, {"units": "index units"}) for name, one in values.items()},
            {"survey": list(surveys), "year": stock.years, "unit": ("survey", [one.unit for one in surveys.values()])},
        )

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        for position, axes in enumerate(panels(canvas, numbers.sizes["survey"], 2, 2.2, margin=0.3, sharex=True)):
            survey, years = numbers.isel(survey=position), numbers["year"].values
            axes.vlines(years, survey["index_lower"].values, survey["index_upper"].values, color="0.75", linewidth=1)
            axes.plot(years, survey["index"].values, "o-", color="C0", markersize=3, linewidth=1)
            axes.set_title(wrapped(survey["survey"].item(), 36), fontsize="medium")
            axes.set_ylabel(f"Index ({survey['unit'].item()})")
            from_zero(axes)
            year_axis(axes)
            axes.xaxis.set_tick_params(labelbottom=True)


class AgeData(Figure):
    """Age composition.

    A circle's area is that age's share of the year's fish. A strong year class shows as a rising diagonal.
    """

    name = "data-ages"
    section = "data"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        import xarray as xr

        stock = stored_stock(result)
        given = [("Catch", stock.catch_at_age), *((f"Survey: {name}", s.at_age) for name, s in stock.surveys.items())]
        tables: dict[str, AgeTable] = {name: table for name, table in given if table is not None}
        if not tables:
            return None
        ages = np.unique(np.concatenate([np.asarray(table.ages) for table in tables.values()]))
        counts = np.array([table.on(stock.years, ages)[0] for table in tables.values()])
        share = (("source", "year", "age"), _shares(counts), {"units": "1"})
        return xr.Dataset({"share": share}, {"source": list(tables), "year": stock.years, "age": ages})

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        shares = numbers["share"].dropna("year", how="all")
        years, ages = np.meshgrid(shares["year"].values, shares["age"].values, indexing="ij")
        widest = min(1.6 * 64 * canvas.get_figwidth() / (np.ptp(years) + 2), 1.6 * 110 / (np.ptp(ages) + 1), 20)
        for position, axes in enumerate(panels(canvas, shares.sizes["source"], 1, 2.1, sharex=True)):
            area = widest**2 * np.nan_to_num(shares.values[position])
            axes.scatter(years, ages, s=area, color="C0", alpha=0.7, linewidths=0)
            axes.set_title(wrapped(shares["source"].values[position], 44), fontsize="medium")
            axes.set(ylabel="Age (years)", ylim=(ages.min() - 0.8, ages.max() + 0.8))
            whole_ticks(axes.yaxis)
        year_axis(axes)


class LengthData(Figure):
    """Length composition.

    The share of each year's measured fish in each length bin.
    """

    name = "data-lengths"
    section = "data"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        import xarray as xr

        if (lengths := stored_stock(result).lengths) is None:
            return None
        return xr.Dataset(
            {
                "share": (("year", "length"), _shares(lengths.counts[0]), {"units": "1"}),
                "sample_size": ("year", np.nansum(lengths.counts[0], axis=1), {"units": "fish"}),
            },
            {"year": lengths.years, "length": lengths.midpoints},
        )

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        years, lengths = numbers["year"].values, numbers["length"].values
        if len(years) > _MOST_LENGTH_PANELS:
            (axes,) = panels(canvas, 1, 1, 3)
            shares = numbers["share"].reindex(year=np.arange(years[0], years[-1] + 1))
            mesh = axes.pcolormesh(shares["year"].values, lengths, shares.values.T, vmin=0, rasterized=True)
            canvas.colorbar(mesh, label="Fish (share of the year's sample)")
            axes.set_ylabel("Length (cm)")
            year_axis(axes)
            return
        for position, axes in enumerate(panels(canvas, len(years), 3, 1.9, margin=0.8, sharex=True, sharey=True)):
            axes.bar(lengths, np.nan_to_num(numbers["share"].values[position]), lengths[1] - lengths[0], color="C0")
            axes.set_title(f"{years[position]}: {numbers['sample_size'].values[position]:,.0f} fish", fontsize="medium")
        canvas.supxlabel("Length (cm)", fontsize="medium")
        canvas.supylabel("Fish (share of the sample)", fontsize="medium")


def _shares(counts: Any) -> Any:
    totals = np.nansum(counts, axis=-1, keepdims=True)
    return counts / np.where(totals > 0, totals, np.nan)
