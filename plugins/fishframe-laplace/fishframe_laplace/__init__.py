"""The Laplace approximation, for models with random effects. It imports SciPy, so import it on first use."""

from fishframe_laplace._joint import Joint
from fishframe_laplace._mode import Mode, find_mode
from fishframe_laplace._search import Fit, minimise
from fishframe_laplace._uncertainty import Uncertainty

__all__ = ["Fit", "Joint", "Mode", "Uncertainty", "find_mode", "minimise"]
