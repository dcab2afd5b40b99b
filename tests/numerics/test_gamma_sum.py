import mpmath
import numpy as np
import pytest
from scipy import stats

from dempster.numerics import gamma_sum
from dempster.numerics.negative_binomial import log_pmf


def exact_pmf(count, shape, scale):
    """The negative binomial in 60 digits; scale 0 is a Poisson of mean `shape`."""
    k, c = mpmath.mpf(shape), mpmath.mpf(scale)
    if scale == 0:
        return mpmath.exp(-k) * k**count / mpmath.factorial(count)
    return mpmath.binomial(k + count - 1, count) * (c / (1 + c)) ** count / (1 + c) ** k


def exact_law(terms, length):
    law = [mpmath.mpf(1)] + [0] * length
    for term in terms:
        own = [exact_pmf(j, *term) for j in range(length + 1)]
        law = [mpmath.fdot(law[: j + 1], own[j::-1]) for j in range(length + 1)]
    return law


def arrays(terms):
    return np.array([k * (c or 1) for k, c in terms], float), np.array([c for _, c in terms], float)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(200):
        yield


@pytest.mark.parametrize(
    ("count", "shape", "scale"),
    [(0, 3, 2), (7, 0.3, 5), (10**6, 10**6, 1.001), (999_000, 1e12, 1e-6), (3, 5000, 1), (40, 2, 1e-30), (9, 4.5, 0)],
)
def test_one_term_keeps_its_digits(count, shape, scale):
    mean, _ = arrays([(shape, scale)])
    assert log_pmf(count, mean[0], scale) == pytest.approx(float(mpmath.log(exact_pmf(count, shape, scale))), rel=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_sums_match_a_direct_convolution(seed):
    rng = np.random.default_rng(seed)
    terms = [(10 ** rng.uniform(-1, 3), 10 ** rng.uniform(-3, 1) * (rng.random() > 0.2)) for _ in range(seed % 4 + 1)]
    count = int(rng.integers(0, 40))
    law = exact_law(terms, count)
    expected = [float(mpmath.log(p)) for p in (law[-1], sum(law), 1 - sum(law))]
    found = [gamma_sum.log_mass(count, *arrays(terms)), *gamma_sum.log_tails(count, *arrays(terms))]
    assert found == pytest.approx(expected, abs=1e-9)


def test_the_straddle_does_not_cancel_far_below_the_peak():
    terms, count = [(10, 0.1), (100, 1e-4)], 60
    raised = [(k + 1, c) for k, c in terms]
    expected = sum(exact_law(terms, count)) - sum(exact_law(raised, count - 1))
    assert expected < 1e-45
    assert gamma_sum.log_straddle(count, *arrays(terms), [0, 1]) == pytest.approx(
        float(mpmath.log(expected)), abs=1e-10
    )


def test_a_million_counts_split_over_equal_scales():
    mean, scale = np.array([4e5, 5e5, 1e5]), np.full(3, 0.5)
    whole = stats.nbinom(2e6, 1 / 1.5)
    assert gamma_sum.log_mass(1_002_000, mean, scale) == pytest.approx(whole.logpmf(1_002_000), abs=1e-7)
    assert gamma_sum.log_tails(1_002_000, mean, scale)[1] == pytest.approx(whole.logsf(1_002_000), abs=1e-9)
