"""Simple Stock Synthesis: an age-structured model of catches and a depletion prior."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, Procedure, hookimpl
from fishframe_sss._figures import FIGURES
from fishframe_sss._method import Sss

__all__ = ["Sss"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Sss]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Sss]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return FIGURES


@hookimpl
def fishframe_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples" / "sss-grouper"
    return [
        Example(
            "sss-grouper", "Simulated catches of a grouper from the start of its fishery, with its biology.", folder
        )
    ]
