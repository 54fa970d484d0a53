"""Figures of the estimates whose names all methods share, and of their refits."""

import re
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from fishframe import Figure
from fishframe_report._axes import GUIDE, from_zero, label_of, legend, panels, whole_ticks, year_axis

if TYPE_CHECKING:
    import xarray as xr

_NORMAL_95 = 1.959964
_MOST_LEGEND_ENTRIES = 12


def interval_name(result: "xr.Dataset", name: str) -> str:
    """'95% interval' where the limits say their level, or else 'interval'."""
    level = re.search(r"([\d.]+%) (limit|interval)", result[f"{name}_lower"].attrs.get("long_name", ""))
    return f"{level[1]} interval" if level else "interval"


def has_numbers(result: "xr.Dataset", *names: str) -> bool:
    return all(name in result.data_vars and bool(result[name].notnull().any()) for name in names)


class _Estimate(Figure):
    quantity: ClassVar[str]

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        name = self.quantity
        if not has_numbers(result, name) or "year" not in result[name].dims or result[name].ndim > 2:
            return None
        numbers, lower, upper = result[[name]].drop_attrs(deep=False), f"{name}_lower", f"{name}_upper"
        if has_numbers(result, lower, upper):
            numbers = numbers.assign({lower: result[lower], upper: result[upper]})
            numbers.attrs["interval"] = interval_name(result, name)
        elif has_numbers(result, f"{name}_se"):
            reach, values = _NORMAL_95 * result[f"{name}_se"].values, result[name]
            limits = {lower: np.maximum(values.values - reach, 0), upper: values.values + reach}
            numbers = numbers.assign({key: values.copy(data=limit) for key, limit in limits.items()})
            numbers.attrs["interval"] = "1.96 standard errors each way"
        return numbers.transpose("year", ...)

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        (axes,) = panels(canvas, 1, 1, 2.4)
        values, years = numbers[self.quantity], numbers["year"].values
        if values.ndim == 2:
            labels = [f"{values.dims[1]} {label}" for label in values[values.dims[1]].values.tolist()]
            legend(canvas, _thinned(dict(zip(labels, _graded_lines(axes, years, values.values), strict=True))))
        else:
            (line,) = axes.plot(years, values.values, "o-", color="C0", markersize=3)
            if "interval" in numbers.attrs:
                lower, upper = (numbers[f"{self.quantity}_{side}"].values for side in ("lower", "upper"))
                band = axes.fill_between(years, lower, upper, color="C0", alpha=0.2, linewidth=0)
                # A band needs two years in a row.
                known = np.pad(~np.isnan(lower + upper), 1)
                alone = known[1:-1] & ~known[:-2] & ~known[2:]
                axes.vlines(years[alone], lower[alone], upper[alone], color="C0", alpha=0.2, linewidth=8)
                legend(canvas, {"estimate": line, numbers.attrs["interval"]: band})
        axes.set_ylabel(label_of(values))
        from_zero(axes)
        year_axis(axes)


def _estimate(quantity: str, title: str) -> type[Figure]:
    body = {"__doc__": title, "name": f"estimate-{quantity.replace('_', '-')}", "quantity": quantity}
    return attrs.frozen(type(quantity.title().replace("_", ""), (_Estimate,), body | {"__module__": __name__}))


TITLES = {
    "ssb": "Spawning stock biomass.",
    "biomass": "Biomass.",
    "depletion": "Depletion.",
    "spr": "Spawning potential ratio.",
    "fishing_mortality": "Fishing mortality.",
    "harvest_rate": "Harvest rate.",
    "recruitment": "Recruitment.",
}
ESTIMATES = [_estimate(quantity, title) for quantity, title in TITLES.items()]


class Retrospective(Figure):
    """Retrospective analysis.

    Each peel refits the model without the newest years, and ends in a dot. Mohn's rho is the mean relative
    difference of the dots from the full fit. Dots that all lie on one side of it show a retrospective pattern.
    """

    name = "retrospective"
    section = "retrospective"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        names = _refitted(result, "retro_", "peel")
        wanted = [form.format(name) for name in names for form in ("{}", "retro_{}", "mohns_rho_{}")]
        return result[[name for name in wanted if name in result]] if names else None

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        names, entries = _refitted(numbers, "retro_", "peel"), {}
        for axes, name in zip(panels(canvas, len(names), 2, 2.5, margin=0.2), names, strict=True):
            if numbers[name].ndim == 1:
                entries = _peels(axes, numbers, name)
            else:
                _rho_by_label(axes, numbers[f"mohns_rho_{name}"])
        if entries:
            legend(canvas, entries)


def _peels(axes: Any, numbers: "xr.Dataset", name: str) -> dict[str, Any]:
    years, refits = numbers["year"].values, numbers[f"retro_{name}"].values
    lines = _graded_lines(axes, years, refits)
    for line, series in zip(lines, refits.T, strict=True):
        line.set(marker="o", markersize=4, markevery=np.flatnonzero(~np.isnan(series))[-1:].tolist())
    (full,) = axes.plot(years, numbers[name].values, color="black", linewidth=1.2)
    if has_numbers(numbers, f"mohns_rho_{name}"):
        axes.set_title(f"Mohn's rho {numbers[f'mohns_rho_{name}'].item():.2f}", fontsize="medium")
    axes.set_ylabel(label_of(numbers[name], 26))
    from_zero(axes)
    year_axis(axes)
    ends = {f"to {years[-1] - peel}": line for peel, line in zip(numbers["peel"].values, lines, strict=True)}
    return {"full fit": full} | _thinned(ends)


def _rho_by_label(axes: Any, rho: "xr.DataArray") -> None:
    """For values by year and age, whose peels would need a panel for each age."""
    labels = rho[rho.dims[0]]
    axes.plot(labels.values, rho.values, "o", color="C0")
    axes.axhline(0, **GUIDE)
    axes.set(xlabel="Age (years)" if labels.name == "age" else str(labels.name), ylabel=label_of(rho, 26))
    if labels.dtype.kind == "i":
        whole_ticks(axes.xaxis)


class Jitter(Figure):
    """Fits from other starting values.

    A start below the dashed line found a better fit than the reported one. Starts that did not converge are left out.
    """

    name = "jitter"
    section = "more"

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        if not has_numbers(result, "nll", "jitter_nll"):
            return None
        names = [name for name in _refitted(result, "jitter_", "start") if result[name].ndim == 1]
        return result[["nll", "jitter_nll", *names, *(f"jitter_{name}" for name in names)]]

    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None:
        names = _refitted(numbers, "jitter_", "start")
        first, *others = panels(canvas, 1 + len(names), 2, 2.6, margin=0.2)
        excess = numbers["jitter_nll"].values - numbers["nll"].item()
        first.plot(numbers["start"].values, excess, "o", color="C1", markersize=4)
        first.axhline(0, **GUIDE)
        # Rounding error should not look like a second minimum.
        first.set_ylim(min(first.get_ylim()[0], -0.1), max(first.get_ylim()[1], 0.1))
        first.set(xlabel="Start (number)", ylabel="Negative log-likelihood,\nless that of the fit")
        whole_ticks(first.xaxis)
        for axes, name in zip(others, names, strict=True):
            starts = axes.plot(numbers["year"].values, numbers[f"jitter_{name}"].values, color="C1", linewidth=2.5)
            (fit,) = axes.plot(numbers["year"].values, numbers[name].values, color="black", linewidth=1)
            axes.set_ylabel(label_of(numbers[name], 26))
            from_zero(axes)
            year_axis(axes)
        if names:
            legend(canvas, {"reported fit": fit, "other starts": starts[0]})


def _refitted(result: "xr.Dataset", prefix: str, dim: str) -> list[str]:
    """The yearly values that have refits along `dim`."""
    return [
        str(name)
        for name, values in result.data_vars.items()
        if values.dims[:1] == ("year",)
        and has_numbers(result, f"{prefix}{name}")
        and result[f"{prefix}{name}"].dims == (*values.dims, dim)
    ]


def _graded_lines(axes: Any, years: Any, columns: Any) -> list[Any]:
    from matplotlib import colormaps

    colours = colormaps["viridis"](np.linspace(0.15, 0.9, columns.shape[1]))
    return [axes.plot(years, one, color=colour, linewidth=1)[0] for one, colour in zip(columns.T, colours, strict=True)]


def _thinned(entries: dict[str, Any]) -> dict[str, Any]:
    return dict(list(entries.items())[:: 1 + (len(entries) - 1) // _MOST_LEGEND_ENTRIES])
