from fishframe import Procedure, hookimpl
from fishframe_catch_curve._rule import CatchCurve

__all__ = ["CatchCurve"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [CatchCurve]
