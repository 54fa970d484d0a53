"""Harvest rules that make a procedure from any estimator."""

from fishframe import Procedure, hookimpl
from fishframe_rules._rules import ConstantF, HockeyStick, PressureStep, StatusStep

__all__ = ["ConstantF", "HockeyStick", "PressureStep", "StatusStep"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [ConstantF, HockeyStick, StatusStep, PressureStep]
