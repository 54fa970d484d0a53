"""DB-SRA: depletion-based stock reduction analysis."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, Procedure, hookimpl
from fishframe_dbsra._figures import FIGURES
from fishframe_dbsra._method import Dbsra

__all__ = ["Dbsra"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Dbsra]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Dbsra]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return FIGURES


@hookimpl
def fishframe_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples" / "dbsra-rockfish"
    return [
        Example(
            "dbsra-rockfish", "Simulated catches of a slow, late-maturing stock, from the start of its fishery.", folder
        )
    ]
