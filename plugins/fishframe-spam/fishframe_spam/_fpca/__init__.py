"""Functional principal components, which smooth and fill a table of weight or maturity at age."""

from fishframe_spam._fpca._estimator import Fpca
from fishframe_spam._fpca._figures import FIGURES

__all__ = ["FIGURES", "Fpca"]
