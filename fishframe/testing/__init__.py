"""Tools for testing a plugin."""

from fishframe.testing._stocks import make_stock

__all__ = ["make_stock"]
