"""`advise` and `assess`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishframe import _export
from fishframe._cli.printing import describe_result
from fishframe._cli.shared import PATH, command_line, json_option, plugin_option, set_option
from fishframe._real_data import advise, assess
from fishframe._storage import record

if TYPE_CHECKING:
    import xarray as xr

_output_option = click.option(
    "-o", "--output", "outputs", type=PATH, multiple=True, metavar="FILE", help="Save as .nc, .csv, .json or .html."
)


@click.command("advise")
@click.argument("method")
@click.argument("data")
@set_option
@json_option
@_output_option
@plugin_option
def advise_command(method: str, data: str, options: dict[str, Any], as_json: bool, outputs: tuple[Path, ...]) -> None:
    """Give catch advice for a stock.

    DATA is a stock.toml, a table, another program's file, or an example's name.
    """
    _report(lambda: advise(method, data, **options), as_json, outputs)


@click.command("assess")
@click.argument("method")
@click.argument("data")
@set_option
@json_option
@_output_option
@plugin_option
def assess_command(method: str, data: str, options: dict[str, Any], as_json: bool, outputs: tuple[Path, ...]) -> None:
    """Fit a model to a stock.

    DATA is a stock.toml, a table, another program's file, or an example's name.
    """
    _report(lambda: assess(method, data, **options), as_json, outputs)


def _report(compute: Callable[[], "xr.Dataset"], as_json: bool, outputs: tuple[Path, ...]) -> None:
    for path in outputs:
        _export.check_output(path)
    result = compute()
    result.attrs["command"] = command_line()
    click.echo(_export.as_json(result) if as_json else describe_result(result))
    for warning in record(result, "warnings"):
        click.echo(f"Warning: {warning}", err=True)
    for path in outputs:
        _export.save(result, path)


COMMANDS = (advise_command, assess_command)
