"""An Index Method (AIM): the ratio of catch to index at which a stock replaces itself."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, Procedure, hookimpl
from fishframe_aim._analysis import Aim
from fishframe_aim._figures import Envelope, Projections, Randomization, Replacement
from fishframe_aim._rule import AimRule
from fishframe_aim._six_panels import SixPanels

__all__ = ["Aim", "AimRule"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [AimRule]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Aim]


@hookimpl
def fishframe_examples() -> list[Example]:
    descriptions = {
        "summer-flounder": "Summer flounder: landings and two trawl surveys, 1965-2002 (Rago 2002).",
        "scup": "Scup: catch and two trawl surveys, 1963-2001 (Rago 2002).",
    }
    return [Example(name, text, Path(__file__).parent / "examples" / name) for name, text in descriptions.items()]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Replacement, SixPanels, Randomization, Projections, Envelope]
