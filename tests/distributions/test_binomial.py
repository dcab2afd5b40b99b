import math

import numpy as np
import pytest
from scipy import stats

import dempster as ds
from tests.reference import assert_within_errors

K, p, rate = ds.Count("K"), ds.Real("p", 0, 1), ds.Real("rate", low=0)


@pytest.mark.parametrize(("k", "n"), [(0, 0), (0, 5), (5, 5), (7, 10), (300_000, 10**6)])
def test_observed_successes(k, n):
    hint = (ds.binomial(K, n, p) & (K == k)).project(p)
    assert hint.plausibility_transform().ppf([0.1, 0.9]) == pytest.approx(stats.beta.ppf([0.1, 0.9], k + 1, n - k + 1))
    assert hint.expectation() == pytest.approx((k / (n + 1), (k + 1) / (n + 1)))
    if n <= 10:
        assert hint.commonality(p.between(0.3, 0.6)) == pytest.approx(math.comb(n, k) * 0.3**k * 0.4 ** (n - k))


@pytest.mark.parametrize("chance", [0, 0.3, 1])
def test_a_fixed_chance_gives_a_precise_count(chance):
    hint, law = ds.binomial(K, 8, chance), stats.binom(8, chance)
    assert hint.pqr(K <= 2) == pytest.approx((law.cdf(2), law.sf(2), 0))
    assert hint.plausibility_transform().pmf(np.arange(10)) == pytest.approx(law.pmf(np.arange(10)))
    assert hint.plausibility_transform().mean() == pytest.approx(8 * chance)


def test_far_apart_samples_still_combine():
    both = ds.binomial(0, 5000, p) & ds.binomial(5000, 5000, p)
    assert both.plausibility_transform().ppf(0.9) == pytest.approx(stats.beta.ppf(0.9, 5001, 5001))


def test_predicting_successes():
    future = ds.Model([ds.binomial(7, 10, p), ds.binomial(K, 6, p)]).marginal(K)
    fewest, most = stats.betabinom(6, 7, 4), stats.betabinom(6, 8, 3)
    assert future.pqr(K <= 3)[:2] == pytest.approx((most.cdf(3), fewest.sf(3)))
    contour = fewest.cdf(np.arange(7)) - most.cdf(np.arange(7) - 1)
    law = future.plausibility_transform(method="exact")
    assert law.pmf(np.arange(7)) == pytest.approx(contour / contour.sum())
    assert law.mean() == pytest.approx(np.arange(7) @ contour / contour.sum())
    assert future.expectation() == pytest.approx((fewest.mean(), most.mean()))


def test_predicting_a_poisson_count():
    future = ds.Model([ds.poisson(4, rate), ds.poisson(K, 2 * rate)]).marginal(K)
    fewest, most = stats.nbinom(4, 1 / 3), stats.nbinom(5, 1 / 3)
    contour = fewest.cdf(np.arange(300)) - most.cdf(np.arange(300) - 1)
    assert future.plausibility_transform().cdf(7) == pytest.approx(contour[:8].sum() / contour.sum())
    assert future.plausibility(K == 6) == pytest.approx(contour[6])
    low, high = future.sample(300_000, rng=0).T
    assert (low.mean(), high.mean()) == pytest.approx((8, 10), rel=0.01)
    assert_within_errors(future.belief(K.between(4, 9)), np.mean((low >= 4) & (high <= 9)), slack=0.004)
    assert_within_errors(future.commonality(K.between(6, 8)), np.mean((low <= 6) & (high >= 8)), slack=0.004)
    bayesian = ds.Model([ds.prior(rate, stats.gamma(2)), ds.poisson(4, rate), ds.poisson(K, 2 * rate)]).marginal(K)
    assert bayesian.pqr(K == 6) == pytest.approx((stats.nbinom.pmf(6, 6, 0.5), 1 - stats.nbinom.pmf(6, 6, 0.5), 0))


def test_predicting_through_nuisance_parameters():
    model = ds.banff.model(5, 99, 100, 33, 100)
    s, e, b = (model.variables[name] for name in "seb")
    again = (model & ds.poisson(K, e * s + b)).marginal(K)
    same_rate = (model & ds.poisson(K, model.variables["L_n"])).marginal(K)
    for first, second in zip(again.pqr(K <= 5), same_rate.pqr(K <= 5, method="sampling"), strict=True):
        assert_within_errors(first, second, slack=4 * second.error)


@pytest.mark.parametrize("arguments", [(11, 10, p), (-1, 10, p), (2, 2.5, p), (2, K, p), (2, 10, 1.5)])
def test_bad_arguments(arguments):
    with pytest.raises(ds.InputError):
        ds.binomial(*arguments)
