"""Each year's own fit, before any smoothing."""

import math

import attrs
import numpy as np

from fishframe import Bools, Floats, LengthTable
from fishframe_lbspr import _model, _search
from fishframe_lbspr._grids import Grid, Population

_DIFFERENCE = 1e-5


@attrs.frozen(kw_only=True, eq=False)
class YearlyFits:
    """Fits to samples with the shape (sim, year). A year without fish is NaN, and in none of the masks."""

    grid: Grid
    spr_grid: Grid
    penalised: bool
    table_bins: slice  # where the table's bins are in the grid
    fish: Floats
    shares: Floats  # (sim, year, bin of the grid)
    parameters: Floats  # (sim, year, 3)
    estimates: Floats  # (sim, year, 4): SPR, F/M, l50 and l95
    nll: Floats
    failed: Bools
    flat: Bools  # the Hessian is not positive definite

    @classmethod
    def of(
        cls, table: LengthTable, population: Population, penalised: bool, shifts: Floats | None = None
    ) -> "YearlyFits":
        """`shifts` move the starting values, and hold 3 numbers for each sample."""
        before, after = population.added_bins(table)
        grid, spr_grid = population.fit_grid(table), population.spr_grid(table)
        counts = np.zeros((*table.counts.shape[:2], len(grid.midpoints)))
        counts[..., (table_bins := slice(before, counts.shape[-1] - after))] = table.counts
        fish = counts.sum(axis=-1)
        shares = counts / np.where(fish > 0, fish, 1)[..., None]
        shifts = np.zeros((fish.size, 3)) if shifts is None else shifts.reshape(fish.size, 3)
        fits = _search.fit_samples(shares.reshape(fish.size, -1), shifts, grid, penalised).reshape(*fish.shape, -1)
        parameters = np.ascontiguousarray(fits[..., :3])
        return cls(
            grid=grid,
            spr_grid=spr_grid,
            penalised=penalised,
            table_bins=table_bins,
            fish=fish,
            shares=shares,
            parameters=parameters,
            estimates=_model.estimates(parameters.reshape(-1, 3), spr_grid).reshape(*fish.shape, -1),
            nll=fits[..., 3] * fish,
            failed=fits[..., 4] == _search.FAILED,
            flat=fits[..., 4] == _search.FLAT,
        )

    @property
    def unfished(self) -> Bools:
        """Where F/M has run to 0."""
        return self.parameters[..., 2] < math.log(_search.UNFISHED)

    def standard_errors(self) -> Floats:
        """Those of `estimates`, by the delta method. NaN where the minimum is flat or F/M is 0."""
        errors = np.full(self.estimates.shape, np.nan)
        regular = (self.fish > 0) & ~(self.failed | self.flat | self.unfished)
        for sim, year in np.argwhere(regular):
            p, steps = self.parameters[sim, year], _DIFFERENCE * np.eye(3)
            curvature = _search.hessian(_model.objective(p, self.shares[sim, year], self.grid, self.penalised))
            slopes = (_model.estimates(p + steps, self.spr_grid) - self.estimates[sim, year]) / _DIFFERENCE
            variances = (slopes * np.linalg.solve(curvature, slopes)).sum(axis=0) / self.fish[sim, year]
            errors[sim, year] = np.sqrt(variances)
        return errors

    def fitted_shares(self) -> Floats:
        """The fitted share (sim, year, bin) of the fish in each of the table's bins."""
        shares = [_model.fitted_shares(p, self.grid) for p in self.parameters.reshape(-1, 3)]
        return np.reshape(shares, self.shares.shape)[..., self.table_bins]
