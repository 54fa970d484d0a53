"""CMSY and Catch-MSY: stock size and MSY from catches and resilience."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, Procedure, hookimpl
from fishframe_cmsy._catch_msy import CatchMsy
from fishframe_cmsy._cmsy import Cmsy
from fishframe_cmsy._figures import FIGURES

__all__ = ["CatchMsy", "Cmsy"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [CatchMsy, Cmsy]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [CatchMsy, Cmsy]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return FIGURES


@hookimpl
def fishframe_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples" / "cmsy-bream"
    return [Example("cmsy-bream", "Simulated catches of a stock that was fished down, for CMSY and Catch-MSY.", folder)]
