from fishframe import Procedure, hookimpl
from fishframe_ismooth._rule import Ismooth

__all__ = ["Ismooth"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Ismooth]
