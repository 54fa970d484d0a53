"""Fills the page templates."""

import base64
import functools
import importlib.resources
import math
from collections.abc import Iterable
from typing import Any

import attrs
import jinja2

from fishframe_report._axes import NARROW, WIDE, capitalised
from fishframe_report._drawings import Artist, Drawing

_SCREEN_DPI = 160


@attrs.frozen
class Picture:
    name: str
    section: str
    title: str
    caption: str
    wide: str  # a data URI
    narrow: str | None  # laid out again for a phone


def pictures(kinds: Iterable[Any], source: Any, artist: Artist) -> list[Picture]:
    return [picture for _, picture in artist.each(kinds, source, _picture)]


def _picture(drawing: Drawing) -> Picture:
    def image(width: float) -> str:
        return data_uri("image/webp", drawing.canvas(width).as_webp(_SCREEN_DPI))

    figure = drawing.figure
    # Other plugins are promised one width, so on a phone their figures shrink instead.
    own = type(figure).__module__.startswith("fishframe_report.")
    return Picture(
        figure.name, figure.section, drawing.title, drawing.caption, image(WIDE), image(NARROW) if own else None
    )


def data_uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def number(value: Any) -> str:
    """A value for a reader: four significant digits, whole numbers in full, and a dash for missing."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "\N{EN DASH}"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 else f"{value:.4g}"


def plotly_script() -> str:
    script = (importlib.resources.files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return script.replace("</script", r"<\/script")


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishframe_report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"number": number, "capitalised": capitalised}
    return environment
