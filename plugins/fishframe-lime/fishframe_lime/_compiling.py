"""How the model is compiled, and the loops that all of it is made of."""

from typing import Any

import numba

from fishframe import Floats

# No fastmath: with sums free to be reordered, the last bits can differ between two calls. The caller makes
# every array: numba then counts no references, which would take longer than these short loops, to run and to compile.
_SETTINGS: dict[str, Any] = {
    "cache": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

compiled = numba.njit(**_SETTINGS)
inner = numba.njit(**_SETTINGS, no_cpython_wrapper=True)  # only for calls from compiled code


@inner
def dot(first: Floats, second: Floats) -> float:
    """Over the length of `first`."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner
def add_multiple(into: Floats, scale: float, values: Floats) -> None:
    """Over the length of `values`."""
    for i in range(len(values)):
        into[i] += scale * values[i]


@inner
def clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0
