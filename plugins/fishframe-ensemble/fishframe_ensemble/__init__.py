from fishframe import Figure, Procedure, hookimpl
from fishframe_ensemble._figures import Members
from fishframe_ensemble._rule import Ensemble

__all__ = ["Ensemble"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Ensemble]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Members]
