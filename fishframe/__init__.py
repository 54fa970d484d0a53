"""Catch advice for fish stocks, and simulation tests of the methods that give it."""

import lazy_loader as _lazy_loader

# The public names are in __init__.pyi. Each is imported on first use, so that a command starts quickly.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
