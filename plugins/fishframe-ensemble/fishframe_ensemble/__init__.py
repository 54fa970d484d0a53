from fishframe import Procedure, hookimpl
from fishframe_ensemble._rule import Ensemble

__all__ = ["Ensemble"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Ensemble]
