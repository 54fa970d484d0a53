"""What SPAM's figures share."""

import abc
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fishframe import Figure

if TYPE_CHECKING:
    import xarray as xr


class SpamFigure(Figure):
    """A figure of the values in `shows`, if the fit converged and has them all."""

    __slots__ = ()
    methods = ("spam",)
    shows: ClassVar[tuple[str, ...]]

    def numbers(self, result: "xr.Dataset") -> "xr.Dataset | None":
        if not result["converged"] or any(name not in result or result[name].isnull().all() for name in self.shows):
            return None
        return result[list(self.shows)]

    @abc.abstractmethod
    def draw(self, numbers: "xr.Dataset", canvas: Any) -> None: ...


def grid(canvas: Any, titles: list[str], columns: int, row_height: float, **shared: bool) -> list[Any]:
    """A titled panel for each title."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    canvas.set_figheight(max(3.2, 1 + row_height * rows))
    panels = list(canvas.subplots(rows, columns, squeeze=False, **shared).ravel())
    for axes, title in zip(panels, titles, strict=False):
        axes.set_title(title, fontsize="medium", pad=2)
        whole_numbers(axes, 10 // columns + 1)
    for at in range(len(titles), len(panels)):
        panels[at].remove()
        panels[at - columns].tick_params(labelbottom=True)
    return panels[: len(titles)]


def whole_numbers(axes: Any, ticks: int = 10, axis: str = "x") -> None:
    axes.locator_params(axis=axis, integer=True, nbins=ticks, min_n_ticks=1)
    axes.ticklabel_format(axis=axis, useOffset=False)


def label(canvas: Any, x: str, y: str) -> None:
    canvas.supxlabel(x, fontsize="medium")
    canvas.supylabel(y, fontsize="medium")


def with_values(table: "xr.DataArray") -> list[str]:
    """The surveys for which a table has any value."""
    return [name for name in table["survey"].values.tolist() if np.isfinite(table.sel(survey=name)).any()]
