"""SMPAR, a biomass model that estimates recruitment from catches and indices."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, hookimpl
from fishframe_smpar._estimator import Smpar
from fishframe_smpar._figures import Estimates, IndexFit, Residuals, Sensitivity, SimulationTest

__all__ = ["Smpar"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Smpar]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [Estimates, IndexFit, Residuals, Sensitivity, SimulationTest]


@hookimpl
def fishframe_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples" / "northern-anchovy"
    return [Example("northern-anchovy", "Catch and five indices, 1963-1991 (Jacobson, Lo and Barnes 1994).", folder)]
