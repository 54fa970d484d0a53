"""The peaks of a year's posterior, by Newton steps on numerical derivatives."""

import itertools
import math

import attrs
import numpy as np

from fishframe import Floats
from fishframe_lbb._model import COORDINATES, Posterior, log_densities, prior_centre

_DIFFERENCE = 1e-2  # in sds
_MOST_STEPS = 100
_FRACTIONS = np.array([2, 1.4, 1, 0.5, 0.2, 0.05, 0.01, 0.001])[:, None]  # of a step, tried together
_LOW_PRIOR, _HIGH_START = 0.3, 1.5  # of F/K

_AXES = np.eye(COORDINATES)
_ROWS, _COLUMNS = np.array(list(itertools.combinations(range(COORDINATES), 2))).T
_STENCIL = _DIFFERENCE * np.vstack([np.zeros(COORDINATES), _AXES, -_AXES, _AXES[_ROWS] + _AXES[_COLUMNS]])


@attrs.frozen(eq=False)
class Mode:
    centre: Floats
    root: Floats  # root @ root.T is the inverse of the curvature
    log_density: float

    @property
    def log_mass(self) -> float:
        """By the Laplace approximation, less a constant."""
        return self.log_density + np.linalg.slogdet(self.root)[1]


def find_modes(posterior: Posterior) -> list[Mode]:
    """One mode, or two. Where the prior puts F/K near 0 and the data do not, each can have a mode of its own."""
    start, scale = prior_centre(posterior)
    first = _climb(posterior, start, scale)
    if posterior.gaussian or posterior.f_over_k > _LOW_PRIOR:
        return [first]
    start = first.centre.copy()
    start[1:3] = posterior.m_over_k[0] + _HIGH_START, math.log(_HIGH_START)
    scale[2] = posterior.m_over_k[1] / _HIGH_START
    second = _climb(posterior, start, scale)
    apart = np.abs(np.linalg.solve(first.root, second.centre - first.centre)).max() > 1
    return [first, second] if apart and math.isfinite(second.log_density) else [first]


def _climb(posterior: Posterior, point: Floats, scale: Floats) -> Mode:
    root = np.diag(scale)
    for _ in range(_MOST_STEPS):
        # Differences along the last step's axes stay accurate, however strong the correlations.
        values = log_densities(point + _STENCIL @ root.T, posterior)
        if not math.isfinite(values.sum()):
            break
        rises = values[1:] - values[0]
        up, down, both = rises[:COORDINATES], rises[COORDINATES : 2 * COORDINATES], rises[2 * COORDINATES :]
        hessian = np.diag(up + down)
        hessian[_COLUMNS, _ROWS] = both - up[_ROWS] - up[_COLUMNS]
        curvatures, axes = np.linalg.eigh(hessian / _DIFFERENCE**2)
        axes /= np.sqrt(np.maximum(np.abs(curvatures), 0.1))
        root, slope = root @ axes, (up - down) @ axes / (2 * _DIFFERENCE)
        if slope @ slope < 0.01:
            break
        trials = point + _FRACTIONS * (root @ slope)
        tried = log_densities(trials, posterior)
        if not tried[best := tried.argmax()] > values[0]:
            break
        point = trials[best]
    return Mode(point, root, float(values[0]))
