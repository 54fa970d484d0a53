"""The Islope rule: recent catch, moved by the slope of an abundance index."""

from fishframe import Figure, Procedure, hookimpl
from fishframe_islope._figures import Trend
from fishframe_islope._rule import Islope

__all__ = ["Islope"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Islope]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Trend]
