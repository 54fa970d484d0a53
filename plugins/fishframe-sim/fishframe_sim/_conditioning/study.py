"""Puts the conditioned study together, and writes it."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

import fishframe
from fishframe import Context, DataError, FishframeError, OptionError, Procedure, Stock
from fishframe_sim._conditioning.draft import Draft, Table, key_text
from fishframe_sim._conditioning.from_ages import AgeFit, draft_from_ages
from fishframe_sim._conditioning.from_life_history import draft_from_life_history
from fishframe_sim._conditioning.scenarios import add_scenarios
from fishframe_sim._conditioning.sources import lags

if TYPE_CHECKING:
    import xarray as xr

_MANAGED_YEARS = 20
_CANDIDATES: dict[str, Table] = {
    "AIM": {"method": "aim"},
    "Islope": {"method": "islope"},
    "Ismooth": {"method": "ismooth"},
    "Itarget": {"method": "itarget"},
    "Skate": {"method": "skate"},
    "CC-FM": {"method": "catch-curve", "rule": "fm"},
    "CC-FSPR": {"method": "catch-curve", "rule": "fspr"},
    "ES-FM": {"method": "expanded-survey", "rule": "fm"},
    "ES-Frecent": {"method": "expanded-survey", "rule": "frecent"},
    "Ensemble": {"method": "ensemble"},
}
_WITHOUT_AN_INDEX: dict[str, Table] = {
    "CMSY": {"method": "hockey-stick", "estimator": {"method": "cmsy", "draws": 2000}},
    "LBSPR": {"method": "status-step", "estimator": "lbspr"},
}


def condition(
    source: "xr.Dataset | Stock | str | os.PathLike[str]",
    output: str | os.PathLike[str],
    *,
    depletion: tuple[float, float] | None = None,
    force: bool = False,
    progress: Callable[[str], None] | None = None,
) -> list[str]:
    """Write a study of a stock, from its SCAA or SPAM fit, or from its life history and a range for its depletion.

    `source` is a stored fit, or the data. The long tables go into a second file beside `output`.
    Returns notes on what was assumed or left out.
    """
    output = Path(output)
    history = output.with_name(f"{output.stem}-history.toml")
    _check_outputs(output, history, force)
    stock, fit = _read(source)
    ages = None if fit is None else AgeFit.of(fit, stock)
    basis = f"its {fit.attrs['method']} fit" if fit is not None and ages else "its life history"
    draft = Draft(
        f"A study of {stock.name}, conditioned on {basis}. `fishframe show NAME` explains any model or method here.",
        {"name": stock.name, "sims": 200, "seed": 1},
    )
    if ages and depletion:
        raise OptionError("an age-structured fit sets the depletion itself. Give the data, not the fit, to set it.")
    if ages:
        draft_from_ages(draft, ages, stock)
    else:
        draft_from_life_history(draft, stock, _depletion_range(depletion, fit))
    _add_management(draft, stock)
    add_scenarios(draft, stock, fit if ages else None, progress or (lambda _: None))
    _add_procedures(draft, stock, has_ages=ages is not None)
    for name, text in reversed(draft.texts(output.name, history.name).items()):
        with fishframe.whole_file(output.with_name(name)) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return draft.notes


def _read(source: "xr.Dataset | Stock | str | os.PathLike[str]") -> "tuple[Stock, xr.Dataset | None]":
    if isinstance(source, Stock) or (isinstance(source, str | os.PathLike) and Path(source).suffix.lower() != ".nc"):
        return fishframe.read_stock(source), None
    fit = fishframe.load(source)
    if not fit.get("converged", True):
        raise DataError(f"this fit failed, so there is nothing to condition on. {fit.attrs['message']}")
    return fishframe.stored_stock(fit), fit


def _check_outputs(output: Path, history: Path, force: bool) -> None:
    if output.suffix != ".toml":
        raise OptionError(f"{output}: a study's name must end in .toml.")
    if not output.parent.is_dir():
        raise FishframeError(f"{output}: there is no folder {str(output.parent)!r} to write it in.")
    for path in (path for path in (output, history) if path.exists() and not force):
        raise FishframeError(f"{path} exists already. Choose another name, or give --force.")


def _depletion_range(given: tuple[float, float] | None, fit: "xr.Dataset | None") -> tuple[float, float]:
    if given is None and fit is not None and "depletion_lower" in fit:
        low, high = (float(np.clip(fit[f"depletion_{end}"].values.flat[-1], 0.02, 0.95)) for end in ("lower", "upper"))
        given = (round(low, 3), round(high, 3))
    if given is None:
        raise OptionError(
            "without an age-structured fit, give a range for today's SSB over its unfished value: --depletion LOW HIGH."
        )
    if not 0 < given[0] <= given[1] < 1:
        raise OptionError(f"the depletion range {given[0]:g} to {given[1]:g} must rise, between 0 and 1.")
    return given


def _sources(draft: Draft, stock: Stock) -> list[str]:
    return [name for name in ("catch", *stock.surveys, "lengths") if f"observations.{key_text(name)}" in draft.tables]


def _add_management(draft: Draft, stock: Stock) -> None:
    model = draft.tables["operating_model"][1]
    first = int(model["first_year"] + model["history_years"])
    last = first + _MANAGED_YEARS - 1
    draft.add(
        "management",
        "A lag is the advice year less the newest year of data. These are the stock's own: lengthen them if advice "
        "is set further ahead.",
        {"years": _MANAGED_YEARS, "interval": 1, "lags": lags(stock, Context.of(stock).year, _sources(draft, stock))},
    )
    draft.add("periods", "", {"short": [first, first + 4], "long": [last - 9, last]})


def _add_procedures(draft: Draft, stock: Stock, has_ages: bool) -> None:
    """Those that run on the real data as well as on the simulated, so that the best can give the advice."""
    labels = _sources(draft, stock)
    surveys = [name for name in stock.surveys if name in labels]
    simulated = {name: one if has_ages else attrs.evolve(one, at_age=None) for name, one in stock.surveys.items()}
    alike = attrs.evolve(stock, surveys={name: simulated[name] for name in surveys}, methods={})
    alike = alike if "lengths" in labels else attrs.evolve(alike, lengths=None)
    chosen = {"surveys": surveys} if surveys and len(surveys) < len(stock.surveys) else {}
    candidates = {label: table | chosen for label, table in _CANDIDATES.items()} if surveys else _WITHOUT_AN_INDEX
    usable = {label: table for label, table in candidates.items() if _runs(table, alike)}
    if not usable:
        draft.notes.append("No installed rule runs on these data. Add one under [procedures] before you run the study.")
    draft.add(
        "procedures",
        'Add any other, such as SCAA = { method = "scaa" }, or an estimator with a harvest rule: '
        'CMSY = { method = "hockey-stick", estimator = "cmsy" }.',
        usable,
    )


def _runs(table: Table, stock: Stock) -> bool:
    options = dict(table)
    try:
        fishframe.advise(fishframe.create(Procedure, options.pop("method"), options), stock)
    except FishframeError:
        return False
    return True
