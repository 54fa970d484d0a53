"""SPAM, a state-space age-structured assessment, and FPCA smoothing of weights and maturity."""

from fishframe import Estimator, Procedure, hookimpl
from fishframe_spam._method import Spam

__all__ = ["Spam"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Spam]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Spam]
