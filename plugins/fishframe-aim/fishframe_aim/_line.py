"""The line ln(replacement ratio) = intercept + slope * ln(relative F), and what follows from it."""

import math

import attrs
import numpy as np

from fishframe import Floats

_MOST_ROUNDS = 500
_SETTLED = 1e-10
_EXACT_FIT = 1e-8  # a median absolute residual that leaves nothing to weight by
_LARGEST_LOG = 700  # exp overflows soon after


@attrs.frozen(eq=False)
class Line:
    intercept: float
    slope: float
    covariance: Floats = attrs.field(factory=lambda: np.full((2, 2), np.nan))
    weights: Floats | float = math.nan  # of each pair
    failure: str = ""

    @property
    def has_threshold(self) -> bool:
        return self.slope < 0

    def f_at(self, growth: float) -> float:
        """The relative F that gives a replacement ratio, or NaN if none does."""
        return _exp((math.log(growth) - self.intercept) / self.slope) if self.has_threshold and growth > 0 else math.nan

    def f_at_se(self, growth: float) -> float:
        """Its standard error, by the delta method."""
        if math.isnan(f := self.f_at(growth)):
            return math.nan
        gradient = np.array([1, math.log(f)])
        return f * math.sqrt(max(gradient @ self.covariance @ gradient, 0)) / -self.slope

    def growth_at(self, f: float) -> float:
        """The replacement ratio at a relative F. It is NaN at 0, where the line has no finite value."""
        return _exp(self.intercept + self.slope * math.log(f)) if self.has_threshold and f > 0 else math.nan


def fitted_line(x: Floats, y: Floats, bisquare_constant: float | None) -> Line:
    """Least squares, or with a constant, Tukey's bisquare with a scale that is renewed in each round."""
    weights, failure = np.ones(len(x)), ""
    intercept, slope = _weighted_fit(x, y, weights)
    if bisquare_constant is not None:
        for _ in range(_MOST_ROUNDS):
            distances = np.abs(y - intercept - slope * x)
            if (scale := _median(distances)) < _EXACT_FIT:
                break
            weights = np.maximum(1 - (distances / (bisquare_constant * scale)) ** 2, 0) ** 2
            before, (intercept, slope) = (intercept, slope), _weighted_fit(x, y, weights)
            if math.isnan(slope):
                failure = "The bisquare weights leave fewer than 3 pairs, or only one relative F, so there is no line."
                return Line(math.nan, math.nan, weights=weights, failure=failure)
            if abs(intercept - before[0]) < _SETTLED and abs(slope - before[1]) < _SETTLED:
                break
        else:
            failure = (
                f"The bisquare weights did not settle in {_MOST_ROUNDS} rounds; the last line is reported. "
                'Try another bisquare_constant, or regression = "least_squares".'
            )
    variance = (weights * (y - intercept - slope * x) ** 2).sum() / (np.count_nonzero(weights) - 2)
    total = weights.sum()
    centre = (weights * x).sum() / total
    spread = (weights * (x - centre) ** 2).sum()
    covariance = variance / spread * np.array([[spread / total + centre**2, -centre], [-centre, 1]])
    return Line(intercept, slope, covariance, weights, failure)


def _weighted_fit(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    if np.count_nonzero(weights) < 3:
        return math.nan, math.nan
    total = float(weights.sum())
    x_mean, y_mean = float((weights * x).sum()) / total, float((weights * y).sum()) / total
    centred = x - x_mean
    weighted = weights * centred
    spread = float((weighted * centred).sum())
    slope = float((weighted * (y - y_mean)).sum()) / spread if spread > 1e-26 * (1 + x_mean**2) else math.nan
    return y_mean - slope * x_mean, slope


def _median(values: Floats) -> float:
    # np.median would take half of the fit's time.
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _exp(value: float) -> float:
    return math.exp(value) if abs(value) < _LARGEST_LOG else math.nan
