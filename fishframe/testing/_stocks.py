"""Stocks to test with."""

import numpy as np
from numpy.typing import ArrayLike

from fishframe._data.stock import Stock, Survey


def make_stock(catch: ArrayLike, *, first_year: int = 2000, **indices: ArrayLike) -> Stock:
    """A stock from a catch and named indices, each with the shape (year,) or (sim, year)."""
    catches = np.atleast_2d(np.asarray(catch, dtype=float))
    surveys = {name: Survey(index=np.atleast_2d(np.asarray(index, dtype=float))) for name, index in indices.items()}
    return Stock(name="Test stock", years=first_year + np.arange(catches.shape[1]), catch=catches, surveys=surveys)
