import numpy as np
import pytest

from fishframe_report._study.pooling import pool, quantiles

MEAN, MEAN_AND_SD = np.array([False]), np.array([False, True])


def as_scores(values):
    """From (scenario, procedure, sim), with one measure and one period."""
    return np.asarray(values, dtype=float)[:, :, None, None, :]


def test_scenarios_that_share_their_random_numbers_add_no_precision():
    draws = np.random.default_rng(0).normal(size=50)
    pooled = pool(as_scores([[draws + shift] for shift in range(16)]), MEAN)
    assert pooled.value.item() == pytest.approx(draws.mean() + 7.5)
    assert pooled.error.item() == pytest.approx(draws.std(ddof=1) / np.sqrt(50))


def test_errors_match_the_spread_between_repeats_of_a_study_with_gaps():
    random, repeats = np.random.default_rng(1), 2000
    values = random.normal(size=(1, repeats, 80)) + 0.5 * random.normal(size=(3, repeats, 80))
    values += np.array([0, 1, 3])[:, None, None]
    values[2][random.random((repeats, 80)) < 0.4] = np.nan
    parts = [pool(as_scores(part).repeat(2, axis=2), MEAN_AND_SD) for part in np.split(values, 40, axis=1)]
    value, error = (np.concatenate([getattr(part, name) for part in parts])[..., 0] for name in ("value", "error"))
    assert value[0] == pytest.approx([np.nanmean(values[:, 0]), np.nanstd(values[:, 0], ddof=1)])
    assert np.sqrt((error**2).mean(axis=0)) == pytest.approx(value.std(axis=0), rel=0.06)


def test_pairs_are_judged_by_their_paired_difference():
    draws, noise = np.random.default_rng(2).normal(size=(2, 100))
    # A steady gap far below either error is certain, and so is an exact tie.
    assert pool(as_scores([[draws, draws + 0.001, draws]]), MEAN).unsettled.item() == 0
    assert pool(as_scores([[draws, draws + noise - noise.mean() + 0.1]]), MEAN).unsettled.item() == 1


def test_too_few_scores_give_no_error():
    pooled = pool(as_scores([[[2, np.nan], [np.nan, np.nan]]]).repeat(2, axis=2), MEAN_AND_SD)
    np.testing.assert_array_equal(pooled.value[..., 0], [[2, np.nan], [np.nan, np.nan]])
    assert np.isnan(pooled.error).all()
    assert pooled.count[:, 0, 0].tolist() == [1, 0]


def test_quantiles_skip_gaps():
    values, levels = np.random.default_rng(3).normal(size=(3, 21)), [0, 0.05, 0.5, 0.77, 1]
    values[1, ::3] = values[2] = np.nan
    found = quantiles(values, levels)
    np.testing.assert_allclose(found[:2], np.nanquantile(values[:2], levels, axis=1).T)
    assert np.isnan(found[2]).all()
