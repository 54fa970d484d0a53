"""Every set of scenarios that the page's filters can choose, and its numbers. The page only looks them up."""

import itertools
import math
from typing import Any

import numpy as np

from fishframe_report._study.measures import SSB, F
from fishframe_report._study.pooling import pooled_quantiles
from fishframe_report._study.reading import Run

# These keep the page of a very large study within what a browser opens with ease.
_MOST_SCORES = 150_000
_MOST_SERIES_VALUES = 400_000


def selections(run: Run) -> list[tuple[int, ...]]:
    """All scenarios, each one, and those at given levels of one factor, of two, and so on while there is room."""
    everything = range(len(run.scenarios))
    found = dict.fromkeys([tuple(everything), *((scenario,) for scenario in everything)])
    for depth in range(1, len(run.factors) + 1):
        groups: dict[Any, list[int]] = {}
        for factors in itertools.combinations(run.factors, depth):
            for scenario in everything:
                levels = tuple(run.factors[factor][scenario] for factor in factors)
                if None not in levels:
                    groups.setdefault((factors, levels), []).append(scenario)
        deeper = found | dict.fromkeys(map(tuple, groups.values()))
        if depth > 1 and len(deeper) * run.scores[0, ..., 0].size > _MOST_SCORES:
            break
        found = deeper
    return list(found)


def selection_numbers(run: Run, scenarios: tuple[int, ...]) -> dict[str, Any]:
    """Nested lists, by period first, and by procedure last."""
    pooled = run.pool(list(scenarios))
    numbers = {"value": _rounded(pooled.value.T, 6), "error": _rounded(pooled.error.T, 3)}
    numbers["unsettled"] = pooled.unsettled.T.tolist()
    if (pooled.count < len(scenarios) * run.n_sims).any():
        numbers["count"] = pooled.count.T.tolist()
    if run.closed:
        scores = run.scores[np.ix_(scenarios, range(len(run.procedures)), run.standard(SSB, F))]
        numbers["kobe"] = _rounded(pooled_quantiles(scores, (0.25, 0.5, 0.75)).transpose(2, 1, 3, 0), 3)
    return numbers


def series_numbers(run: Run) -> dict[str, Any]:
    """The history by scenario, and later years by scenario and procedure. Then come quantity, line and year."""
    years = run.dataset["year"].values
    shared = int((years <= run.dataset.attrs["last_history_year"]).sum()) if run.closed else 0
    history, later = run.series[:, 0, :, :shared], run.series[:, :, :, shared:]
    room = max(_MOST_SERIES_VALUES // max(history[0].size + later[0].size, 1), 1)
    parts = {"history": history[:room], "later": later[:room]}
    return {"years": years.tolist()} | {name: _rounded(one.swapaxes(-1, -2).round(3), 3) for name, one in parts.items()}


def _rounded(values: Any, digits: int) -> Any:
    short = [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values.ravel().tolist()]
    return np.array(short, dtype=object).reshape(values.shape).tolist()
