"""Pages that work offline, and figures, for fits, advice and studies."""

import click

from fishframe import Figure, Writer, hookimpl
from fishframe_report._drawings import GENERAL_FIGURES
from fishframe_report._reporting import HtmlPage, draw_figures, report, report_command

__all__ = ["draw_figures", "report"]


@hookimpl
def fishframe_commands() -> list[click.Command]:
    return [report_command]


@hookimpl
def fishframe_writers() -> list[type[Writer]]:
    return [HtmlPage]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return GENERAL_FIGURES
