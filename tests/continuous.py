"""The reference models on real variables. Four-decimal values come from six million plain draws."""

from typing import Any, NamedTuple

from scipy import stats

import dempster as ds
from dempster import binomial as B
from dempster import poisson as P

s, e, b, b1, b2, rate, a, c = (ds.Real(name, low=0) for name in ["s", "e", "b", "b1", "b2", "rate", "a", "c"])
p, p1, p2, p3 = (ds.Real(name, 0, 1) for name in ["p", "p1", "p2", "p3"])
ratio, d, R, X = ds.Real("ratio"), ds.Real("d"), ds.Real("R"), ds.Count("X")


class Case(NamedTuple):
    evidence: Any
    assertion: Any
    p: float
    q: float
    conflict: float
    quantile: tuple = ()
    digits: int = 4

    def posterior(self):
        return ds.Model(self.evidence()).marginal(*self.assertion.variables)


def flips(heads, tails):
    uniforms = [ds.Auxiliary("U", stats.uniform()) for _ in range(heads + tails)]
    return [ds.Hint(u <= p if index < heads else u > p) for index, u in enumerate(uniforms)]


BETA = (0.9, stats.beta(8, 4).ppf(0.9))

CASES = {
    "ten flips": Case(lambda: flips(7, 3), p <= 0.5, 0.0546875, 0.828125, 119 / 120, BETA, 7),
    "binomial": Case(lambda: [B(7, 10, p)], p <= 0.5, 0.0546875, 0.828125, 0, BETA, 7),
    "two backgrounds": Case(
        lambda: [P(9, e * s + b1 + b2), P(20, 10 * b1), P(6, 4 * b2), P(40, 50 * e)],
        s <= 5,
        0.2284,
        0.6032,
        0.0069,
        (0.9, 14.24),
    ),
    "one efficiency": Case(
        lambda: [P(6, e * s + b1), P(10, 5 * b1), P(3, e * s / 2 + b2), P(4, 4 * b2), P(8, 10 * e)],
        s <= 6,
        0.5386,
        0.2688,
        0.6805,
        (0.9, 14.04),
    ),
    "lognormal prior": Case(
        lambda: [P(8, e * s + b), P(40, 50 * e), ds.prior(b, stats.lognorm(0.3, scale=2))],
        s <= 6,
        0.2646,
        0.5982,
        0.0016,
        (0.9, 14.92),
    ),
    "ratio": Case(lambda: [P(12, a), P(5, c), ratio == a / c], ratio <= 1, 0.0245209, 0.9282684, 0, digits=7),
    "difference": Case(lambda: [B(14, 20, p1), B(9, 22, p2), d == p1 - p2], d <= 0.1, 0.0597, 0.8210, 0, (0.9, 0.4507)),
    "series system": Case(
        lambda: [B(48, 50, p1), B(30, 30, p2), B(19, 20, p3), R == p1 * p2 * p3],
        R <= 0.85,
        0.1069,
        0.3953,
        0,
        (0.1, 0.7667),
    ),
    "survival": Case(lambda: [P(6, 10 * rate), R == ds.exp(-2 * rate)], R <= 0.3, 0.4424943, 0.3968878, 0, digits=7),
    "prediction": Case(lambda: [P(4, rate), P(X, rate)], X <= 5, 0.6230469, 0.2539063, 0, digits=7),
    "doubtful source": Case(
        lambda: [P(3, rate), P(12, rate).discount(0.1)], rate <= 5, 0.6586, 0.2126, 0.8874, (0.9, 7.277)
    ),
}
