from fishframe import Procedure, hookimpl
from fishframe_itarget._rule import Itarget

__all__ = ["Itarget"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Itarget]
