"""Normal draws in bulk. The sampler needs so many that NumPy's would cost several times all the rest of it.

Many small generators (Doty-Humphrey's SFC32) run side by side, and the Box-Muller method turns their words into
normals. Its logarithm, sine and cosine are series in single precision, good to 6 digits, so that the loop vectorises.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fishframe_dlm._lanes import inlined

Words = NDArray[np.uint32]
Singles = NDArray[np.float32]

STREAMS = 128

# numba widens each result to 64 bits, unless it is narrowed again.
_f, _i, _u = np.float32, np.int32, np.uint32
_ROOT_HALF_BITS = 0x3F3504F3  # the square root of 1/2 as a 32-bit float


@njit(cache=True, error_model="numpy")
def fill_normals(streams: Words, normals: Singles) -> None:
    """Fill `normals`, which is flat with a multiple of 2 STREAMS entries. `streams` is a flat (4, STREAMS) state.

    Entry n comes from stream n % STREAMS.
    """
    words = normals.view(_u)
    for start in range(0, len(normals), 2 * STREAMS):
        pair, bits = normals[start:], words[start:]
        # Three short loops overlap their turns in the processor, where one long loop would not.
        for n in range(STREAMS):
            state = streams[n], streams[STREAMS + n], streams[2 * STREAMS + n], streams[3 * STREAMS + n]
            bits[n], state = _next_word(state)
            bits[STREAMS + n], state = _next_word(state)
            streams[n], streams[STREAMS + n], streams[2 * STREAMS + n], streams[3 * STREAMS + n] = state
        for n in range(STREAMS):
            pair[n] = _signed_radius(_f(pair[n]).view(_i))
        for n in range(STREAMS):
            pair[n], pair[STREAMS + n] = _turned(pair[n], _f(pair[STREAMS + n]).view(_i))


@inlined
def _next_word(state: tuple[np.uint32, ...]) -> tuple[np.uint32, tuple[np.uint32, ...]]:
    a, b, c, counter = state
    word = _u(a + b + counter)
    return word, (_u(b ^ (b >> 9)), _u(c + (c << 3)), _u(_u((c << 21) | (c >> 11)) + word), _u(counter + 1))


@inlined
def _signed_radius(word: np.int32) -> float:
    """The radius over the square root of 2, from 31 bits. The other gives the sign."""
    uniform = (_f(_i(word & 0x7FFFFFFF)) + _f(0.5)) * _f(2.0**-31)
    return math.copysign(np.sqrt(_minus_log(uniform)), _i(word).view(_f))


@inlined
def _turned(radius: np.float32, word: np.int32) -> tuple[np.float32, float]:
    """Two normals, at an angle within pi/4 of a diagonal. The radius signs one, and the word's last bit the other."""
    angle = _f(_i(word | 1)) * _f(math.pi / 4 * 2.0**-31)
    square = angle * angle
    sine = angle + angle * square * (_f(-1 / 6) + square * (_f(1 / 120) - square * _f(1 / 5040)))
    cosine = _f(1) + square * (_f(-1 / 2) + square * (_f(1 / 24) + square * (_f(-1 / 720) + square * _f(1 / 40320))))
    return radius * (cosine - sine), math.copysign(radius * (cosine + sine), _i(word << 31).view(_f))


@inlined
def _minus_log(value: np.float32) -> np.float32:
    """-ln(value), from value = 2^exponent * m with m near 1, and ln m = 2 artanh((m - 1) / (m + 1))."""
    bits = _f(value).view(_i)
    exponent = _i(_i(bits - _ROOT_HALF_BITS) >> 23)
    m = _i(bits - _i(exponent << 23)).view(_f)
    s = (m - _f(1)) / (m + _f(1))
    square = s * s
    series = _f(2) + square * (_f(2 / 3) + square * (_f(2 / 5) + square * _f(2 / 7)))
    return _f(exponent) * _f(-math.log(2)) - s * series
