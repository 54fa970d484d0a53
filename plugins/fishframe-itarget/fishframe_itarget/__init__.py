from fishframe import Figure, Procedure, hookimpl
from fishframe_itarget._figures import Target
from fishframe_itarget._rule import Itarget

__all__ = ["Itarget"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Itarget]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Target]
