"""SSCOM: a state-space catch-only model, in which effort follows biomass."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, Procedure, hookimpl
from fishframe_sscom._figures import FIGURES
from fishframe_sscom._method import Sscom

__all__ = ["Sscom"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Sscom]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Sscom]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return FIGURES


@hookimpl
def fishframe_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples" / "sscom-croaker"
    return [Example("sscom-croaker", "Simulated catches of an open fishery, whose effort followed the stock.", folder)]
