"""Exp, log and log-gamma without calls or branches, so that loops over them compile to vector instructions.

A fit spends most of its time in these, and the C library's versions take one number at a time.
"""

import math

import numba
import numpy as np

compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
_inlined = numba.njit(cache=True, error_model="numpy", fastmath={"contract"}, forceinline=True)

_LOG_2 = math.log(2)
_FRACTION_BITS = np.uint64(52)
_FRACTION = np.uint64(2**52 - 1)
_BIAS = 1023
# Added to a small number, this rounds it, and leaves it in the last bits with the exponent's bias.
_ROUNDER = 2.0**52 + _BIAS
_TWO_TO_52, _ONE, _ROOT_HALF = np.array([2.0**52, 1.0, math.sqrt(0.5)]).view(np.uint64)


@_inlined
def exp(x: float) -> float:
    """e ^ x, to 11 digits. Beyond x = -700 and 700 it is constant."""
    x = min(max(x, -700.0), 700.0)
    rounded = x * (1 / _LOG_2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LOG_2
    square = r * r
    even = 1 + square * (1 / 2 + square * (1 / 24 + square * (1 / 720 + square * (1 / 40320))))
    odd = 1 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040 + square * (1 / 362880))))
    return (even + r * odd) * np.uint64(np.float64(rounded).view(np.uint64) << _FRACTION_BITS).view(np.float64)


@_inlined
def log(x: float) -> float:
    """The natural log of a finite x above 0, to 11 digits."""
    # x = m * 2 ^ power, with m within a factor of root 2 of 1.
    bits = np.float64(x).view(np.uint64) + (_ONE - _ROOT_HALF)
    power = np.uint64(bits >> _FRACTION_BITS | _TWO_TO_52).view(np.float64) - _ROUNDER
    m = np.uint64((bits & _FRACTION) + _ROOT_HALF).view(np.float64)
    s = (m - 1) / (m + 1)
    q = s * s
    return power * _LOG_2 + s * (
        2 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9 + q * (2 / 11 + q * (2 / 13))))))
    )


@_inlined
def log_gamma(x: float) -> float:
    """ln Gamma(x) less ln(2 pi) / 2, to 7 decimals, by Stirling's series at x + 4."""
    outer, shifted = x * (x + 3), x + 4
    inverse = 1 / shifted
    series = inverse * (1 / 12 - inverse * inverse * (1 / 360 - inverse * inverse * (1 / 1260)))
    return (shifted - 0.5) * log(shifted) - shifted + series - log(outer * (outer + 2))
