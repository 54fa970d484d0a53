"""Scenarios for missing catch and rising M, sized to give a fit's own retrospective pattern."""

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

import fishframe
from fishframe import Context, DataError, Estimator, Stock
from fishframe_sim._conditioning.draft import Draft, Table

if TYPE_CHECKING:
    import xarray as xr

_RAMP_YEARS = 10
_SMALLEST_RHO = 0.05  # less than this is within the noise of a retrospective analysis
_CLOSE_IN_RHO = 0.01
_SIZES = (0.5, 1.0, 2.0, 4.0, 8.0)  # true over assumed, less 1
_DEFAULT_SIZES = {"missing-catch": 1.0, "rising-m": 0.5}
_SIMS = {True: 100, False: 4}  # by whether the estimator is vectorised
# Options that only add diagnostics, or that name surveys and starting values of the real data.
_NOT_REPEATED = ("jitter", "bootstrap", "residuals", "start", "fixed", "drop_surveys", "same_survey", "landings_bounds")


@attrs.frozen
class Misspecification:
    """A fault that grows over the last years of the history, and then stays."""

    name: str
    first_year: int
    last_year: int
    natural_mortality: float
    fitted: bool  # whether the history's F is a fit's, and so only that of the reported catch

    def overrides(self, size: float) -> Table:
        if self.name == "rising-m":
            added = round(size * self.natural_mortality, 4)
            return {"operating_model": {"added_mortality": [[self.first_year, 0], [self.last_year, added]]}}
        ratio = round(1 + size, 3)
        # The unreported part should grow steadily. A straight line in the share would put it all in the last years.
        ends = (self.first_year, self.last_year)
        years = sorted({*ends, sum(ends) // 2})
        share = {"reported_share": [[year, 1 / float(np.interp(year, ends, (1, ratio)))] for year in years]}
        fishing = {"operating_model": share} if self.fitted else {}
        return fishing | {"observations": {"catch": share}, "management": {"true_catch_ratio": ratio}}

    def describe(self, size: float) -> str:
        what = "M rises to {:.3g} times" if self.name == "rising-m" else "the true catch rises to {:.3g} times"
        told = "what methods are told" if self.name == "rising-m" else "what is reported, and later what is advised"
        return f"From {self.first_year} to {self.last_year}, {what.format(1 + size)} {told}."


def add_scenarios(draft: Draft, stock: Stock, fit: "xr.Dataset | None", say: Callable[[str], None]) -> None:
    """`fit` is the age-structured fit whose Mohn's rho the scenarios should give, if there is one."""
    model = draft.tables["operating_model"][1]
    last = int(model["first_year"] + model["history_years"] - 1)
    first = last - min(_RAMP_YEARS, model["history_years"] // 2)
    m = float(np.nanmean(stock.biology.table("natural_mortality").values[-1]))
    rho = fit["mohns_rho_ssb"].item() if fit is not None and "mohns_rho_ssb" in fit else np.nan
    if not rho >= _SMALLEST_RHO:
        cause = "there is no Mohn's rho" if np.isnan(rho) else f"neither fault is needed for a Mohn's rho of {rho:.2f}"
        draft.notes.append(f"The scenarios for missing catch and rising M have default sizes, since {cause}.")
    scenarios = {"scenarios.base": ("The model as it stands above.", dict[str, Table]())}
    for name, size in _DEFAULT_SIZES.items():
        fault, outcome = Misspecification(name, first, last, m, fit is not None), "The size is a default."
        if fit is not None and rho >= _SMALLEST_RHO:
            say(f"Sizing {name} to give a Mohn's rho of {rho:.2f}.")
            size, reached = _size_for(rho, functools.partial(_mean_rho, draft, fit, fault), size)
            outcome = f"That gives a mean Mohn's rho for SSB of {reached:.2f}, against the fit's {rho:.2f}."
            if not abs(reached - rho) <= 5 * _CLOSE_IN_RHO:
                draft.notes.append(f"No size of {name} that was tried gives the fit's Mohn's rho. {outcome}")
        scenarios[f"scenarios.{name}"] = (f"{fault.describe(size)} {outcome}", fault.overrides(size))
    draft.tables |= scenarios


def _size_for(target: float, rho_at: Callable[[float], float], default: float) -> tuple[float, float]:
    """Double the size until it gives enough, then interpolate. Returns the best size tried, and its rho."""
    tried = {0.0: 0.0}
    for size in _SIZES:
        tried[size] = rho_at(size)
        if not tried[size] < target:
            break
    for _ in range(4):
        above = [size for size, rho in tried.items() if rho >= target]
        if not above or min(abs(rho - target) for rho in tried.values()) <= _CLOSE_IN_RHO:
            break
        high = min(above)
        low = max(size for size, rho in tried.items() if size < high and rho < target)
        size = round(low + (high - low) * (target - tried[low]) / (tried[high] - tried[low]), 3)
        tried[size] = rho_at(size)
    usable = [size for size, rho in tried.items() if size and np.isfinite(rho)]
    best = min(usable, key=lambda size: abs(tried[size] - target), default=default)
    return best, tried.get(best, np.nan)


def _mean_rho(draft: Draft, fit: "xr.Dataset", fault: Misspecification, size: float) -> float:
    """Fit the same estimator to simulated histories. Every size meets the same random numbers."""
    options = {key: one for key, one in fishframe.record(fit, "options").items() if key not in _NOT_REPEATED}
    options |= {"standard_errors": False} if "standard_errors" in options else {}
    estimator = fishframe.create(Estimator, fit.attrs["method"], options)
    trial = attrs.evolve(draft, tables=draft.tables | {"scenarios.trial": ("", fault.overrides(size))})
    with tempfile.TemporaryDirectory() as folder:
        for name, text in trial.texts("study.toml", "history.toml").items():
            Path(folder, name).write_text(text, encoding="utf-8")
        stock = fishframe.simulate_stock(Path(folder, "study.toml"), sims=_SIMS[estimator.vectorised])
    try:
        result = fishframe.call_estimator(estimator, stock, Context.of(stock))
    except DataError:
        return np.nan
    rhos = result["mohns_rho_ssb"][~result.failed] if "mohns_rho_ssb" in result else np.empty(0)
    return float(rhos[np.isfinite(rhos)].mean()) if np.isfinite(rhos).any() else np.nan
