"""Observation models and lags that resemble a real stock's data."""

import numpy as np

from fishframe import Floats, Stock, Survey
from fishframe_sim._conditioning.draft import Draft, Table

_STALE_YEARS = 3  # a survey with no value in this many last years has ended


def typical(values: Floats | None, default: float) -> float:
    known = np.empty(0) if values is None else values[values > 0]
    return float(np.median(known)) if len(known) else default


def years_of(stock: Stock, values: Floats) -> list[int]:
    return stock.years[~np.isnan(values[0])].tolist()


def catch_source(stock: Stock, aged: bool) -> Table:
    size = max(round(typical(stock.catch_sample_size, 100)), 1) if aged else None
    return {"model": "catch", "cv": typical(stock.catch_cv, 0.1), "sample_size": size}


def is_running(stock: Stock, name: str, last_year: int, draft: Draft) -> bool:
    years = years_of(stock, stock.surveys[name].index)
    if not (running := bool(years) and years[-1] > last_year - _STALE_YEARS):
        draft.notes.append(f"The survey {name} is left out, since it has no recent totals.")
    return running


def survey_facts(stock: Stock, survey: Survey) -> Table:
    first = years_of(stock, survey.index)[0]
    return {
        "model": "survey",
        "unit": survey.unit,
        "timing": round(typical(survey.timing, 0.0), 3),
        "first_year": first if first > stock.years[0] else None,
        "catchability_known": survey.catchability is not None,
        "cv": typical(survey.cv, 0.3),
    }


def lags(stock: Stock, advice_year: int, labels: list[str]) -> dict[str, int]:
    """How far each series ends before the year that the stock's next advice is for."""
    newest = {name: years_of(stock, survey.index) for name, survey in stock.surveys.items()}
    newest |= {"catch": years_of(stock, stock.catch), "lengths": stock.lengths.years.tolist() if stock.lengths else []}
    return {label: max(advice_year - newest[label][-1], 1) for label in labels if newest[label]}
