"""SPAM, a state-space age-structured assessment, and FPCA smoothing of weights and maturity."""

from pathlib import Path

from fishframe import Estimator, Example, Figure, Procedure, hookimpl
from fishframe_spam import _figures, _fpca, _residual_figures
from fishframe_spam._fpca import Fpca
from fishframe_spam._method import Spam

__all__ = ["Fpca", "Spam"]


@hookimpl
def fishframe_estimators() -> list[type[Estimator]]:
    return [Spam, Fpca]


@hookimpl
def fishframe_procedures() -> list[type[Procedure]]:
    return [Spam]


@hookimpl
def fishframe_figures() -> list[type[Figure]]:
    return [*_figures.FIGURES, *_residual_figures.FIGURES, *_fpca.FIGURES]


@hookimpl
def fishframe_examples() -> list[Example]:
    folder = Path(__file__).parent / "examples" / "misreported-cod"
    return [
        Example(folder.name, "A simulated stock with ages, whose landings were under-reported for ten years.", folder)
    ]
