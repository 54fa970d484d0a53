from fishframe import Figure, Procedure, hookimpl
from fishframe_ismooth._figures import Smooth
from fishframe_ismooth._rule import Ismooth

__all__ = ["Ismooth"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Ismooth]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Smooth]
