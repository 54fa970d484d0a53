from pathlib import Path

from fishframe import Example, Figure, Procedure, hookimpl
from fishframe_expanded_survey._figures import Biomass, Replacement
from fishframe_expanded_survey._rule import ExpandedSurvey

__all__ = ["ExpandedSurvey"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [ExpandedSurvey]


@hookimpl
def fishframe_examples() -> list[Example]:
    description = "A simulated groundfish: catch, two surveys with ages and catchabilities, and biology by age."
    return [Example("simulated-groundfish", description, Path(__file__).parent / "examples" / "simulated-groundfish")]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Biomass, Replacement]
