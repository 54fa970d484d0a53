import math
from typing import TYPE_CHECKING, Any

from fishframe import Figure

if TYPE_CHECKING:
    import xarray as xr

_MOST_PANELS = 24
_MOST_COMPONENTS = 6


class Smoothed(Figure):
    """The table as given, and smoothed.

    A panel without points is an extrapolated age. Weights on 1 January lie below the given mid-year weights.
    Of more than 24 ages, evenly spaced ones are shown.
    """

    name = "fpca-smoothed"
    methods = ("fpca",)
    section = "answer"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        if not result["converged"]:
            return None
        return result[["observed", "smoothed"]].isel(
            age=slice(None, None, math.ceil(result.sizes["age"] / _MOST_PANELS))
        )

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        ages, years, smoothed = numbers["age"].values, numbers["year"].values, numbers["smoothed"]
        columns = min(len(ages), 3 if len(ages) <= 9 else 4)
        rows = math.ceil(len(ages) / columns)
        canvas.set_figheight(max(3.2, 1 + 1.4 * rows))
        panels = canvas.subplots(rows, columns, sharex=True, squeeze=False).ravel()
        for at, axes in enumerate(panels[: len(ages)]):
            axes.plot(years, numbers["observed"][:, at], ".", color="0.5", markersize=4, label="Given")
            axes.plot(years, smoothed[:, at], color="C0", linewidth=1.2, label="Smoothed")
            axes.set_title(f"Age {ages[at]}", fontsize="medium", pad=2)
            axes.tick_params(labelbottom=at + columns >= len(ages))
            axes.locator_params(axis="x", integer=True, nbins=3)
            axes.ticklabel_format(useOffset=False)
        for axes in panels[len(ages) :]:
            axes.remove()
        units = "proportion" if smoothed.units == "1" else smoothed.units
        canvas.supxlabel("Year", fontsize="medium")
        canvas.supylabel(f"{smoothed.long_name.removeprefix('smoothed ').capitalize()} ({units})", fontsize="medium")
        canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)


class Components(Figure):
    """The mean curve, the principal components and their scores.

    On the transformed scale, each curve is the mean plus its scores times the components. The legend gives each
    component's share of the variance, for the first six.
    """

    name = "fpca-components"
    methods = ("fpca",)

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        names = ["mean_curve", "component_curves", "scores", "variance_explained"]
        return result[names].isel(component=slice(_MOST_COMPONENTS)) if result["converged"] else None

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        canvas.set_figheight(5.5)
        panels = canvas.subplot_mosaic([["mean", "components"], ["scores", "scores"]])
        point, curve = ("Age", "Year") if "grid_age" in numbers.dims else ("Year", "Age")
        grid, before = numbers[f"grid_{point.lower()}"], 0.0
        panels["mean"].plot(grid, numbers["mean_curve"], color="0.2")
        for at, explained in enumerate(numbers["variance_explained"].values):
            label, before = f"Component {at + 1}: {explained - before:.1%}", explained
            panels["components"].plot(grid, numbers["component_curves"][:, at], color=f"C{at}", label=label)
            panels["scores"].plot(numbers["curve"], numbers["scores"][:, at], ".-", color=f"C{at}", linewidth=1)
        panels["mean"].set(xlabel=point, ylabel="Mean (transformed units)")
        panels["components"].set(xlabel=point, ylabel="Component")
        panels["scores"].set(xlabel=curve, ylabel="Score (transformed units)")
        for axes in panels.values():
            axes.locator_params(axis="x", integer=True)
            axes.ticklabel_format(useOffset=False)
        canvas.legend(loc="outside upper center", ncols=3)


FIGURES: list[type[Figure]] = [Smoothed, Components]
