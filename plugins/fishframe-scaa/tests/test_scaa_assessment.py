import attrs
import numpy as np
import pytest

import fishframe
from fishframe import AgeTable, Context, Survey
from fishframe_scaa import Scaa
from fishframe_scaa._figures import FIGURES


def assess(stock, **options):
    return fishframe.assess("scaa", stock, **{"peels": 0} | options)


def with_surveys(stock, **surveys):
    return attrs.evolve(stock, surveys=stock.surveys | surveys)


def test_recovers_the_truth_from_data_with_no_noise(simulate):
    stock, truth = simulate(change=2012)
    fit = assess(stock, selectivity_changes=[2012], peels=3)
    for name in ("numbers", "ssb", "selectivity", "survey_selectivity"):
        np.testing.assert_allclose(fit[name], getattr(truth, name), rtol=1e-6)
    np.testing.assert_allclose(fit["fishing_mortality"], truth.f, rtol=1e-6)
    np.testing.assert_allclose(fit["catchability"], [0.002, 0.5], rtol=1e-6)
    np.testing.assert_allclose(fit["fall_fitted"], stock.surveys["fall"].index[0], rtol=1e-6)
    assert abs(fit["catch_at_age_residual"]).max() < 1e-4
    assert abs(fit["mohns_rho_numbers"]).max() < 1e-5
    assert all(fishframe.record(fit, "checks").values())


def test_recovers_the_truth_across_gaps_and_zeros(simulate):
    stock, truth = simulate(closed=[2000, 2010])
    stock.catch[:, 5] = stock.catch_at_age.values[:, 5:8] = stock.catch_at_age.values[:, 12, 0] = np.nan
    stock.surveys["fall"].index[:, :6] = stock.surveys["fall"].at_age.values[:, :8] = np.nan
    stock.surveys["spring"].index[:, 15] = 0
    fit = assess(stock)
    np.testing.assert_allclose(fit["ssb"], truth.ssb, rtol=1e-5)
    assert fit["fishing_mortality"].sel(year=[2000, 2010]).values.tolist() == [0, 0]
    assert "'spring' is 0 in 2015" in fit.attrs["warnings"] and "no catch in 2005" in fit.attrs["warnings"]


def test_surveys_with_some_ages_or_none(simulate):
    stock, truth = simulate()
    settings = {"timing": np.zeros(24), "cv": np.full(24, 0.2), "sample_size": np.full(24, 50.0)}
    middle = 3 * truth.numbers[:, 1:4] * truth.survey_selectivity[0, 1:4] / truth.survey_selectivity[0, 3]
    dome = np.array([0.2, 1, 0.8, 0.5, 0.2, 0.1])

    def counted(at_age, ages):
        table = AgeTable(values=at_age[None], years=stock.years, ages=np.array(ages))
        return Survey(index=at_age.sum(axis=1)[None], at_age=table, unit="numbers", **settings)

    stock = with_surveys(
        stock,
        middle=counted(middle, [2, 3, 4]),
        recruits=counted(4 * truth.numbers[:, :1], [1]),
        eggs=Survey(index=5 * truth.ssb[None], measures="ssb", timing=np.full(24, 0.3)),
        dome=Survey(
            index=6 * (truth.numbers @ dome)[None],
            unit="numbers",
            selectivity=AgeTable(values=dome[None], ages=np.arange(1, 7)),
            **settings,
        ),
        shares=attrs.evolve(stock.surveys["fall"], index=np.full((1, 24), np.nan), has_totals=False),
        ageless=attrs.evolve(stock.surveys["spring"], at_age=None),
    )
    fit = assess(stock, tolerance=1e-9)
    np.testing.assert_allclose(fit["ssb"], truth.ssb, rtol=1e-5)
    np.testing.assert_allclose(fit["catchability"], [0.002, 0.5, 3, 4, 5, 6, np.nan, 0.002], rtol=1e-3)
    assert fit["survey_selectivity"].sel(survey="middle", age=[1, 4, 5]).values.tolist() == [0, 1, 0]
    assert "'ageless' has no ages" in fit.attrs["warnings"] and "'eggs' has no cv, so 0.3" in fit.attrs["warnings"]


def test_survey_ages_beyond_the_catch_join_the_plus_group(simulate):
    stock, truth = simulate()
    fall = stock.surveys["fall"]
    split = np.concatenate([fall.at_age.values[..., :5], fall.at_age.values[..., 5:] * [0.7, 0.3]], axis=-1)
    older = attrs.evolve(fall, at_age=attrs.evolve(fall.at_age, values=split, ages=np.arange(1, 8)))
    np.testing.assert_allclose(assess(with_surveys(stock, fall=older))["ssb"], truth.ssb, rtol=1e-6)


def test_errors_match_the_spread_of_fits_to_repeated_data(simulate):
    fit = assess(simulate()[0], bootstrap=400)
    many, _ = simulate(sims=400, noisy=True)
    fits = fishframe.call_estimator(Scaa(), many, attrs.evolve(Context.of(many), diagnostics=False))
    assert not fits.failed.any()
    for name in ("ssb", "fishing_mortality", "recruitment"):
        np.testing.assert_allclose(fit[f"{name}_se"], fits[name].std(axis=0), rtol=0.2)
        np.testing.assert_allclose(fit[f"bootstrap_{name}_se"], fit[f"{name}_se"], rtol=0.2)
    covariance = np.cov(np.log(fits["numbers"][:, -1]).T)
    np.testing.assert_allclose(fit["log_numbers_covariance"], covariance, rtol=0.25, atol=0.002)
    inside = (fit["ssb_lower"].values < fits["ssb"]) & (fits["ssb"] < fit["ssb_upper"].values)
    assert inside.mean() == pytest.approx(0.95, abs=0.025)


def test_a_peel_is_the_fit_to_the_shorter_data(simulate):
    stock, _ = simulate(noisy=True, reported=0.4)
    fit = assess(stock, peels=2, tolerance=1e-9)
    shorter = {year: assess(stock.until(year), tolerance=1e-9) for year in (2021, 2022)}
    errors = [one["ssb"][-1] / fit["ssb"].sel(year=year) - 1 for year, one in shorter.items()]
    assert fit["mohns_rho_ssb"].item() == pytest.approx(np.mean(errors), abs=1e-5)


def test_jittered_starts_return_to_the_fit(simulate):
    fit = assess(simulate(noisy=True)[0], jitter=6)
    assert (fit["jitter_minima"], fit["jitter_failures"]) == (1, 0)
    assert 0 < fit["jitter_largest_change"] < 1e-4


def test_a_curve_on_its_bound_is_reported(simulate):
    stock, _ = simulate()
    stock.surveys["fall"].at_age.values[:] *= np.exp(0.8 * np.arange(6))
    fit = assess(stock)
    assert "survey 'fall' is on a bound" in fit.attrs["warnings"]
    assert np.isfinite(fit["ssb_se"]).all()


def test_a_stock_with_no_upper_limit_is_a_failure(simulate):
    stock, _ = simulate()
    mortality = AgeTable(values=np.array([[1.5]]))
    fit = assess(attrs.evolve(stock, biology=attrs.evolve(stock.biology, natural_mortality=mortality)))
    assert not fit["converged"] and fit["ssb"].isnull().all()
    assert "no upper limit" in fit.attrs["message"]
    assert all(figure().numbers(fit) is None for figure in FIGURES)


def test_recruits_that_no_sample_holds_are_named(simulate):
    stock, _ = simulate(noisy=True)
    for table in (stock.catch_at_age, *(survey.at_age for survey in stock.surveys.values())):
        table.values[:, -1] = np.nan
    assert "recruits of 2023" in assess(stock).attrs["warnings"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda stock: stock.until(2001), {}, "needs 3 years"),
        (lambda stock: attrs.evolve(stock, catch=0 * stock.catch), {}, "every catch is 0"),
        (lambda stock: attrs.evolve(stock, catch_cv=np.zeros(24)), {}, "CV of 0 in 2000-2023"),
        (lambda stock: attrs.evolve(stock, catch_at_age=None), {}, "lacks: catch at age"),
        (lambda stock: stock, {"selectivity_changes": [2000]}, "after the first year"),
        (lambda stock: stock, {"selectivity_changes": [2010, 2005]}, "must rise"),
    ],
)
def test_what_cannot_be_fitted_is_refused(simulate, change, options, message):
    with pytest.raises(fishframe.FishframeError, match=message):
        assess(change(simulate()[0]), **options)


def test_the_example_has_a_retrospective_pattern_and_every_figure():
    advice = fishframe.advise("scaa", "simulated-cod")
    assert 0.3 < advice["mohns_rho_ssb"] < 0.6
    assert advice["ssb"].sel(year=1995).item() == pytest.approx(25754, rel=0.1)
    figure_module = pytest.importorskip("matplotlib.figure")
    for figure in FIGURES:
        canvas = figure_module.Figure(layout="constrained")
        figure().draw(figure().numbers(advice), canvas)
        assert all(axes.has_data() and axes.get_xlabel() and axes.get_ylabel() for axes in canvas.axes)
