import numpy as np
import pytest
from scipy import stats

from dempster.numerics.quadrature import DivergenceError, tabulate

LEVELS = np.array([1e-9, 0.01, 0.5, 0.9, 1 - 1e-9])


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(1e6, 0.01),
        stats.norm(-3, 1e-4),
        stats.gamma(0.5, scale=1e-20),
        stats.gamma(3, scale=1e40),
        stats.cauchy(),
        stats.betaprime(3, 1),
        stats.beta(8, 4),
        stats.triang(0.3),
    ],
    ids=lambda law: f"{law.dist.name}{law.args}",
)
def test_any_scale_and_tail(law):
    with np.errstate(all="ignore"):
        table = tabulate(law.logpdf, *law.support())
    assert table.log_total == pytest.approx(0, abs=1e-8)
    assert table.ppf(LEVELS) == pytest.approx(law.ppf(LEVELS), rel=1e-6, abs=1e-11 * np.ptp(law.interval(0.5)))
    assert table.cdf(law.ppf(LEVELS)) == pytest.approx(LEVELS, rel=1e-6)


def test_a_knot_reveals_a_peak_that_another_hides():
    table = tabulate(lambda x: np.logaddexp(-x, stats.norm(3e5, 2).logpdf(x)), 0, np.inf, [300_010])
    assert table.cdf(1000) == pytest.approx(0.5, abs=1e-10)


@pytest.mark.parametrize("log_density", [lambda x: -np.log1p(x), lambda x: 0 * x, lambda x: -np.log(x) - x])
def test_an_infinite_integral_is_refused(log_density):
    with pytest.raises(DivergenceError):
        tabulate(log_density, 0, np.inf)
