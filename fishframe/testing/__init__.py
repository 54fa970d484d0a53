"""Tools for testing a plugin."""

from fishframe.testing._conformance import ConformanceError, check_component
from fishframe.testing._stocks import make_stock, sample_stock

__all__ = ["ConformanceError", "check_component", "make_stock", "sample_stock"]
