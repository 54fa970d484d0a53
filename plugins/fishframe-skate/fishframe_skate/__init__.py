from fishframe import Figure, Procedure, hookimpl
from fishframe_skate._figures import Ratio
from fishframe_skate._rule import Skate

__all__ = ["Skate"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Skate]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Ratio]
