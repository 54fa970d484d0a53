"""Against values printed in Jacobson, Lo and Barnes (1994)."""

import numpy as np
import pytest

import fishframe


@pytest.fixture(scope="module")
def fit(anchovy):
    return fishframe.assess("smpar", anchovy, peels=2, jitter=5, sensitivity=True, simulation=20)


def test_table_3(fit):
    assert fit["n_observations"].values.tolist() == [27, 14, 12, 16, 6]
    assert fit["residual_rms"].values == pytest.approx([0.49, 0.50, 0.48, 0.53, 0.19], abs=0.007)


def test_table_4(fit):
    some = fit.sel(year=[1973, 1980, 1985, 1991])
    assert some["biomass"].values == pytest.approx([2066, 670, 1072, 223], rel=0.06)
    assert some["ssb"].values == pytest.approx([638, 630, 1057, 221], rel=0.06)
    assert some["recruitment"].values == pytest.approx([2667, 623, 388, 739], rel=0.08)
    assert some["biomass_cv"].values == pytest.approx([0.34, 0.16, 0.32, 0.29], abs=0.04)
    assert some["fishing_mortality"].values == pytest.approx([0.034, 0.301, 0.065, 0.005], abs=0.0015)
    assert "No observation sees the recruits of 1991" in fit.attrs["warnings"]


def test_table_5(fit):
    change = fit["sensitivity_last_change"]
    assert change.sel(sensitivity_component="epi").values == pytest.approx([141, 52, -50, -166], abs=10)
    assert change.sel(sensitivity_component="hep").values == pytest.approx([-18, -1, 8, 22], abs=10)
    assert not fit["sensitivity_converged"][0, -1]
    assert np.isnan(change[0, -1])


def test_outliers_are_named_and_kept(anchovy):
    fit = fishframe.assess("smpar", anchovy, bootstrap=0, exclude={"spotter": [1963]})
    assert fit["outlier_limit"].item() == pytest.approx(3.41, abs=0.005)
    assert "spotter in 1979 (3.46), epi in 1983 (3.54)" in fit.attrs["warnings"]
    assert (fit["biomass"] == fit["biomass_fit"]).all()


def test_spotters_and_sonar_see_no_recruits(anchovy):
    fit = fishframe.assess("smpar", anchovy, bootstrap=20, recruit_availability=["spotter", "sonar"])
    assert fit["recruit_selectivity"] == 0
    assert fit["bootstrap_failures"] == 0
    assert "bound of 0" in fit.attrs["warnings"]


def test_a_peel_is_the_fit_to_fewer_years(anchovy, fit):
    plain = fishframe.assess("smpar", anchovy, bootstrap=0, peels=2)["retro_biomass"].sel(peel=2)
    assert plain[:-2].values == pytest.approx(
        fishframe.assess("smpar", anchovy.until(1989), bootstrap=0)["biomass"].values
    )
    assert plain[-2:].isnull().all()
    assert fit["retro_biomass"].sel(peel=2, year=1989) < 0.95 * plain.sel(year=1989)


def test_jitter_finds_one_minimum(fit):
    assert fit["jitter_nll"].values == pytest.approx(fit["nll"].item())


def test_simulated_estimates_follow_the_truth_but_vary_less(fit):
    true, mean = (np.log(fit[f"simulation_{name}_biomass"].values[-7:]) for name in ("true", "mean"))
    assert fit["simulation_true_biomass"].sel(scenario=2).values == pytest.approx(fit["biomass_fit"].values)
    assert true[0, 4] - true[0, 0] == pytest.approx(-0.625 * (1 - fit["fishing_mortality"][-7].item()))
    assert all(np.corrcoef(one, other)[0, 1] > 0.7 for one, other in zip(true.T, mean.T, strict=True))
    assert 0.6 < (mean.std(axis=0) / true.std(axis=0)).mean() < 0.9


def test_other_analyses_leave_the_bootstrap_alone(anchovy):
    alone, other = (fishframe.assess("smpar", anchovy, bootstrap=20, seed=seed)["biomass"] for seed in (0, 1))
    assert (fishframe.assess("smpar", anchovy, bootstrap=20, peels=1, simulation=2)["biomass"] == alone).all()
    assert (other != alone).all()


@pytest.mark.parametrize(
    ("name", "panels"), [("estimates", 4), ("fit", 5), ("residuals", 5), ("sensitivity", 2), ("simulation", 8)]
)
def test_figures(anchovy, fit, name, panels):
    canvas = pytest.importorskip("matplotlib.figure").Figure(layout="constrained")
    figure = fishframe.find(fishframe.Figure, f"smpar-{name}")()
    figure.draw(figure.numbers(fit), canvas)
    assert len(canvas.axes) == panels
    assert figure.numbers(fishframe.assess("smpar", anchovy, recruitment_weight=0)) is None
