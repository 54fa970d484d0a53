"""Catch advice from a dynamic linear model of survey indices."""

from fishframe import Figure, Procedure, hookimpl
from fishframe_dlm._figures import CatchEffect, FittedIndex
from fishframe_dlm._rule import DynamicLinearModel

__all__ = ["DynamicLinearModel"]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [DynamicLinearModel]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [FittedIndex, CatchEffect]
