import functools
from pathlib import Path

import click

from fishframe_sim._conditioning.study import condition


@click.command("condition")
@click.argument("source", metavar="FIT.nc")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="STUDY.toml",
    default="study.toml",
    help="The study to write. By default study.toml.",
)
@click.option("--depletion", nargs=2, type=float, metavar="LOW HIGH", help="Today's SSB over its unfished value.")
@click.option("--force", is_flag=True, help="Replace what is there already.")
def condition_command(source: str, output: Path, depletion: tuple[float, float] | None, force: bool) -> None:
    """Turn your own stock into a study.

    Give a stored SCAA or SPAM fit. For a stock with no ages, give its data and --depletion.
    """
    say = functools.partial(click.echo, err=True)
    for note in condition(source, output, depletion=depletion, force=force, progress=say):
        say(f"Note: {note}")
    click.echo(f"Wrote {output}, and its history beside it. Read it, and then: fishframe run {output}")
