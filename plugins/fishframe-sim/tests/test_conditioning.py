import tomllib

import attrs
import numpy as np
import pytest

import fishframe
from fishframe.testing import make_stock, sample_stock
from fishframe_sim import condition
from fishframe_sim._conditioning.scenarios import _size_for


@fishframe.procedure
def last_catch(stock):
    return stock.catch[-1]


def run(study, **settings):
    with fishframe.use_plugins(last_catch):
        stored = fishframe.run(study, study.with_suffix(".nc"), procedures=["last_catch"], workers=1, **settings)
    return stored.isel(procedure=0)


@pytest.mark.parametrize("method", ["scaa", "spam"])
def test_the_history_is_the_fits_with_its_uncertainty(method, tmp_path):
    pytest.importorskip(f"fishframe_{method}")
    fit = fishframe.assess(method, attrs.evolve(sample_stock(1), name='Cod "3Ps" \\ é'), peels=0)
    notes = condition(fit, study := tmp_path / "study.toml")
    ssb = run(study, sims=300)["ssb"].sel(year=fit["year"])
    assert ssb.sel(scenario="base").mean("sim").values == pytest.approx(fit["ssb"].values, rel=0.02)
    assert ssb.sel(scenario="base").std("sim")[-1].item() == pytest.approx(fit["ssb_se"][-1].item(), rel=0.25)
    assert ssb.sel(scenario="rising-m").mean("sim")[-1] < 0.9 * fit["ssb"][-1]
    assert any("default sizes" in note for note in notes) and len(study.read_text().splitlines()) < 100
    with pytest.raises(fishframe.FishframeError, match="exists already"):
        condition(fit, study)


def test_scenarios_give_the_fits_own_mohns_rho(tmp_path):
    pytest.importorskip("fishframe_scaa")
    fit = fishframe.assess("scaa", sample_stock(1), peels=3).assign(mohns_rho_ssb=0.15)
    condition(fit, study := tmp_path / "study.toml")
    for scenario in ("missing-catch", "rising-m"):
        stock = fishframe.simulate_stock(study, scenario, sims=60, seed=99)
        refit = fishframe.call_estimator(
            fishframe.create(fishframe.Estimator, "scaa", {"peels": 3}), stock, fishframe.Context.of(stock)
        )
        assert refit["mohns_rho_ssb"].mean() == pytest.approx(0.15, abs=0.04)


def test_a_rho_out_of_reach_gives_the_nearest():
    assert _size_for(0.9, lambda size: size / (10 + size), 1) == (8, pytest.approx(8 / 18))


def test_life_history_gives_the_real_catches_and_the_depletion_range(tmp_path):
    stock = sample_stock(1)
    stock = attrs.evolve(stock, biology=attrs.evolve(stock.biology, maturity=None, stock_weight=None))
    condition(stock, study := tmp_path / "study.toml", depletion=(0.3, 0.5))
    assert set(tomllib.loads(study.read_text())["observations"]) == {"catch", "spring", "fall", "lengths"}
    ssb = run(study, sims=40, scenarios=["base"])["ssb"][0]
    depletion = ssb.sel(year=2020) / ssb.sel(year=2001)
    assert 0.3 <= depletion.min() < 0.35 and 0.45 < depletion.max() <= 0.5
    study.write_text(
        study.read_text().replace("recruitment_sd = 0.5", "recruitment_sd = 0").replace("[0.3, 0.5]", "0.4")
    )
    assert run(study, sims=1, force=True)["catch"][0, 0, :20].values == pytest.approx(stock.catch[0], rel=0.01)


@pytest.mark.parametrize(
    ("depletion", "message"),
    [
        (None, "--depletion LOW HIGH"),
        ((0.5, 0.2), "must rise"),
        ((0.2, 0.5), "lacks natural_mortality, linf, k, maturity_l50"),
    ],
)
def test_what_is_lacking_is_named(tmp_path, depletion, message):
    with pytest.raises(fishframe.FishframeError, match=message):
        condition(make_stock(catch=np.arange(1, 9)), tmp_path / "study.toml", depletion=depletion)
    assert not list(tmp_path.iterdir())
