"""Operating and observation models for fishframe studies."""

from fishframe import ObservationModel, OperatingModel, hookimpl
from fishframe_sim._age_structured import AgeStructured
from fishframe_sim._observations import CatchReports, LengthSamples, SurveySamples
from fishframe_sim._surplus_production import SurplusProduction

__all__ = ["AgeStructured", "CatchReports", "LengthSamples", "SurplusProduction", "SurveySamples"]


@hookimpl
def fishframe_operating_models() -> list[type[OperatingModel]]:
    return [AgeStructured, SurplusProduction]


@hookimpl
def fishframe_observation_models() -> list[type[ObservationModel]]:
    return [CatchReports, SurveySamples, LengthSamples]
