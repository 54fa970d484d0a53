from fishframe import Procedure, hookimpl
from fishframe_skate._rule import Skate

__all__ = ["Skate"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Skate]
