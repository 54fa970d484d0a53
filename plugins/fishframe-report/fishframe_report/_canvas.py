"""matplotlib figures in fishframe's style."""

import functools
import io
from collections.abc import Callable
from typing import Any

import matplotlib
import matplotlib.figure
import matplotlib.style
from matplotlib import font_manager, rcsetup, ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg

from fishframe_report._axes import COLOURS

_HEIGHT = 4
# For letters that matplotlib's own font lacks.
_OTHER_FONTS = ("Microsoft YaHei", "Malgun Gothic", "Leelawadee UI", "Arial Unicode MS", "Noto Sans CJK JP")


@functools.cache
def _style() -> Any:
    installed = font_manager.get_font_names()
    return {
        "text.parse_math": False,  # so that a $ in a name stays a $
        "text.usetex": False,
        "font.family": ["DejaVu Sans", *(name for name in _OTHER_FONTS if name in installed)],
        "font.size": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": rcsetup.cycler(color=COLOURS),
        "axes.formatter.useoffset": False,
        "axes.formatter.use_mathtext": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,  # text that can be searched and edited
    }


class Canvas(matplotlib.figure.Figure):
    """Keeps the style whenever it is drawn: matplotlib makes tick labels, and looks up 'C0', only then."""

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(_style()):
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(_style()):
            super().savefig(*args, **kwargs)

    def as_bytes(self, form: str, dpi: int) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.style.context("default"):
            self.savefig(buffer, format=form, dpi=dpi, metadata={"CreationDate": None} if form == "pdf" else None)
        return buffer.getvalue()

    def as_webp(self, dpi: int) -> bytes:
        """For a page: lossless, at under half the size of PNG. It is drawn once, where `savefig` draws twice."""
        buffer = io.BytesIO()
        self.set_dpi(dpi)
        with matplotlib.style.context("default"):
            FigureCanvasAgg(self).print_webp(buffer, pil_kwargs={"lossless": True, "method": 1, "quality": 10})
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_bytes("png", 100)


def drawn(draw: Callable[[Canvas], None], width: float) -> Canvas:
    with matplotlib.style.context(["default", _style()]):
        canvas = Canvas(figsize=(width, _HEIGHT), layout="constrained")
        draw(canvas)
        for axes in canvas.axes:
            for axis in (axes.xaxis, axes.yaxis):
                _plain_log_ticks(axis)
    return canvas


def _plain_log_ticks(axis: Any) -> None:
    """The usual labels of a log axis are mathtext."""
    if not isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        return
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
    # With the minor labels gone, a short axis would have no scale.
    low, high = sorted(axis.get_view_interval())
    for locator in (ticker.LogLocator(subs=(1, 2, 5)), ticker.MaxNLocator(3)):
        if sum(low <= tick <= high for tick in axis.get_majorticklocs()) < 2:
            axis.set_major_locator(locator)
