from fishframe import Figure, Procedure, hookimpl
from fishframe_catch_curve._figures import Curves
from fishframe_catch_curve._rule import CatchCurve

__all__ = ["CatchCurve"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [CatchCurve]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Curves]
