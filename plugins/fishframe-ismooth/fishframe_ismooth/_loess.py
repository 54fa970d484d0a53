"""R's default loess as a matrix. The fit is linear in the data, so one matrix serves every simulation."""

import functools

import numpy as np

from fishframe import DataError, Floats, year_ranges

FEWEST_VALUES = 4  # a local quadratic needs 3, and the farthest neighbour has no weight
_SPAN_YEARS = 9.9


def smoother(years: list[int]) -> Floats:
    """The weights (year, year) that turn values in these years into fitted values."""
    try:
        return _weights(tuple(year - years[0] for year in years))
    except ValueError:
        raise DataError(
            f"the index ({year_ranges(years)}) has too many gaps to smooth: it needs more than {FEWEST_VALUES} values "
            "in 10 years, on average. Set years so that it leaves out the sparse part."
        ) from None


def smoothed(values: Floats, weights: Floats) -> Floats:
    """Apply some rows of the smoother to values (sim, year), reading only the years that have weight."""
    start = int(weights.any(axis=0).argmax())
    near = np.ascontiguousarray(values[:, start:])
    return np.column_stack([np.einsum("sy,y->s", near, row[start:]) for row in weights])


@functools.lru_cache(maxsize=256)
def _weights(offsets: tuple[int, ...]) -> Floats:
    from skmisc.loess import loess

    x, span = np.array(offsets, dtype=float), _SPAN_YEARS / (offsets[-1] + 1)
    if len(x) * span < FEWEST_VALUES:
        raise ValueError("too few neighbours")
    weights = np.empty((len(x), len(x)))
    for column, unit in enumerate(np.eye(len(x))):
        model = loess(x, unit, span=span, degree=2)
        model.fit()
        weights[:, column] = model.outputs.fitted_values
    weights.flags.writeable = False
    return weights
