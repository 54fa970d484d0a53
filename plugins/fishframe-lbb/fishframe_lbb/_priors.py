"""The priors that all years share, from their lengths pooled."""

import math

import attrs
import numpy as np

from fishframe import DataError, Floats

# Whole counts give exact ties, which rounding must not settle.
TIE = 1e-9
LEAST_BINS = 4
USUAL_M_OVER_K = 1.5


def pool(counts: Floats) -> Floats:
    """Add up years (year, bin), each weighted by the root of its sample size."""
    fish = counts.sum(axis=1, keepdims=True)
    return (counts / np.sqrt(np.where(fish > 0, fish, 1))).sum(axis=0)


def first_above(values: Floats, share: float) -> int:
    """The position of the first value above this share of the peak."""
    return int(np.argmax(values / values.max() > share + TIE))


def first_reaching(values: Floats, share: float) -> int:
    """The position of the first value that is at least this share of the peak."""
    return int(np.argmax(values / values.max() >= share - TIE))


@attrs.frozen(kw_only=True, eq=False)
class Pooled:
    """What the pooled lengths say."""

    frequencies: Floats  # over the table's bins, with a peak of 1
    curve: Floats  # the fit to them, and NaN outside the bins that were fitted
    l10: float  # the first length above a tenth of the peak
    lc: float
    full_selection_length: float
    linf: float
    linf_sd: float
    z_over_k: float
    on_bound: tuple[str, ...]


def pooled_priors(
    lengths: Floats,
    counts: Floats,
    *,
    longest: float,
    linf: float | None,
    lc: float | None,
    full_selection_length: float | None,
    keep_empty: bool,
) -> Pooled:
    """`counts` (year, bin) have had their cuts. `longest` is the median of the years' longest fish before those."""
    frequencies = pool(counts)
    frequencies /= frequencies.max()
    occupied = np.flatnonzero(frequencies)
    bins = np.arange(occupied[0], occupied[-1] + 1) if keep_empty else occupied
    at, f = lengths[bins], frequencies[bins]
    tenth = first_above(f, 0.1)
    l10, lc_start, linf_start = at[tenth], lc or (at[tenth] + at[first_above(f, 0.9)]) / 2, linf or longest
    if lc_start <= l10 + TIE:
        raise DataError(
            f"the length at 50% selection starts at {lc_start:g} cm, but must be above {l10:g} cm, where the pooled "
            "lengths first pass a tenth of their peak. Set lc above that."
        )
    selected = at >= lc_start - TIE
    mean = np.average(at[selected], weights=f[selected]) if selected.any() else math.nan
    if not lc_start + TIE < mean < linf_start:
        raise DataError(
            f"Z/K has no starting value, as the fish from {lc_start:g} cm up have no mean length between that and "
            f"linf = {linf_start:g} cm. Set lc lower, or linf higher."
        )
    start = full_selection_length or _full_selection(at, f, lc_start, math.log(1 / f[tenth]) / (lc_start - l10))
    fitted = (at >= start - TIE) & (at < linf_start - TIE)
    if fitted.sum() < LEAST_BINS or np.count_nonzero(f[fitted]) < 2:
        raise DataError(
            f"the priors need {LEAST_BINS} bins of fully selected fish, from {start:.4g} cm up to linf = "
            f"{linf_start:g} cm, but {np.count_nonzero(f[fitted])} hold fish. Set full_selection_length lower, or "
            "linf higher."
        )
    total, curve = f[fitted].sum(), np.full(len(lengths), np.nan)
    z_start = (linf_start - mean) / (mean - lc_start)
    z_over_k, linf_prior, linf_sd, on_bound = _fit_decline(
        at[fitted], f[fitted] / total, z_start, linf_start, linf is None
    )
    curve[bins[fitted]] = total * _decline(at[fitted], z_over_k, linf_prior)[0]
    return Pooled(
        frequencies=frequencies,
        curve=curve,
        l10=float(l10),
        lc=float(lc_start),
        full_selection_length=float(start),
        linf=linf_prior,
        linf_sd=linf_sd,
        z_over_k=z_over_k,
        on_bound=on_bound,
    )


def _full_selection(lengths: Floats, frequencies: Floats, lc: float, steepness: float) -> float:
    """Where selection reaches 95%, moved past the peak, or back by a bin if few bins are left."""
    start = lc + math.log(19) / steepness if steepness > TIE else math.inf
    first, peak = int(np.searchsorted(lengths, start - TIE)), first_reaching(frequencies, 1)
    if max(first, peak + 1) >= len(lengths):
        raise DataError(
            f"selection seems to be complete only beyond the longest fish, of {lengths[-1]:g} cm. "
            "Set full_selection_length."
        )
    if len(lengths) - 1 - first < LEAST_BINS:
        return lengths[first - 1]
    return lengths[peak + 1] if first <= peak else start


def _decline(lengths: Floats, z_over_k: float, linf: float) -> tuple[Floats, Floats]:
    """Shares in proportion to (linf - length) ^ (Z/K), and their Jacobian in Z/K and linf."""
    gaps = linf - lengths
    logs = np.log(gaps / gaps[0])
    shares = np.exp(z_over_k * logs)
    shares /= shares.sum()
    slopes = np.array([logs, z_over_k / gaps])
    return shares, (shares * (slopes - (slopes * shares).sum(axis=1, keepdims=True))).T


def _fit_decline(
    lengths: Floats, shares: Floats, z_start: float, linf_start: float, estimate_linf: bool
) -> tuple[float, float, float, tuple[str, ...]]:
    """Z/K and linf by least squares, the prior sd of linf, and the names of those that end on a bound."""
    from scipy.optimize import least_squares

    # The unknowns are multiples of their starting values.
    starts, size = np.array([z_start, linf_start]), 1 + estimate_linf
    bounds = ([0.5, max(0.999, lengths[-1] / linf_start + 1e-12)], [1.5, 1.2]) if estimate_linf else ([0.7], [1.3])

    def decline(multiples: Floats) -> tuple[Floats, Floats]:
        return _decline(lengths, z_start * multiples[0], linf_start * (multiples[1] if estimate_linf else 1))

    fit = least_squares(
        lambda multiples: decline(multiples)[0] - shares,
        np.ones(size),
        lambda multiples: (decline(multiples)[1] * starts)[:, :size],
        bounds,
        method="dogbox",
        ftol=1e-12,
        xtol=1e-9,
        gtol=None,
        max_nfev=2000,
    )
    if not fit.success:
        raise DataError("the fit to the pooled lengths found no minimum. Set linf or full_selection_length.")
    z_over_k, linf = z_start * fit.x[0], linf_start * (fit.x[1] if estimate_linf else 1)
    sd = 0.01 * linf
    if estimate_linf:
        (by_z, cross), (_, by_linf) = (fit.jac[:, :, None] * fit.jac[:, None, :]).sum(axis=0)
        variance = 2 * fit.cost / (len(lengths) - 2) * by_z / (by_z * by_linf - cross**2)
        sd = min(sd, linf_start * math.sqrt(variance)) if variance > 0 else sd
    on_bound = tuple(name for name, active in zip(("Z/K", "linf"), fit.active_mask, strict=False) if active)
    return float(z_over_k), float(linf), float(sd), on_bound
