import pytest
import sympy
from scipy import stats

import dempster as ds

rate, p, N = ds.Real("rate", low=0), ds.Real("p", low=0, high=1), ds.Count("N")
k, n, u, v = sympy.symbols("k n u v")


def test_symbolic_counts():
    assert ds.poisson(N, rate).commonality_formula(count=k) == u**k * sympy.exp(-v) / sympy.factorial(k)
    assert ds.binomial(N, 5, p).commonality_formula(count=k, trials=n) == sympy.binomial(n, k) * u**k * (1 - v) ** (
        n - k
    )
    assert {str(symbol) for symbol in ds.poisson(ds.Count("u"), rate).commonality_formula().free_symbols} == {
        "u",
        "u'",
        "v",
    }


@pytest.mark.parametrize("count", [0, 3, 5])
def test_formulas_agree_with_the_numbers(count):
    for dsm, variable in ((ds.poisson(count, rate), rate), (ds.binomial(count, 5, p), p)):
        assert float(dsm.commonality_formula(0.3, 0.6)) == pytest.approx(dsm.commonality(variable.between(0.3, 0.6)))
    at = {sympy.Symbol("N"): count, sympy.Symbol("rate"): 1.5, sympy.Symbol("p"): 0.2}
    assert float(ds.poisson(N, 2 * rate + 1).contour_formula().subs(at)) == pytest.approx(stats.poisson.pmf(count, 4))
    assert float(ds.binomial(N, 5, p).contour_formula().subs(at)) == pytest.approx(stats.binom.pmf(count, 5, 0.2))


@pytest.mark.parametrize(
    "options", [{"low": 2, "high": 1}, {"low": -1}, {"low": "u"}, {"count": 1.5}, {"count": "k"}, {"trials": 3}]
)
def test_bad_arguments(options):
    with pytest.raises(ds.InputError):
        ds.poisson(3, rate).commonality_formula(**options)
