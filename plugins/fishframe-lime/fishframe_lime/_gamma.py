"""The log of the rising factorial, which is all that the Dirichlet-multinomial needs of the gamma function."""

import math

from fishframe_lime._compiling import inner

_STIRLING_FROM = 10.0  # the series below then hold 13 digits
_SMALL_GROWTH = 0.005  # above it, the slower log1p gains no digit that matters


@inner
def _stirling(inverse: float) -> tuple[float, float, float, float]:
    """At z = 1 / inverse: lnΓ(z) - (z - ½) ln z + z - ½ ln 2π, then ψ(z) - ln z, then ψ'(z) and ψ''(z)."""
    s = inverse * inverse
    return (
        inverse * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * (1 / 1188))))),
        -0.5 * inverse - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s * (1 / 132))))),
        inverse + s * (0.5 + inverse * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * (5 / 66)))))),
        -s * (1 + inverse + s * (0.5 - s * (1 / 6 - s * (1 / 6 - s * (3 / 10 - s * (5 / 6)))))),
    )


@inner
def log_rising(alpha: float, count: float) -> tuple[float, float, float, float]:
    """lnΓ(alpha + count) - lnΓ(alpha), and its first three derivatives in ln alpha."""
    # Each of `first`, `second` and `third` is a derivative in alpha, times that power of alpha.
    value = first = second = third = 0.0
    z = alpha
    if z < _STIRLING_FROM:
        product = 1.0
        while z < _STIRLING_FROM:
            if not z > 0:
                return math.nan, math.nan, math.nan, math.nan
            low, inverse = alpha / z, 1 / (z + count)
            high = alpha * inverse
            product *= z * inverse
            first += low - high
            second -= low * low - high * high
            third += 2 * (low * low * low - high * high * high)
            z += 1
        value = math.log(product)
    start, end = _stirling(1 / z), _stirling(1 / (z + count))
    growth = count / z
    log_ratio = math.log1p(growth) if growth < _SMALL_GROWTH else math.log(1 + growth)
    value += (z - 0.5) * log_ratio + count * (math.log(z + count) - 1) + (end[0] - start[0])
    first += alpha * (log_ratio + (end[1] - start[1]))
    second += alpha * alpha * (end[2] - start[2])
    third += alpha * alpha * alpha * (end[3] - start[3])
    return value, first, first + second, first + 3 * second + third
